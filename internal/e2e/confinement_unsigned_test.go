package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatIsAddedAfterSigningIsRefused(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		path, source := "/"+bucket+"/target", "/"+bucket+"/source"
		s.a.Put(t, bucket, "source")
		version := s.a.Put(t, bucket, "target", "state=kept")
		upload := c.startUpload(t, path)
		put, remove := rawCall{method: http.MethodPut, target: path}, rawCall{method: http.MethodDelete, target: path}
		refuse := func(what string, call rawCall, change func(*draft)) {
			t.Helper()
			d := c.signed(t, call)
			change(d)
			c.assertRefusal(t, what, c.send(t, d), "SignatureDoesNotMatch", "AccessDenied")
		}

		before := heldIn(t, s.a, bucket)
		for _, prefix := range []string{"x-amz-", "x-oss-", "x-obs-"} {
			for name, value := range (fields{
				"copy-source": source, "acl": "public-read", "object-acl": "public-read", "tagging": "added=later", "meta-added": "later",
			}) {
				refuse("the header "+prefix+name, put, func(d *draft) { d.header.Set(prefix+name, value) })
				refuse("the parameter "+prefix+name, put, func(d *draft) { d.query.Set(prefix+name, value) })
			}
		}
		copying := put.with("x-*-copy-source", source)
		refuse("no copy source", copying, func(d *draft) { d.header.Del(c.prefix + "copy-source") })
		refuse("a second copy source", copying, func(d *draft) { d.header.Add(c.prefix+"copy-source", path) })
		refuse("a directive", copying, func(d *draft) { d.header.Set(c.prefix+"metadata-directive", "REPLACE") })
		refuse("a version", remove, func(d *draft) { d.query.Set("versionId", version) })
		refuse("an upload", remove, func(d *draft) { d.query.Set("uploadId", strings.TrimPrefix(upload, "uploadId=")) })
		refuse("another method", rawCall{method: http.MethodGet, target: path}, func(d *draft) { d.method = http.MethodDelete })
		refuse("no sub-resource", rawCall{method: http.MethodDelete, target: path + "?tagging"}, func(d *draft) { d.query.Del("tagging") })
		for _, name := range []string{"tagging", "acl", "retention", "legal-hold"} {
			refuse("?"+name, put, func(d *draft) { d.query.Set(name, "") })
		}
		require.Equal(t, before, heldIn(t, s.a, bucket))
		require.Empty(t, heldParts(t, s.a, path, upload))

		c.must(t, copying)
		assert.Equal(t, "source", heldAt(t, s.a, path).Body)
		c.must(t, put.with("x-*-tagging", "added=first").with("x-*-meta-added", "first"))
		assert.Equal(t, "first", heldAt(t, s.a, path).Header.Get("x-amz-meta-added"))
		assert.Contains(t, heldAt(t, s.a, path+"?tagging=").Body, s3Tag("added", "first"))
		c.must(t, rawCall{method: http.MethodDelete, target: path + "?versionId=" + version})
		assert.Equal(t, http.StatusNotFound, s.a.Do(t, http.MethodGet, path+"?versionId="+version, "").Status)
	})
}

// The older schemes leave these outside the signature, so the gateway may refuse them or ignore them.
func TestWhatNoSignatureCoversHasNoEffect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		path := "/" + bucket + "/target"
		put := rawCall{method: http.MethodPut, target: path, body: "honest"}
		c.must(t, put)
		honest := heldIn(t, s.a, bucket).Versions[0]

		for what, change := range map[string]func(*draft){
			"a type in the query":   func(d *draft) { d.query.Set("content-type", "text/html") },
			"another method":        func(d *draft) { d.header.Set("X-Http-Method-Override", http.MethodDelete) },
			"MinIO's own ETag":      func(d *draft) { d.header.Set("X-Minio-Source-Etag", strings.Repeat("0", 32)) },
			"MinIO's own metadata":  func(d *draft) { d.header.Set("X-Minio-Meta-Added", "later") },
			"a prefix without dash": func(d *draft) { d.header.Set("X_amz_meta_added", "later") },
		} {
			d := c.signed(t, put)
			change(d)
			got := c.send(t, d)
			held := heldIn(t, s.a, bucket)
			latest := held.Versions[0]
			assert.Equal(t, got.Status == http.StatusOK, latest.ID != honest.ID, "%s: %d %s", what, got.Status, got.Body)
			honest.ID = latest.ID
			assert.Equal(t, honest, latest, what)
			assert.Empty(t, held.Markers, what)
		}
	})
}

func TestASignedHeaderStillCountsWhenConnectionListsIt(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		s.a.Put(t, bucket, "source")
		send := func(key, body string, header fields) answer {
			t.Helper()
			d := c.signed(t, rawCall{method: http.MethodPut, target: "/" + bucket + "/" + key, body: body, header: header})
			listed := []string{"keep-alive"}
			for name := range header {
				listed = append(listed, c.spell(name), strings.Replace(name, "x-*-", "x-amz-", 1))
			}
			d.header.Set("Connection", strings.Join(listed, ", "))
			return c.send(t, d)
		}

		send("copy", "", fields{"x-*-copy-source": "/" + bucket + "/source"}).ok(t)
		assert.Equal(t, "source", heldAt(t, s.a, "/"+bucket+"/copy").Body)

		send("described", "body", fields{"x-*-tagging": "state=kept", "x-*-meta-state": "kept", "Content-Type": "text/csv"}).ok(t)
		header := heldAt(t, s.a, "/"+bucket+"/described").Header
		assert.Equal(t, "kept", header.Get("x-amz-meta-state"))
		assert.Equal(t, "text/csv", header.Get("Content-Type"))
		assert.Contains(t, heldAt(t, s.a, "/"+bucket+"/described?tagging=").Body, s3Tag("state", "kept"))

		c.assertRefusal(t, "a digest", send("altered", "altered", fields{"Content-MD5": contentMD5("honest")}), wrongDigest()...)
		assert.Equal(t, []string{"copy", "described", "source"}, s.a.Keys(t, bucket))
	})
}

// A user agent is never signed, and yet it can pick the dialect.
func TestAUserAgentCannotChangeWhichObjectIsCopied(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		s.a.Put(t, bucket, "a b")
		s.a.Put(t, bucket, "a+b")
		path := "/" + bucket + "/copy"
		for source, key := range map[string]string{"a%2Bb": "a+b", "a%20b": "a b", "a+b": "a b"} {
			for _, agent := range []string{"curl/8", "obs-sdk-go/3.25.4"} {
				d := c.signed(t, rawCall{method: http.MethodPut, target: path}.with("x-*-copy-source", "/"+bucket+"/"+source))
				d.header.Set("User-Agent", agent)
				c.send(t, d).ok(t)
				assert.Equal(t, key, heldAt(t, s.a, path).Body, "%s from %s", source, agent)
			}
		}
	})
}
