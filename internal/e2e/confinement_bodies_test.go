package e2e

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"

	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func wrongDigest() []string {
	return []string{"BadDigest", "InvalidDigest", "XAmzContentSHA256Mismatch"}
}

func etagOf(body string) string { return fmt.Sprintf(`"%x"`, md5.Sum([]byte(body))) }

// noise gives the same bytes for the same size.
func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It never fails.
	return string(data)
}

func lastByteChanged(body string) string {
	return body[:len(body)-1] + string([]byte{body[len(body)-1] ^ 1})
}

func base64Sum(h hash.Hash, body string) string {
	h.Write([]byte(body))
	return base64.StdEncoding.EncodeToString(h.Sum(nil))
}

// digestsOf gives each header by which the dialect vouches for a body.
func digestsOf(dialect, body string) fields {
	digests := fields{"Content-MD5": contentMD5(body), "x-*-content-sha256": hexSHA256(body)}
	if dialect == "s3" {
		digests["x-amz-checksum-crc32"] = base64Sum(crc32.NewIEEE(), body)
		digests["x-amz-checksum-crc32c"] = base64Sum(crc32.New(crc32.MakeTable(crc32.Castagnoli)), body)
		digests["x-amz-checksum-crc64nvme"] = base64Sum(crc64.New(crc64.MakeTable(0x9a6c9329ac4bc9b5)), body)
		digests["x-amz-checksum-sha1"] = base64Sum(sha1.New(), body)
		digests["x-amz-checksum-sha256"] = base64Sum(sha256.New(), body)
	}
	return digests
}

func TestABodyThatDiffersFromItsDigestIsNeverStored(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	// The large body is more than the gateway's buffer holds, so most of it reaches MinIO.
	small, large := noise(100), noise(300_000)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		path := "/" + bucket + "/target"
		upload := c.startUpload(t, path)
		part := path + "?partNumber=1&" + upload
		for _, shape := range []struct{ name, target, honest, sent string }{
			{"small", path, small, lastByteChanged(small)},
			{"emptied", path, small, ""},
			{"filled", path, "", small},
			{"large", path, large, lastByteChanged(large)},
			{"part", part, small, lastByteChanged(small)},
			{"emptied part", part, small, ""},
		} {
			digests := digestsOf(c.dialect, shape.honest)
			versions, parts := heldIn(t, s.a, bucket), heldParts(t, s.a, path, upload)
			for name, value := range digests {
				altered := rawCall{method: http.MethodPut, target: shape.target, body: shape.sent}.with(name, value)
				c.assertRefusal(t, shape.name+" with "+name, c.do(t, altered), wrongDigest()...)
			}
			require.Equal(t, versions, heldIn(t, s.a, bucket), shape.name)
			require.Equal(t, parts, heldParts(t, s.a, path, upload), shape.name)

			for name, value := range digests {
				got := c.must(t, rawCall{method: http.MethodPut, target: shape.target, body: shape.honest}.with(name, value))
				assert.Equal(t, etagOf(shape.honest), strings.ToLower(got.Header.Get("ETag")), "%s with %s", shape.name, name)
			}
			if shape.target == part {
				assert.Equal(t, []string{etagOf(shape.honest)}, heldParts(t, s.a, path, upload))
				continue
			}
			held := heldIn(t, s.a, bucket).Versions
			require.Len(t, held, len(versions.Versions)+len(digests), shape.name)
			assert.Equal(t, etagOf(shape.honest), held[0].ETag, shape.name)
		}
	})
}

func TestADocumentThatDiffersFromItsDigestIsNeverCarriedOut(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		s.a.Put(t, bucket, "honest")
		s.a.Put(t, bucket, "others")
		before := heldIn(t, s.a, bucket)
		calls := []rawCall{putTag("/"+bucket+"/others", "state", "honest"), batchDelete(bucket, "honest")}
		for _, call := range calls {
			for name, value := range digestsOf(c.dialect, call.body) {
				altered := rawCall{method: call.method, target: call.target, body: strings.Replace(call.body, "honest", "others", 1)}
				c.assertRefusal(t, call.target+" with "+name, c.do(t, altered.with(name, value)), wrongDigest()...)
			}
		}
		require.Equal(t, before, heldIn(t, s.a, bucket))

		for _, call := range calls {
			c.must(t, call)
		}
		assert.Equal(t, []string{"honest"}, s.a.Markers(t, bucket))
		assert.Contains(t, heldAt(t, s.a, "/"+bucket+"/others?tagging=").Body, s3Tag("state", "honest"))
	})
}

// assertCutShort sends part of a body. The gateway must refuse it or hang up.
func (c rawClient) assertCutShort(t *testing.T, d *draft, bodyBytes int) {
	t.Helper()
	got, err := c.transmit(t, d, bodyBytes)
	require.NotErrorIs(t, err, os.ErrDeadlineExceeded)
	if err == nil {
		assert.GreaterOrEqual(t, got.Status, http.StatusBadRequest, "%d of %d bytes to %s", bodyBytes, len(d.body), d.target())
	}
}

