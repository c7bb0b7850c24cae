package bridge

import (
	"bufio"
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpguts"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/signature"
)

func vendors() []*Vendor { return []*Vendor{OSS, OBS, OBSCompatible} }

// A translated request is one S3 call, whatever order its parts are taken in. It keeps
// the version, part and source that were asked for, and carries nothing of a vendor's.
func FuzzTranslate(f *testing.F) {
	for _, seed := range [][]string{
		{"PUT /photos/a", "x-VENDOR-meta-a: b", "x-VENDOR-storage-class: Archive", "x-VENDOR-forbid-overwrite: TRUE", `If-None-Match: "AB-1"`},
		{"PUT /photos/a?partNumber=1&uploadId=u", "x-VENDOR-copy-source: /other/a+b%2B?versionId=1+2", "x-VENDOR-copy-source-if-match: AB"},
		{"PUT /photos/a?x-VENDOR-meta-a=b&x-VENDOR-server-side-encryption=kms&x-VENDOR-copy-source=other/b&Expires=1&Signature=s"},
		{"PUT /photos/a?x-VENDOR-meta-a=b&X-VENDOR-Meta-A=c"},
		{"PUT /photos/a?x-VENDOR-copy-source=other/b&X-VENDOR-Copy-Source=third/c"},
		{"GET /photos/a?versionId=1&response-expires=", "Range: bytes=5-1", "x-VENDOR-range-behavior: standard"},
		{"GET /photos/?list-type=2&prefix=&encoding-type=URL&max-keys=5"}, {"GET /photos/?versions&key-marker=a"},
		{"HEAD /photos/a?objectMeta"}, {"GET /photos/?bucketInfo"}, {"GET /photos/?bucketInfo&versioning=a"}, {"GET /?marker=a&max-keys=1"},
		{"DELETE /photos/a?versionId=1"}, {"POST /photos/?delete", "x-VENDOR-content-sha256: UNSIGNED-PAYLOAD"},
		{"PUT /photos/", "x-VENDOR-acl: private", "x-VENDOR-storage-class: COLD", "x-default-storage-class: warm"},
	} {
		head := seed[0] + " HTTP/1.1\r\n" + strings.Join(append(seed[1:], "Host: h"), "\r\n") + "\r\n\r\n"
		for i, name := range []string{"oss", "obs", "amz"} {
			f.Add(uint8(i), strings.ReplaceAll(head, "VENDOR", name))
		}
	}
	f.Fuzz(func(t *testing.T, choice uint8, head string) {
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(head)))
		if err != nil {
			return
		}
		query := r.URL.Query()
		for _, values := range query {
			if len(values) > 1 {
				return // No signature is accepted with it.
			}
		}
		var resource signature.Resource
		resource.Bucket, resource.Key, _ = strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		vendor, site := vendors()[int(choice)%len(vendors())], Site{HasClasses: choice&4 != 0, UpperETags: choice&8 != 0}
		sent := r.Header.Clone()
		x, err := vendor.Translate(r, query, checked(), resource, site)
		require.Equal(t, sent, r.Header)
		require.Equal(t, r.URL.Query(), query)
		for range 8 {
			again, againErr := vendor.Translate(r, query, checked(), resource, site)
			require.Equal(t, err == nil, againErr == nil, "%v, and then %v", err, againErr)
			if err == nil {
				require.Equal(t, x.Call, again.Call)
			}
		}
		if err != nil {
			require.NotEqual(t, dialects.Internal, dialects.KindOf(err), err)
			return
		}

		for _, name := range []string{"versionId", "uploadId", "partNumber"} {
			require.Equal(t, query[name], x.query[name], name)
		}
		namesSource := r.Header[vendor.prefix+"Copy-Source"] != nil
		for name := range query {
			namesSource = namesSource || strings.EqualFold(name, vendor.prefix+"Copy-Source")
		}
		require.Equal(t, namesSource, x.Call.Source != nil, "a copy became an upload, or the reverse")
		for name, values := range x.header {
			require.NotRegexp(t, `(?i)^(authorization|x-oss-|x-obs-|x-minio-)`, name)
			require.True(t, httpguts.ValidHeaderFieldValue(values[0]), "%s: %q", name, values)
		}
	})
}

// keysIn gives the keys of a document's entries as a client reads them.
func keysIn(t *testing.T, body []byte, entry string) (keys []string) {
	var read struct {
		EncodingType []string
		Entries      []struct {
			XMLName xml.Name
			Key     []string
		} `xml:",any"`
	}
	require.NoError(t, xml.Unmarshal(body, &read))
	for _, listed := range read.Entries {
		for _, key := range listed.Key {
			if len(read.EncodingType) > 0 && strings.EqualFold(read.EncodingType[0], "url") {
				var err error
				key, err = url.QueryUnescape(key)
				require.NoError(t, err)
			}
			if listed.XMLName.Local == entry {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// A batch delete reaches the backend, and a listing the client, with the very keys that it had.
func FuzzDocuments(f *testing.F) {
	for _, key := range []string{"a b+c", "100%2F", "报告/é&<>", "\r\n\t", "\x01\xff", "a%01", "%zz"} {
		for choice := range uint8(12) {
			f.Add(choice, key, "<ETag>\"ab-2\"</ETag><LastModified>2026-01-02T03:04:05.6Z</LastModified><Owner><ID>root</ID></Owner>")
		}
	}
	f.Fuzz(func(t *testing.T, choice uint8, key, others string) {
		vendor, encoded, asked := vendors()[choice/4%3], choice&1 != 0, choice&2 != 0
		encoding, spelling := "", key
		if encoded {
			encoding, spelling = "url", url.QueryEscape(key)
		}
		rest, err := document.Parse([]byte("<R>" + others + "</R>"))
		if err != nil || !document.CanHold(spelling) || rest.Child("Key") != nil {
			return
		}
		build := func(name, entry string) *document.Element {
			return document.New(name, document.Optional("EncodingType", encoding),
				document.New(entry, document.Leaf("Key", spelling)).Add(rest.Clone().Children...))
		}

		x, err := translate(vendor, Site{}, "POST /photos/?delete")
		require.NoError(t, err)
		batch, err := x.rewriteDeletes(build("Delete", "Object"))
		require.Equal(t, document.CanHold(key), err == nil, err)
		if err == nil {
			require.Nil(t, batch.Child("EncodingType"))
			require.Equal(t, []string{key}, keysIn(t, document.Marshal(batch, s3Namespace), "Object"))
		}

		// The backend encodes only if the client asked for it.
		if encoded && !asked {
			return
		}
		x, err = translate(vendor, Site{}, map[bool]string{false: "GET /photos/", true: "GET /photos/?encoding-type=url"}[asked])
		require.NoError(t, err)
		w := httptest.NewRecorder()
		if err := x.answer(w, reply{http.StatusOK, http.Header{}, document.Marshal(build("ListBucketResult", "Contents"), s3Namespace)}); err != nil {
			require.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
			require.NotEmpty(t, rest.Children, "a plain listing was refused")
			return
		}
		require.Equal(t, []string{key}, keysIn(t, w.Body.Bytes(), "Contents"))
	})
}
