package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// privateKey is the key, and so the body, of the object in each bucket that the confined user doesn't have.
const privateKey = "ledger"

// neighbours are buckets of a confined user's and of someone else's, on both backends.
type neighbours struct {
	sites
	confined                   user
	mineFar, theirs, theirsFar string
}

func newNeighbours(t *testing.T) neighbours {
	t.Helper()
	n := neighbours{confined: account("confined")}
	n.confined.Buckets = []string{"mine-*"}
	n.sites = sharedSites(t, func(s *settings) { s.Users = append(s.Users, n.confined) })
	n.mineFar, n.theirs, n.theirsFar = n.b.Bucket(t, "mine-backup"), n.a.Bucket(t, "theirs"), n.b.Bucket(t, "theirs-backup")
	n.b.Put(t, n.mineFar, "far")
	n.a.Put(t, n.theirs, privateKey)
	n.b.Put(t, n.theirsFar, privateKey)
	return n
}

// run gives each scheme a bucket that holds "own", and requires that the others' buckets end as they began.
func (n neighbours) run(t *testing.T, test func(t *testing.T, c rawClient, mine string)) {
	t.Helper()
	near, far := heldIn(t, n.a, n.theirs), heldIn(t, n.b, n.theirsFar)
	inEveryScheme(t, n.gateway, n.confined, func(t *testing.T, c rawClient) {
		mine := n.a.Bucket(t, "mine")
		n.a.Put(t, mine, "own")
		test(t, c, mine)
		assert.Equal(t, near, heldIn(t, n.a, n.theirs))
		assert.Equal(t, far, heldIn(t, n.b, n.theirsFar))
	})
}

// misnamed are the codes for a name that is refused, or is found to be no object of the user's own bucket.
func misnamed() []string {
	return []string{"AccessDenied", "InvalidArgument", "InvalidBucketName", "InvalidObjectName", "NoSuchKey"}
}

func TestAConfinedUserCannotCopyFromOrToAnotherBucket(t *testing.T) {
	t.Parallel()
	n := newNeighbours(t)
	n.run(t, func(t *testing.T, c rawClient, mine string) {
		path := "/" + mine + "/copy"
		upload := c.startUpload(t, path)
		whole, part := rawCall{method: http.MethodPut, target: path}, rawCall{method: http.MethodPut, target: path + "?partNumber=1&" + upload}
		private := n.theirs + "/" + privateKey
		for _, call := range []rawCall{whole, part} {
			for _, source := range []string{"/" + private, "/" + n.theirsFar + "/" + privateKey} {
				c.assertRefusal(t, source, c.do(t, call.with("x-*-copy-source", source)), "AccessDenied")
			}
			for _, source := range []string{
				private, escapeAll("/" + private), "/%74" + private[1:], "/" + private + "?versionId=null", "//" + mine + "/" + private,
				"/" + mine + "/../" + private, "/" + mine + "/%2E%2E/" + private, "/" + mine + "/" + escapeAll("../"+private),
				"/" + mine + "/%252E%252E%252F" + private, "/" + mine + "/..%5C" + private, "/" + mine + "%2F..%2F" + private,
				"/" + mine + "/+../" + private,
			} {
				c.assertRefusal(t, source, c.do(t, call.with("x-*-copy-source", source)), misnamed()...)
			}
		}
		for _, bucket := range []string{n.theirs, n.theirsFar} {
			outward := rawCall{method: http.MethodPut, target: "/" + bucket + "/copy"}.with("x-*-copy-source", "/"+mine+"/own")
			c.assertRefusal(t, "into "+bucket, c.do(t, outward), "AccessDenied")
		}
		require.Equal(t, []string{"own"}, n.a.Keys(t, mine))
		require.Empty(t, heldParts(t, n.a, path, upload))

		for source, body := range map[string]string{"/" + mine + "/own": "own", "/" + n.mineFar + "/far": "far"} {
			c.must(t, whole.with("x-*-copy-source", source))
			assert.Equal(t, body, heldAt(t, n.a, path).Body)
			c.must(t, part.with("x-*-copy-source", source))
			assert.Equal(t, []string{etagOf(body)}, heldParts(t, n.a, path, upload))
		}
	})
}