func TestABodyThatStopsHalfWayIsNeverStored(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	small, large := noise(100), noise(600_000)
	inEveryScheme(t, s.gateway, account("app"), func(t *testing.T, c rawClient) {
		bucket := s.a.Bucket(t, "photos")
		path := "/" + bucket + "/target"
		upload := c.startUpload(t, path)
		for _, target := range []string{path, path + "?partNumber=1&" + upload} {
			for _, cut := range []struct {
				body string
				sent int
			}{{small, 0}, {small, len(small) - 1}, {large, len(large) / 2}} {
				call := rawCall{method: http.MethodPut, target: target, body: cut.body}
				c.assertCutShort(t, c.signed(t, call), cut.sent)
				c.assertCutShort(t, c.signed(t, call.with("Content-MD5", contentMD5(cut.body))), cut.sent)
			}
			const ending = "0\r\n\r\n"
			unsized := c.signed(t, rawCall{method: http.MethodPut, target: target, body: "4\r\nhalf\r\n" + ending})
			unsized.header.Set("Transfer-Encoding", "chunked")
			c.assertCutShort(t, unsized, len(unsized.body)-len(ending))
		}

		// The whole bodies go last, which gives MinIO time to finish with the others.
		c.must(t, rawCall{method: http.MethodPut, target: path, body: large})
		c.must(t, rawCall{method: http.MethodPut, target: path + "?partNumber=2&" + upload, body: "whole"})
		held := heldIn(t, s.a, bucket).Versions
		require.Len(t, held, 1)
		assert.Equal(t, etagOf(large), held[0].ETag)
		assert.Equal(t, []string{etagOf("whole")}, heldParts(t, s.a, path, upload))
	})
}

// awsChunked frames a body in two chunks, vouched for by chunk signatures or by a trailer.
func (c rawClient) awsChunked(t *testing.T, path, body string, signedChunks bool) *draft {
	t.Helper()
	header := fields{"Content-Encoding": "aws-chunked", "x-amz-decoded-content-length": strconv.Itoa(len(body))}
	first, second := body[:len(body)/2], body[len(body)/2:]
	if !signedChunks {
		header["x-amz-content-sha256"], header["x-amz-trailer"] = "STREAMING-UNSIGNED-PAYLOAD-TRAILER", "x-amz-checksum-crc32"
		return c.signed(t, rawCall{method: http.MethodPut, target: path, header: header, body: fmt.Sprintf(
			"%x\r\n%s\r\n%x\r\n%s\r\n0\r\nx-amz-checksum-crc32:%s\r\n\r\n", len(first), first, len(second), second, base64Sum(crc32.NewIEEE(), body))})
	}
	header["x-amz-content-sha256"] = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD"
	d := c.signed(t, rawCall{method: http.MethodPut, target: path, header: header})
	_, seedText, _ := strings.Cut(d.header.Get("Authorization"), "Signature=")
	seed, err := hex.DecodeString(seedText)
	require.NoError(t, err)
	signer := v4.NewStreamSigner(d.awsKeys(), "s3", "us-east-1", seed)
	for _, chunk := range []string{first, second, ""} {
		signature, err := signer.GetSignature(t.Context(), nil, []byte(chunk), d.now)
		require.NoError(t, err)
		d.body += fmt.Sprintf("%x;chunk-signature=%x\r\n%s\r\n", len(chunk), signature, chunk)
	}
	return d
}

func TestAnAlteredOrUnfinishedAWSChunkedBodyIsNeverStored(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	c := rawClient{schemeNamed("AWS V4"), s.gateway, account("app")}
	for _, signedChunks := range []bool{false, true} {
		for _, body := range []string{noise(100) + "honest", noise(1<<20) + "honest"} {
			bucket := s.a.Bucket(t, "photos")
			path := "/" + bucket + "/target"
			honest := c.awsChunked(t, path, body, signedChunks)
			dataEnd := strings.LastIndex(honest.body, "honest") + len("honest\r\n")

			altered := *honest
			altered.body = strings.Replace(honest.body, "honest", "others", 1)
			c.assertRefusal(t, "altered", c.send(t, &altered), "BadDigest", "SignatureDoesNotMatch")
			altered.body = honest.body[:dataEnd]
			c.assertRefusal(t, "without its last chunk", c.send(t, &altered), "IncompleteBody")
			c.assertCutShort(t, honest, dataEnd)

			c.send(t, honest).ok(t)
			held := heldIn(t, s.a, bucket).Versions
			require.Len(t, held, 1)
			assert.Equal(t, etagOf(body), held[0].ETag)
		}
	}
}

// The gateway cuts these into parts of its own, so some are on MinIO before the digest can be judged.
func TestABodyOfUnstatedLengthIsStoredOnlyWholeAndUnaltered(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	for scheme, size := range map[string]int{"OSS V4": 100, "OBS": 16<<20 + 100} {
		c, bucket, honest := rawClient{schemeNamed(scheme), s.gateway, account("app")}, s.a.Bucket(t, "photos"), noise(size)
		unsized := func(body string) *draft {
			d := c.signed(t, rawCall{method: http.MethodPut, target: "/" + bucket + "/target"}.with("Content-MD5", contentMD5(honest)))
			d.header.Set("Transfer-Encoding", "chunked")
			d.body = fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body)
			return d
		}
		c.assertRefusal(t, scheme, c.send(t, unsized(lastByteChanged(honest))), wrongDigest()...)
		c.assertCutShort(t, unsized(honest), size)
		c.send(t, unsized(honest)).ok(t)

		assert.Len(t, s.a.Versions(t, bucket), 1, scheme)
		assert.Equal(t, etagOf(honest), etagOf(heldAt(t, s.a, "/"+bucket+"/target").Body), scheme)
		assert.NotContains(t, heldAt(t, s.a, "/"+bucket+"?prefix=target&uploads=").Body, "<Upload>", scheme)
	}
}
