package bridge

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/oss"
	"replgate/internal/signature"
)

// translate takes a request line, and headers as "Name: value".
func translate(vendor *Vendor, site Site, line string, headers ...string) (*Exchange, error) {
	method, target, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, target, http.NoBody)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	var resource signature.Resource
	resource.Bucket, resource.Key, _ = strings.Cut(r.URL.Path[1:], "/")
	site.Dialect, site.Owner, site.RequestID = oss.New(), "app", "ID"
	return vendor.Translate(r, r.URL.Query(), checked(), resource, site)
}

func TestHeadersBecomeS3s(t *testing.T) {
	for _, c := range []struct {
		vendor     *Vendor
		site       Site
		sent, want string
	}{
		{OSS, Site{}, "x-oss-meta-colour: Green", "X-Amz-Meta-Colour: Green"},
		{OSS, Site{}, `If-Match: "AB12-3", "CD"`, `If-Match: "ab12-3", "cd"`},
		{OSS, Site{}, `If-Match: "Opaque"`, `If-Match: "Opaque"`},
		{OBS, Site{UpperETags: true}, `If-Match: "ab12"`, `If-Match: "AB12"`},
		{OSS, Site{}, "x-oss-storage-class: Archive", "X-Amz-Storage-Class: STANDARD"},
		{OSS, Site{HasClasses: true}, "x-oss-storage-class: Archive", "X-Amz-Storage-Class: GLACIER"},
		{OBS, Site{HasClasses: true}, "x-obs-storage-class: WARM", "X-Amz-Storage-Class: STANDARD_IA"},
		{OBSCompatible, Site{}, "x-amz-storage-class: REDUCED_REDUNDANCY", "X-Amz-Storage-Class: REDUCED_REDUNDANCY"},
		{OSS, Site{}, "x-oss-copy-source: /from/a+b%2Bc?versionId=1", "X-Amz-Copy-Source: /from/a%20b%2Bc?versionId=1"},
		{OSS, Site{}, "x-oss-tagging-directive: Replace", "X-Amz-Tagging-Directive: REPLACE"},
		{OSS, Site{}, "x-oss-forbid-overwrite: true", "If-None-Match: *"},
		{OSS, Site{}, "x-oss-server-side-encryption: KMS", "X-Amz-Server-Side-Encryption: aws:kms"},
		{OBS, Site{}, "x-obs-server-side-encryption-customer-key-MD5: x", "X-Amz-Server-Side-Encryption-Customer-Key-Md5: x"},
		{OSS, Site{}, "x-oss-forbid-overwrite: false", ""},
		{OSS, Site{}, "x-oss-object-acl: private", ""},
		{OSS, Site{}, "Authorization: OSS app:signature", ""},
	} {
		x, err := translate(c.vendor, c.site, "PUT /bucket/key", c.sent)
		require.NoError(t, err, c.sent)
		var got strings.Builder
		require.NoError(t, x.header.Write(&got))
		assert.Equal(t, c.want, strings.TrimSpace(got.String()), c.sent)
	}
}

func TestQueriesBecomeS3s(t *testing.T) {
	for line, want := range map[string]string{
		"GET /bucket/?prefix=&marker=&encoding-type=url":          "ListObjects encoding-type=url&max-keys=100",
		"GET /bucket/?list-type=2&continuation-token=&max-keys=5": "ListObjectsV2 list-type=2&max-keys=5",
		"POST /bucket/?delete&encoding-type=url":                  "DeleteObjects delete=",
		"HEAD /bucket/key?objectMeta&versionId=1":                 "GetObjectMeta versionId=1",
		"GET /bucket/?bucketInfo":                                 "GetBucketInfo versioning=",
		"GET /bucket/key?OSSAccessKeyId=a&Expires=1&Signature=s":  "GetObject ",
		"PUT /bucket/key?x-oss-meta-a=b":                          "PutObject ",
	} {
		x, err := translate(OSS, Site{}, line)
		require.NoError(t, err, line)
		assert.Equal(t, want, x.Name+" "+x.query.Encode())
	}
}