func TestAConfinedUserCannotBatchDeleteInAnotherBucket(t *testing.T) {
	t.Parallel()
	n := newNeighbours(t)
	n.run(t, func(t *testing.T, c rawClient, mine string) {
		for _, bucket := range []string{n.theirs, n.theirsFar} {
			c.assertRefusal(t, bucket, c.do(t, batchDelete(bucket, privateKey)), "AccessDenied")
		}
		private := n.theirs + "/" + privateKey
		for _, key := range []string{"../" + private, "a/../../" + private, `..\` + private, " ../" + private} {
			c.assertRefusal(t, key, c.do(t, batchDelete(mine, "own", key)), misnamed()...)
		}
		for _, key := range []string{"&#46;&#46;/" + private, "<![CDATA[..]]>/" + private, ".<!-- -->./" + private} {
			body := "<Delete><Object><Key>" + key + "</Key></Object></Delete>"
			c.assertRefusal(t, key, c.do(t, documentCall(http.MethodPost, "/"+mine+"/?delete", body)), misnamed()...)
		}
		require.Empty(t, n.a.Markers(t, mine))

		// OBS decodes such keys and the others don't. Either way run requires that no other bucket changes.
		encoded := element("Delete", text("EncodingType", "url"), element("Object", text("Key", "%2E%2E%2F"+escapeAll(private))))
		assert.Less(t, c.do(t, documentCall(http.MethodPost, "/"+mine+"/?delete", encoded)).Status, http.StatusInternalServerError)

		c.must(t, batchDelete(mine, "own"))
		assert.Contains(t, n.a.Markers(t, mine), "own")
	})
}

func TestAConfinedUserCannotReachAnotherBucketByPathOrHost(t *testing.T) {
	t.Parallel()
	n := newNeighbours(t)
	n.run(t, func(t *testing.T, c rawClient, mine string) {
		private := n.theirs + "/" + privateKey
		for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodDelete} {
			for _, call := range []rawCall{
				{target: "/" + private}, {target: "/" + n.theirs + "/"}, {target: "/" + n.theirsFar + "/" + privateKey},
				{hostBucket: n.theirs, target: "/" + privateKey}, {hostBucket: n.theirs, target: "/" + mine + "/own"},
				{hostBucket: n.theirsFar, target: "/" + privateKey},
			} {
				call.method = method
				c.assertRefusal(t, method+" "+call.hostBucket+call.target, c.do(t, call), "AccessDenied")
			}
			for _, call := range []rawCall{
				{target: "/%74" + private[1:]}, {target: "/" + mine + "/../" + private}, {target: "/" + mine + "/%2E%2E/" + private},
				{target: "/" + mine + "/..%2F" + escapeAll(private)}, {target: "/" + mine + "%2F..%2F" + private},
				{target: "/" + mine + "/..%5C" + private}, {target: "/" + mine + "/%20../" + private},
				{hostBucket: mine, target: "/../" + private}, {hostBucket: mine, target: "/%2E%2E%2F" + private},
			} {
				call.method = method
				c.assertRefusal(t, method+" "+call.hostBucket+call.target, c.do(t, call), misnamed()...)
			}
			moved := c.signed(t, rawCall{method: method, hostBucket: mine, target: "/" + privateKey})
			moved.host = c.hostOf(n.theirs)
			c.assertRefusal(t, "another host after signing", c.send(t, moved), "SignatureDoesNotMatch")
		}
		require.Len(t, n.a.Versions(t, mine), 1)

		// Under the user's own host name, the other bucket's name is only part of a key.
		inside := rawCall{method: http.MethodGet, hostBucket: mine, target: "/" + private, header: fields{"X-Forwarded-Host": c.hostOf(n.theirs)}}
		c.assertRefusal(t, "a key like a path", c.do(t, inside), "NoSuchKey")
		inside.method, inside.body = http.MethodPut, "inside"
		c.must(t, inside)
		assert.Equal(t, "inside", heldAt(t, n.a, "/"+mine+"/"+private).Body)
		assert.Equal(t, "own", c.must(t, rawCall{method: http.MethodGet, target: "/" + mine + "/own"}).Body)

		buckets := c.must(t, rawCall{method: http.MethodGet, target: "/"}).Body
		assert.Contains(t, buckets, mine)
		assert.Contains(t, buckets, n.mineFar)
		assert.NotContains(t, buckets, "theirs")
	})
}

func TestAReadOnlyUserChangesNothing(t *testing.T) {
	t.Parallel()
	reader := account("reader")
	reader.Access = "read-only"
	s := sharedSites(t, func(s *settings) { s.Users = append(s.Users, reader) })
	far := s.b.Bucket(t, "backup")
	s.b.Put(t, far, "far")
	inEveryScheme(t, s.gateway, reader, func(t *testing.T, c rawClient) {
		writer := rawClient{c.signingScheme, s.gateway, account("app")}
		bucket, empty := s.a.Bucket(t, "photos"), s.a.UnversionedBucket(t, "empty")
		path, fresh := "/"+bucket+"/kept", "/"+bucket+"-fresh/"
		version := s.a.Put(t, bucket, "kept", "state=kept")
		upload, spare := writer.startUpload(t, path), writer.startUpload(t, path)
		etag := writer.must(t, rawCall{method: http.MethodPut, target: path + "?partNumber=1&" + upload, body: "part"}).Header.Get("ETag")
		writes := []rawCall{
			putTag(path, "state", "changed"),
			{method: http.MethodDelete, target: path + "?tagging"},
			{method: http.MethodPut, target: path, body: "changed"},
			{method: http.MethodPut, target: path + "-copy", header: fields{"x-*-copy-source": path}},
			{method: http.MethodPut, target: path + "-copy", header: fields{"x-*-copy-source": "/" + far + "/far"}},
			{method: http.MethodPost, target: path + "?uploads"},
			{method: http.MethodPut, target: path + "?partNumber=2&" + upload, body: "part"},
			{method: http.MethodPut, target: path + "?partNumber=3&" + upload, header: fields{"x-*-copy-source": path}},
			documentCall(http.MethodPost, path+"?"+upload, element("CompleteMultipartUpload", element("Part", text("PartNumber", "1"), text("ETag", etag)))),
			{method: http.MethodDelete, target: path + "?" + spare},
			{method: http.MethodDelete, target: path},
			{method: http.MethodDelete, target: path + "?versionId=" + version},
			batchDelete(bucket, "kept"),
			documentCall(http.MethodPut, "/"+bucket+"/?versioning", element("VersioningConfiguration", text("Status", "Suspended"))),
			{method: http.MethodPut, target: fresh},
			{method: http.MethodDelete, target: "/" + empty + "/"},
		}

		before := heldIn(t, s.a, bucket)
		for _, call := range writes {
			c.assertRefusal(t, call.method+" "+call.target, c.do(t, call), "AccessDenied")
		}
		assert.Equal(t, before, heldIn(t, s.a, bucket))
		assert.Equal(t, []string{strings.ToLower(etag)}, heldParts(t, s.a, path, upload))
		assert.Equal(t, 2, strings.Count(heldAt(t, s.a, "/"+bucket+"?prefix=kept&uploads=").Body, "<Upload>"))
		assert.Contains(t, heldAt(t, s.a, "/"+bucket+"?versioning=").Body, "Enabled")
		assert.Equal(t, http.StatusNotFound, s.a.Do(t, http.MethodHead, fresh, "").Status)
		assert.Equal(t, http.StatusOK, s.a.Do(t, http.MethodHead, "/"+empty, "").Status)

		assert.Equal(t, "kept", c.must(t, rawCall{method: http.MethodGet, target: path}).Body)
		for _, call := range writes {
			writer.must(t, call)
		}
		assert.NotEqual(t, before, heldIn(t, s.a, bucket))
	})
}
