package proxy

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/signature"
)

func classify(t *testing.T, method, target string, headers ...string) (Call, error) {
	r := newRequest(t, method, "http://127.0.0.1"+target, "", headers...)
	return Classify(r, resourceOf(r))
}

func TestEachRouteIsReachedAndOnlyReadsCountAsReads(t *testing.T) {
	for _, want := range routes {
		query := url.Values{}
		for _, name := range slices.Concat(want.selectors, want.options) {
			query.Set(name, "2")
		}
		var headers []string
		if want.effect == copies {
			headers = []string{copySourceHeader, "other/key"}
		}
		path := [...]string{onService: "/", onBucket: "/photos", onObject: "/photos/key"}[want.level]
		call, err := classify(t, want.method, path+"?"+query.Encode(), headers...)
		if want.effect == withheld {
			assert.Equal(t, dialects.AccessDenied, dialects.KindOf(err), want.name)
			continue
		}
		require.NoError(t, err, want.name)
		assert.Equal(t, want.name, call.Name)
		assert.Equal(t, want.method != get && want.method != head && want.name != "SelectObjectContent", call.Writes, want.name)
	}
}

func TestRequestsThatWouldLendTheBackendsRightsAreRefused(t *testing.T) {
	type attempt struct {
		method, target string
		headers        []string
	}
	for want, attempts := range map[dialects.Kind][]attempt{
		dialects.NotImplemented: {
			{get, "/minio/admin/v3/info", nil},
			{post, "/", nil},
			{post, "/?Action=AssumeRole", nil},
			{post, "/photos", names{"Content-Type", "multipart/form-data; boundary=x"}},
			{get, "/?events=s3:ObjectCreated:*", nil},
			{get, "/photos?replicationProgress", nil},
			{put, "/photos?replication-reset", nil},
			{put, "/photos?replication", nil},
			{put, "/photos?versioning&tagging", nil},
			{del, "/photos?website", nil},
			{put, "/photos/key?uploadId=1", nil},
			{put, "/photos/key?tagging", names{copySourceHeader, "other/key"}},
			{put, "/photos/key", names{"X-Amz-Write-Offset-Bytes", "4"}},
			{http.MethodPatch, "/photos/key", nil},
		},
		dialects.AccessDenied: {
			{put, "/photos?policy", nil},
			{put, "/photos?notification", nil},
			{put, "/photos", names{"X-Amz-Acl", "public-read-write"}},
			{del, "/photos", names{"X-Minio-Force-Delete", "true"}},
			{del, "/photos/key", names{"X-Amz-Bypass-Governance-Retention", "true"}},
			{del, "/photos/key?x-amz-bypass-governance-retention=true", nil},
			{put, "/photos/key", names{"X-Amz-Replication-Status", "REPLICA"}},
			{put, "/photos/key", names{"X-Amz-Meta-Snowball-Auto-Extract", "true"}},
			{put, "/photos/key", names{"X-Minio-Source-Mtime", "2020-01-01T00:00:00Z"}},
		},
		dialects.InvalidArgument: {
			{get, "/photos/../other/key", nil},
			{get, "/photos/%2E%2E%2Fother/key", nil},
			{get, "/photos/a%5C..%20%5Cb", nil},
			{del, "/photos//", nil},
			{get, "/photos?prefix=a&prefix=b", nil},
			{get, "/photos?list-type=3", nil},
			{get, "/photos?a=1;policy", nil},
			{put, "/photos/key?uploadId=1&partNumber=x", nil},
			{del, "/photos/key?uploadId=", nil},
			{del, "/photos/key?uploadId=" + base64.RawURLEncoding.EncodeToString([]byte("id.../../other")), nil},
			{put, "/photos/key?x-amz-meta-a=1%0Ax-amz-acl:x", nil},
			{put, "/photos/key?x-amz-copy-source=other/key", names{copySourceHeader, "photos/key"}},
			{put, "/photos/key", names{copySourceHeader, "photos/key", copySourceHeader, "other/key"}},
		},
		dialects.InvalidBucket: {{get, "/.minio.sys/config", nil}, {get, "//key", nil}},
	} {
		for _, a := range attempts {
			_, err := classify(t, a.method, a.target, a.headers...)
			assert.Equal(t, want, dialects.KindOf(err), a)
		}
	}
}

func TestCopySourceHasOneReading(t *testing.T) {
	for source, key := range map[string]string{"other/a+b%2B": "a b+", "/other/a%20b?versionId=1": "a b", "other%2Fa%252F": "a%2F"} {
		call, err := classify(t, put, "/photos/key?x-amz-copy-source="+url.QueryEscape(source))
		require.NoError(t, err, source)
		assert.Equal(t, &signature.Resource{Bucket: "other", Key: key}, call.Source)
	}
	for _, source := range []string{
		"", "other", "//photos/other/key", "s3://photos/other/key", "photos/../other/key", "photos/%2e%2e/other/key",
		"photos/a#b", "photos/a?b", "photos/%zz", ".minio.sys/config/config.json",
	} {
		_, err := classify(t, put, "/photos/key", copySourceHeader, source)
		assert.Error(t, err, source)
	}
}