func TestWhatHasNoEquivalentIsRefused(t *testing.T) {
	for vendor, requests := range map[*Vendor][][]string{
		OSS: {
			{"POST /bucket/key?append&position=0"}, {"PUT /bucket/key?symlink"}, {"GET /bucket/key?x-oss-process=image/resize"},
			{"PUT /bucket/key?callback=e30"}, {"PUT /bucket/key?acl"}, {"PUT /bucket/?lifecycle"}, {"POST /bucket/"},
			{"DELETE /bucket/key?VersionId=1"}, {"HEAD /bucket/?objectMeta"}, {"GET /bucket/key?bucketInfo"},
			{"PUT /bucket/key?x-amz-acl=public-read"}, {"PUT /bucket/key?content-type=text/html"},
			{"PUT /bucket/key", "x-oss-callback: e30"}, {"PUT /bucket/key", "x-oss-object-acl: public-read"},
			{"PUT /bucket/key", "x-amz-copy-source: /other/key"}, {"PUT /bucket/key", "x-obs-meta-a: b"},
			{"PUT /bucket/key", "x-oss-content-sha256: STREAMING-UNSIGNED-PAYLOAD-TRAILER"},
			{"POST /bucket/key?uploadId=1", "x-oss-complete-all: yes"},
			{"PUT /bucket/key", "x-oss-copy-source: /bucket/other", "x-oss-forbid-overwrite: true"},
		},
		OBS: {
			{"POST /bucket/key?rename&name=other"}, {"PUT /bucket/key?metadata"}, {"PUT /bucket/key?modify&position=0"},
			{"PUT /bucket/key?truncate&length=0"}, {"GET /bucket/key?x-image-process=image/resize"},
			{"PUT /bucket/key", "x-obs-expires: 1"}, {"PUT /bucket/", "x-obs-fs-file-interface: Enabled"},
		},
		OBSCompatible: {{"PUT /bucket/key?metadata"}, {"POST /bucket/key?append&position=0"}, {"PUT /bucket/key", "x-obs-expires: 1"}},
	} {
		for _, request := range requests {
			_, err := translate(vendor, Site{}, request[0], request[1:]...)
			assert.Equal(t, dialects.NotImplemented, dialects.KindOf(err), request)
		}
	}
}

func TestMetadataCannotNameTheBackendsOwnHeaders(t *testing.T) {
	_, err := translate(OSS, Site{}, "PUT /bucket/key", "x-oss-meta-snowball-auto-extract: true")
	assert.Equal(t, dialects.AccessDenied, dialects.KindOf(err))
	assert.ErrorContains(t, err, "x-oss-meta-snowball-auto-extract")
}

func TestDocumentsBecomeOSSs(t *testing.T) {
	for _, c := range []struct {
		request, answer string
		status          int
		want            string
	}{
		{
			"GET /bucket/?encoding-type=url",
			`<R xmlns="s3"><EncodingType>url</EncodingType><IsTruncated>true</IsTruncated><Contents><Key>a+b%2B</Key>` +
				`<LastModified>2026-01-02T03:04:05Z</LastModified><ETag>ab-2</ETag><StorageClass>GLACIER</StorageClass></Contents></R>`,
			http.StatusOK,
			`<R><IsTruncated>true</IsTruncated><Contents><Key>a%20b%2B</Key><LastModified>2026-01-02T03:04:05.000Z</LastModified>` +
				`<ETag>AB-2</ETag><StorageClass>Archive</StorageClass><Type>Multipart</Type></Contents><EncodingType>url</EncodingType>` +
				`<Prefix></Prefix><Marker></Marker><Delimiter></Delimiter><NextMarker>a%20b%2B</NextMarker></R>`,
		},
		{"GET /bucket/?list-type=2&encoding-type=url", `<R><NextContinuationToken>a+/=</NextContinuationToken></R>`, http.StatusOK, ">a%2B%2F%3D<"},
		{"POST /bucket/key?uploadId=1", " \n<Error><Code>InternalError</Code></Error>", http.StatusInternalServerError, "<Code>InternalError<"},
		{
			"POST /bucket/?delete", `<R><Deleted><Key>a</Key></Deleted><Error><Key>b</Key><Code>AccessDenied</Code></Error></R>`,
			http.StatusForbidden, "1 of the objects",
		},
	} {
		x, err := translate(OSS, Site{}, c.request)
		require.NoError(t, err)
		w := httptest.NewRecorder()
		require.NoError(t, x.answer(w, reply{http.StatusOK, http.Header{}, []byte(c.answer)}))
		assert.Equal(t, c.status, w.Code, c.request)
		assert.Contains(t, w.Body.String(), c.want)
	}
}

func TestACutListingIsAnError(t *testing.T) {
	x, err := translate(OSS, Site{}, "GET /bucket/")
	require.NoError(t, err)
	err = x.answer(httptest.NewRecorder(), reply{http.StatusOK, http.Header{}, []byte("<R><Contents><Key>a</Key></Contents>")})
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
}

func BenchmarkTranslateGet(b *testing.B) {
	r := httptest.NewRequest(http.MethodGet, "/bucket/key", http.NoBody)
	r.Header = http.Header{"Authorization": {"…"}, "User-Agent": {"sdk"}, "X-Oss-Date": {"…"}, "X-Oss-Content-Sha256": {signature.UnsignedPayload}}
	site, claim, etag := Site{Dialect: oss.New()}, checked(), `"5d41402abc4b2a76b9719d911017c592"`
	response := &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: io.NopCloser(nil)}
	for b.Loop() {
		x, err := OSS.Translate(r, url.Values(nil), claim, signature.Resource{Bucket: "bucket", Key: "key"}, site)
		if err != nil {
			b.Fatal(err)
		}
		clear(response.Header)
		response.Header["Etag"] = []string{etag}
		if err := x.translateAnswer(response); err != nil {
			b.Fatal(err)
		}
	}
}
