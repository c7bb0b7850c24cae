package e2e

import (
	"hash/crc64"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func assertNoOtherVendor(t *testing.T, c rawClient, what string, got answer) {
	t.Helper()
	if c.dialect == "s3" {
		return
	}
	for name := range got.Header {
		assert.NotRegexp(t, `(?i)^x-(amz|minio)-`, name, what)
	}
	assert.Equal(t, map[string]string{"oss": "AliyunOSS", "obs": "OBS"}[c.dialect], got.Header.Get("Server"), what)
	assert.NotContains(t, got.Body, "s3.amazonaws.com", what)
}

func TestAnswersAndErrorsComeInTheCallersDialect(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	bucket := s.a.Bucket(t, "photos")
	s.a.Put(t, bucket, "kept", "state=kept")
	path := "/" + bucket + "/kept"
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		for _, target := range []string{path, path + "?tagging", "/" + bucket + "/", "/" + bucket + "/?versions", "/"} {
			assertNoOtherVendor(t, c, target, c.must(t, rawCall{method: http.MethodGet, target: target}))
		}

		upload := c.startUpload(t, path)
		unknownPart := element("CompleteMultipartUpload", element("Part", text("PartNumber", "1"), text("ETag", etagOf("other"))))
		ended := c.startUpload(t, path)
		c.must(t, rawCall{method: http.MethodDelete, target: path + "?" + ended})
		for code, fault := range map[string]struct {
			status int
			call   rawCall
		}{
			"NoSuchKey":          {http.StatusNotFound, rawCall{method: http.MethodGet, target: path + "-absent"}},
			"NoSuchBucket":       {http.StatusNotFound, rawCall{method: http.MethodPut, target: "/absent-bucket/key", body: "lost"}},
			"NoSuchVersion":      {http.StatusNotFound, rawCall{method: http.MethodGet, target: path + "?versionId=11111111-2222-4333-8444-555555555555"}},
			"NoSuchUpload":       {http.StatusNotFound, rawCall{method: http.MethodPut, target: path + "?partNumber=1&" + ended, body: "late"}},
			"InvalidPart":        {http.StatusBadRequest, documentCall(http.MethodPost, path+"?"+upload, unknownPart)},
			"MalformedXML":       {http.StatusBadRequest, documentCall(http.MethodPost, "/"+bucket+"/?delete", "<Delete>")},
			"BucketNotEmpty":     {http.StatusConflict, rawCall{method: http.MethodDelete, target: "/" + bucket + "/"}},
			"PreconditionFailed": {http.StatusPreconditionFailed, rawCall{method: http.MethodGet, target: path}.with("If-Match", etagOf("other"))},
		} {
			got := c.do(t, fault.call)
			assert.Equal(t, fault.status, got.Status, code)
			c.assertRefusal(t, code, got, code)
			assertNoOtherVendor(t, c, code, got)
			assert.Equal(t, got.Header.Get(c.prefix+"request-id"), got.field(t, "RequestId"), code)
		}
		assert.Len(t, s.a.Versions(t, bucket), 1)
	})
}

func TestACRC64IsRightWhereverItIsGiven(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	c, other := rawClient{schemeNamed("OSS V4"), s.gateway, account("app")}, rawClient{schemeNamed("AWS V4"), s.gateway, account("app")}
	const header = "x-oss-hash-crc64ecma"
	crcOf := func(body string) string {
		return strconv.FormatUint(crc64.Checksum([]byte(body), crc64.MakeTable(crc64.ECMA)), 10)
	}
	assertRightIfGiven := func(call rawCall, body string) {
		t.Helper()
		assert.Contains(t, []string{"", crcOf(body)}, c.must(t, call).Header.Get(header), "%s %s", call.method, call.target)
	}
	assertReadsRight := func(path, body string) {
		t.Helper()
		get := rawCall{method: http.MethodGet, target: path}
		assertRightIfGiven(get, body)
		assertRightIfGiven(get.with("Range", "bytes=0-1"), body) // OSS gives the whole object's.
		assertRightIfGiven(rawCall{method: http.MethodHead, target: path}, body)
	}
	near, far := s.buckets(t)
	path, body := "/"+near+"/data", noise(300_000)

	for _, body := range []string{"", body} {
		assert.Equal(t, crcOf(body), c.must(t, rawCall{method: http.MethodPut, target: path, body: body}).Header.Get(header))
	}
	assertReadsRight(path, body)
	for _, copied := range []string{path + "-copy", "/" + far + "/copy"} {
		assertRightIfGiven(rawCall{method: http.MethodPut, target: copied}.with("x-oss-copy-source", path), body)
		assertReadsRight(copied, body)
	}

	upload := c.startUpload(t, path)
	part := c.must(t, rawCall{method: http.MethodPut, target: path + "?partNumber=1&" + upload, body: "in parts"})
	assert.Equal(t, crcOf("in parts"), part.Header.Get(header))
	parts := element("CompleteMultipartUpload", element("Part", text("PartNumber", "1"), text("ETag", part.Header.Get("ETag"))))
	assertRightIfGiven(documentCall(http.MethodPost, path+"?"+upload, parts), "in parts")
	assertReadsRight(path, "in parts")

	// A tool that edits an object writes the metadata that it read beside other data.
	edit := rawCall{method: http.MethodPut, target: path + "-copy", body: "edited"}
	for name, values := range heldAt(t, s.a, edit.target).Header {
		if strings.HasPrefix(name, "X-Amz-Meta-") {
			edit = edit.with(name, values[0])
		}
	}
	other.must(t, edit)
	assertReadsRight(edit.target, "edited")
}

func TestCallsWithNoEquivalentAreNotImplementedAndChangeNothing(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	bucket := s.a.Bucket(t, "photos")
	s.a.Put(t, bucket, "kept")
	path, before := "/"+bucket+"/kept", heldIn(t, s.a, bucket)
	appending := rawCall{method: http.MethodPost, target: path + "?append&position=4", body: "more"}
	ofOBS := []rawCall{
		appending,
		{method: http.MethodPut, target: path + "?modify&position=0", body: "more"},
		{method: http.MethodPut, target: path + "?length=1&truncate"},
		{method: http.MethodPost, target: path + "?name=moved&rename"},
		{method: http.MethodGet, target: path + "?x-image-process=image/resize,w_10"},
	}
	// An OBS SDK sends its own calls under an AWS signature too.
	calls := map[string][]rawCall{"obs": ofOBS, "s3": ofOBS, "oss": {
		appending,
		{method: http.MethodPut, target: path + "?symlink", header: fields{"x-oss-symlink-target": "other"}},
		{method: http.MethodGet, target: path + "?symlink"},
		{method: http.MethodGet, target: path + "?x-oss-process=image/resize,w_10"},
		{method: http.MethodPost, target: path + "?x-oss-process", body: "x-oss-process=image/resize,w_10"},
		{method: http.MethodPut, target: path, body: "more", header: fields{"x-oss-callback": "e30="}},
	}}
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		for _, call := range calls[c.dialect] {
			got := c.do(t, call)
			assert.Equal(t, http.StatusNotImplemented, got.Status, call.target)
			c.assertRefusal(t, call.target, got, "NotImplemented")
			assertNoOtherVendor(t, c, call.target, got)
		}
		assert.Equal(t, before, heldIn(t, s.a, bucket))
	})
}
