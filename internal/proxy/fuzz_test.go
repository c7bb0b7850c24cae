package proxy

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpguts"

	"replgate/dialects"
	"replgate/internal/payload"
	"replgate/internal/signature"
)

// requireStaysInBucket resolves a key as a file system would.
func requireStaysInBucket(t *testing.T, bucket, key string) {
	resolved := path.Clean("/" + bucket + "/" + strings.ReplaceAll(key, `\`, "/"))
	require.True(t, strings.HasPrefix(resolved+"/", "/"+bucket+"/"), "%q leaves %q", key, bucket)
	require.Regexp(t, `^[[:alnum:]][\w.-]+[[:alnum:]]$`, bucket)
	require.NotEqual(t, "minio", bucket)
}

// What goes on to the backend is the call that was named, on the objects whose rights were checked.
func FuzzClassify(f *testing.F) {
	for _, known := range routes {
		target, header := [...]string{onService: "/", onBucket: "/photos", onObject: "/photos/a%20b/c"}[known.level], ""
		query := url.Values{}
		for _, name := range append(names{"x-id"}, known.selectors...) {
			query.Set(name, "2")
		}
		if known.effect == copies {
			header = "X-Amz-Copy-Source: other/a+b%2B%3F/.c?versionId=1%2B\r\n"
		}
		f.Add(known.method + " " + target + "?" + query.Encode() + " HTTP/1.1\r\nHost: h\r\n" + header + "\r\n")
	}
	for _, seed := range [][2]string{
		{"PUT /photos/a?x-amz-copy-source=%2Fother%2Fb&content-type=a&x-amz-meta-a=b&X-Amz-Signature=0", "X-Amz-Meta-A: b\r\nRange: a\r\nRange: b"},
		{"PUT /photos/a?x-amz-checksum-crc32=AAAAAA%3D%3D", "X-Amz-Copy-Source: /other/%2E%2E/secret/b"},
		{"PUT /photos/a?x-amz-grant-read=a", "X-Minio-Source-Mtime: 1"},
		{"DELETE /photos/a%5C..%5C%20..%20/b?versionId=1&versionId=2", "X-Amz-Bypass-Governance-Retention: false"},
		{"PUT /photos/a?partNumber=%2B1&uploadId=Li4vYQ", "X-Amz-Meta-Replgate-Replica: a"},
		{"PUT /photos", "X-Amz-Acl: public-read"},
	} {
		f.Add(seed[0] + " HTTP/1.1\r\nHost: h\r\n" + seed[1] + "\r\n\r\n")
	}
	f.Fuzz(func(t *testing.T, message string) {
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(message)))
		if err != nil {
			return
		}
		for name := range r.Header {
			if !httpguts.ValidHeaderFieldName(name) {
				return // The server refuses it.
			}
		}
		resource := resourceOf(r)
		call, err := Classify(r, resource)
		if err != nil {
			require.NotEqual(t, dialects.Internal, dialects.KindOf(err), err)
			return
		}
		require.True(t, Calls()[call.Name], "%s is the operator's", call.Name)
		require.True(t, call.Writes || r.Method == get || r.Method == head || call.Name == "SelectObjectContent")
		if resource.Bucket != "" {
			requireStaysInBucket(t, resource.Bucket, resource.Key)
		}
		for name, values := range call.header {
			require.NotRegexp(t, `(?i)^(authorization|(x-)?minio-|x-amz-(grant-|bypass-|replication-status|meta-snowball-|meta-replgate-replica$))`, name)
			require.Len(t, values, 1)
			require.True(t, httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(values[0]), "%q: %q", name, values)
		}

		spelling := call.header.Get(copySourceHeader)
		require.Equal(t, spelling != "", call.Source != nil)
		if call.Source != nil {
			requireStaysInBucket(t, call.Source.Bucket, call.Source.Key)
			escaped, _, _ := strings.Cut(spelling, "?")
			// Stores differ on whether a plus sign is a space.
			for _, unescape := range []func(string) (string, error){url.PathUnescape, url.QueryUnescape} {
				source, err := unescape(escaped)
				require.NoError(t, err)
				require.Equal(t, "/"+call.Source.Bucket+"/"+call.Source.Key, source)
			}
		}

		out := &http.Request{Method: r.Method, Header: call.header.Clone(), URL: &url.URL{RawQuery: signature.EscapeQuery(call.query)}}
		again, err := Classify(out, resource)
		require.NoError(t, err)
		require.Equal(t, call, again)
		if _, isChange := changes[call.Name]; isChange && call.Name != "DeleteObjects" {
			require.Equal(t, call.Name, Recognize(out, resource, call.query).Name, "MinIO would take it for another call")
		}
	})
}

// An upload with a trailer leaves in chunks that net/http can read, at exactly its declared length.
// If its checksum is wrong, it breaks off before the last byte of data.
func FuzzReframing(f *testing.F) {
	f.Add([]byte("123456789"), uint32(9), uint16(0), false)
	f.Add([]byte("\r\n0\r\n\r\n"), uint32(100), uint16(6), true)
	for _, size := range []uint32{0, chunkSize - 1, chunkSize, chunkSize + 1, 2 * chunkSize} {
		f.Add([]byte("abc"), size, uint16(32<<10), false)
		f.Add([]byte("abc"), size, uint16(32<<10), true)
	}
	f.Fuzz(func(t *testing.T, pattern []byte, size uint32, piece uint16, damaged bool) {
		size %= 2*chunkSize + 2
		pattern = append(bytes.Clone(pattern), 0)
		content := bytes.Repeat(pattern, int(size)/len(pattern)+1)[:size]
		sum := crc32.ChecksumIEEE(content)
		if damaged {
			sum++
		}
		checksum := base64.StdEncoding.EncodeToString(binary.BigEndian.AppendUint32(nil, sum))
		var body bytes.Buffer
		_, _ = httputil.NewChunkedWriter(&body).Write(content) // A buffer can't fail.
		fmt.Fprintf(&body, "0\r\nx-amz-checksum-crc32:%s\r\n\r\n", checksum)
		in := httptest.NewRequest(put, "/photos/key", &body)
		in.Header = http.Header{
			"X-Amz-Content-Sha256": {payload.UnsignedTrailer}, "X-Amz-Trailer": {"x-amz-checksum-crc32"},
			"X-Amz-Decoded-Content-Length": {strconv.Itoa(len(content))},
		}

		out := &http.Request{Header: http.Header{}}
		_, err := attachUpload(out, in, nil)
		if size == 0 {
			require.Equal(t, damaged, err != nil)
			require.Equal(t, damaged, out.Header.Get("X-Amz-Checksum-Crc32") != checksum)
			return
		}
		require.NoError(t, err)
		var sent bytes.Buffer
		_, err = io.CopyBuffer(struct{ io.Writer }{&sent}, struct{ io.Reader }{out.Body}, make([]byte, int(piece)+1+len(content)/256))
		length, framed := int64(sent.Len()), bufio.NewReader(&sent)
		arrived, framingErr := io.ReadAll(httputil.NewChunkedReader(framed))
		if damaged {
			require.Error(t, err)
			require.Less(t, len(arrived), len(content))
			return
		}
		require.NoError(t, err)
		require.NoError(t, framingErr)
		require.Equal(t, out.ContentLength, length)
		require.True(t, bytes.Equal(content, arrived))
		trailer, err := io.ReadAll(framed)
		require.NoError(t, err)
		require.Equal(t, "x-amz-checksum-crc32:"+checksum+"\r\n\r\n", string(trailer))
	})
}

// A document that passes holds nothing, as a Go store decodes it, that reaches beyond its bucket.
func FuzzInspection(f *testing.F) {
	for _, seed := range []string{
		`<Delete><Quiet>true</Quiet><Object><Key>a/..b</Key><VersionId>1</VersionId></Object><Object><Key>c</Key></Object></Delete>`,
		`<Delete><Object><Key>.<!-- -->&#46;<a>b</a><![CDATA[/]]>other/a</Key></Object></Delete>`,
		`<s:L xmlns:s="urn:a"><Rule><Expiration><Days>1</Days></Expiration><s:Transition><Days>1</Days></s:Transition></Rule></s:L>`,
		`<L><Rule><NoncurrentVersionTransition/></Rule></L>`, `<R><Days>1</Days><OutputLocation/></R>`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		var decoded struct {
			Keys       []string   `xml:"Object>Key"`
			Tiers      []struct{} `xml:"Rule>Transition"`
			OlderTiers []struct{} `xml:"Rule>NoncurrentVersionTransition"`
			Outputs    []struct{} `xml:"OutputLocation"`
		}
		_ = xml.Unmarshal(document, &decoded) // A store may act on what precedes a fault.
		if checkDocument("DeleteObjects", document) == nil {
			for _, key := range decoded.Keys {
				requireStaysInBucket(t, "photos", key)
			}
		}
		if checkDocument("PutBucketLifecycleConfiguration", document) == nil {
			require.Empty(t, append(decoded.Tiers, decoded.OlderTiers...))
		}
		if checkDocument("RestoreObject", document) == nil {
			require.Empty(t, decoded.Outputs)
		}
	})
}
