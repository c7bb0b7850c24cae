package payload

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/signature"
)

// data is the input for which CRC catalogues give their check values.
const (
	data       = "123456789"
	dataCRC32  = "y/Q5Jg=="
	dataSHA256 = "15e2b0d3c33891ebb0f1ef609ec419420c20e320ce94c65fbc8c3312448eb225"
)

func upload(body string, headers ...string) *http.Request {
	r := httptest.NewRequest(http.MethodPut, "/photos/key", strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

func requireRefused(t *testing.T, want dialects.Kind, r *http.Request, claim *signature.Claim) {
	t.Helper()
	stream, err := Open(r, claim)
	if err == nil {
		var got []byte
		got, err = io.ReadAll(iotest.OneByteReader(stream))
		require.Less(t, int64(len(got)), stream.Size(), "the last byte is held back")
	}
	require.Equal(t, want, dialects.KindOf(err), err)
}

func TestEveryDigestIsVerified(t *testing.T) {
	for name, value := range map[string]string{
		"Content-MD5":              "JfnnlDI7RTiF9RgfG2JNCw==",
		"Content-SHA256":           "FeKw08M4keuw8e9gnsQZQgwg4yDOlMZfvIwzEkSOsiU=",
		"x-amz-content-sha256":     dataSHA256,
		"x-oss-content-sha256":     dataSHA256,
		"x-obs-content-sha256":     dataSHA256,
		"x-amz-checksum-crc32":     dataCRC32,
		"x-amz-checksum-crc32c":    "4waSgw==",
		"x-amz-checksum-crc64nvme": "rosUhgp5mIg=",
		"x-amz-checksum-sha1":      "98O8HYCOBHMq32eZZczDTKeuNEE=",
		"x-amz-checksum-sha256":    "FeKw08M4keuw8e9gnsQZQgwg4yDOlMZfvIwzEkSOsiU=",
	} {
		t.Run(name, func(t *testing.T) {
			body, digested, err := Read(upload(data, name, value), nil, 9)
			require.NoError(t, err)
			assert.Equal(t, data, string(body))
			assert.True(t, digested)

			want := dialects.BadDigest
			if value == dataSHA256 {
				want = dialects.BadPayloadHash
			}
			requireRefused(t, want, upload("123456780", name, value), nil)
			requireRefused(t, dialects.InvalidDigest, upload(data, name, "AAAA"), nil)
		})
	}
}

func TestOneGoodDigestDoesNotExcuseABadOne(t *testing.T) {
	requireRefused(t, dialects.BadDigest, upload(data, "x-amz-content-sha256", dataSHA256, "x-amz-checksum-crc32", "AAAAAA=="), nil)
	requireRefused(t, dialects.NotImplemented, upload(data, "x-amz-checksum-xxhash3", "AAAAAAAAAAA="), nil)
}

func TestHeadersThatVouchForNoBodyAreNoDigests(t *testing.T) {
	completion := upload(data, "x-amz-checksum-crc32", "AAAAAA==-2")
	completion.Method, completion.URL.RawQuery = http.MethodPost, "uploadId=1"
	for _, r := range []*http.Request{
		upload(data), upload(data, "x-oss-content-sha256", "UNSIGNED-PAYLOAD"), upload(data, "x-amz-checksum-mode", "ENABLED"), completion,
	} {
		_, digested, err := Read(r, nil, 100)
		require.NoError(t, err)
		assert.False(t, digested)
	}
}

func TestOversizedAndTruncatedBodiesAreRefused(t *testing.T) {
	stated := upload(data)
	stated.Body = io.NopCloser(iotest.ErrReader(errors.New("must not be read")))
	unstated := upload(data)
	unstated.ContentLength = -1
	for _, r := range []*http.Request{stated, unstated} {
		_, _, err := Read(r, nil, 8)
		assert.Equal(t, dialects.TooLarge, dialects.KindOf(err))
	}
	short := upload(data)
	short.ContentLength++
	requireRefused(t, dialects.IncompleteBody, short, nil)
}

func chunked(form, body string) *http.Request {
	r := upload(body, "x-amz-content-sha256", form, "x-amz-decoded-content-length", "9")
	if form != signedChunks {
		r.Header.Set("x-amz-trailer", "x-amz-checksum-crc32")
	}
	return r
}

func TestUnsignedChunksAreDecodedAndChecked(t *testing.T) {
	const good = "4\r\n1234\r\n5\r\n56789\r\n0\r\nx-amz-checksum-crc32:" + dataCRC32 + "\r\n\r\n"
	stream, err := Open(chunked(UnsignedTrailer, good), nil)
	require.NoError(t, err)
	require.NoError(t, iotest.TestReader(stream, []byte(data)))
	name, value := stream.Trailer()
	assert.Equal(t, "x-amz-checksum-crc32:"+dataCRC32, name+":"+value)

	for length := range len(good) - len("\r\n") {
		requireRefused(t, dialects.IncompleteBody, chunked(UnsignedTrailer, good[:length]), nil)
	}
	for _, c := range []struct {
		old, replacement string
		want             dialects.Kind
	}{
		{"1234", "4321", dialects.BadDigest},
		{"4\r\n1", "3\r\n1", dialects.InvalidRequest},
		{"4\r\n1", "-4\r\n1", dialects.InvalidRequest},
		{"4\r\n1", strings.Repeat("0", 5000) + "4\r\n1", dialects.InvalidRequest},
		{"5\r\n56789", "6\r\n567890", dialects.InvalidRequest},
		{"5\r\n56789", "4\r\n5678", dialects.IncompleteBody},
		{"crc32:", "crc32c:", dialects.InvalidRequest},
		{"\r\n\r\n", strings.Repeat("\r\n", 100), dialects.InvalidRequest},
	} {
		requireRefused(t, c.want, chunked(UnsignedTrailer, strings.Replace(good, c.old, c.replacement, 1)), nil)
	}
}

// signedBody has its chunks signed by the AWS SDK's stream signer.
func signedBody(t testing.TB, form string, now time.Time) (string, *signature.Claim) {
	r := chunked(form, "")
	signature.NewSigner("app", "secret", "de").Sign(r, form, now)
	claim, err := signature.Parse(r)
	require.NoError(t, err)
	require.NoError(t, signature.NewVerifier(func() time.Time { return now }).Verify(r, claim, signature.Resource{}, "secret"))

	var previous []byte
	_, seed, _ := strings.Cut(r.Header.Get("Authorization"), "Signature=")
	_, err = fmt.Sscanf(seed, "%x", &previous)
	require.NoError(t, err)
	signer := v4.NewStreamSigner(aws.Credentials{AccessKeyID: "app", SecretAccessKey: "secret"}, "s3", "de", previous)
	var body string
	for _, chunk := range []string{"1234", "56789", ""} {
		previous, err = signer.GetSignature(t.Context(), nil, []byte(chunk), now)
		require.NoError(t, err)
		body += fmt.Sprintf("%x;chunk-signature=%x\r\n%s\r\n", len(chunk), previous, chunk)
	}
	if form == signedChunks {
		return body, claim
	}

	const trailer = "x-amz-checksum-crc32:" + dataCRC32
	scope := now.UTC().Format("20060102") + "/de/s3/aws4_request"
	key := []byte("AWS4secret")
	for _, text := range append(strings.Split(scope, "/"), fmt.Sprintf("AWS4-HMAC-SHA256-TRAILER\n%s\n%s\n%x\n%x",
		r.Header.Get("X-Amz-Date"), scope, previous, sha256.Sum256([]byte(trailer+"\n")))) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(text))
		key = mac.Sum(nil)
	}
	return fmt.Sprintf("%s%s\r\nx-amz-trailer-signature:%x\r\n\r\n", strings.TrimSuffix(body, "\r\n"), trailer, key), claim
}

func TestSignedChunksAreDecodedAndChecked(t *testing.T) {
	for _, form := range []string{signedChunks, signedTrailer} {
		good, claim := signedBody(t, form, time.Now())
		body, digested, err := Read(chunked(form, good), claim, 9)
		require.NoError(t, err, form)
		assert.Equal(t, data, string(body))
		assert.True(t, digested)

		changes := [][2]string{{"\n1234", "\n4321"}, {"\n56789", "\n98765"}, {"\n0;chunk-signature=", "\n0;chunk-signature=0"}}
		if form == signedTrailer {
			changes = append(changes, [2]string{dataCRC32, "AAAAAA=="}, [2]string{"trailer-signature:", "trailer-signature:0"})
		}
		for _, change := range changes {
			requireRefused(t, dialects.SignatureMismatch, chunked(form, strings.Replace(good, change[0], change[1], 1)), claim)
		}
		requireRefused(t, dialects.InvalidRequest, chunked(form, good), nil)
	}
}
