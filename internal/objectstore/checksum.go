package objectstore

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"net/http"
	"strconv"
	"strings"
)

const (
	encryptionHeader = "X-Amz-Server-Side-Encryption"
	// nvmePolynomial is CRC-64/NVME's, reversed.
	nvmePolynomial = 0x9a6c9329ac4bc9b5
	maxParts       = 10000
)

var checksumHeaders = [...]struct {
	name string
	hash func() hash.Hash
}{
	{"X-Amz-Checksum-Crc32c", func() hash.Hash { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }},
	{"X-Amz-Checksum-Crc32", func() hash.Hash { return crc32.NewIEEE() }},
	{"X-Amz-Checksum-Crc64nvme", func() hash.Hash { return crc64.New(crc64.MakeTable(nvmePolynomial)) }},
	{"X-Amz-Checksum-Sha256", sha256.New},
	{"X-Amz-Checksum-Sha1", sha1.New},
}

// md5In gives the MD5 of a body, if the ETag in its headers is one.
func (h habits) md5In(header http.Header) []byte {
	encryption := header.Get(encryptionHeader)
	if encryption != "" && (encryption != "AES256" || !h.joinsMD5s) || header.Get("X-Oss-Object-Type") == "Appendable" ||
		header.Get("X-Amz-Object-Type") == "Appendable" {
		return nil
	}
	return decodeMD5(etagIn(header))
}

// joinedMD5In gives the MD5 of the parts' MD5s and their number, if the ETag is that.
func (h habits) joinedMD5In(header http.Header) ([]byte, int) {
	encryption := header.Get(encryptionHeader)
	sum, suffix, _ := strings.Cut(etagIn(header), "-")
	parts, err := strconv.Atoi(suffix)
	if err != nil || parts < 1 || parts > maxParts || !h.joinsMD5s || encryption != "" && (encryption != "AES256" || !h.joinsEncryptedMD5s) {
		return nil, 0
	}
	return decodeMD5(sum), parts
}

func decodeMD5(text string) []byte {
	if sum, err := hex.DecodeString(text); err == nil && len(sum) == md5.Size {
		return sum
	}
	return nil
}

// digest is as much of a hash as verifying needs.
type digest interface {
	Write(p []byte) (int, error)
	Sum(prefix []byte) []byte
}

// verifier holds a whole body against what its source states.
type verifier struct {
	digest
	want []byte
}

func (v *verifier) matches() bool { return bytes.Equal(v.Sum(nil), v.want) }

// checksumIn gives a verifier for a checksum of the whole object, or nil.
func checksumIn(header http.Header) *verifier {
	// A checksum of parts' checksums doesn't always say that it is one.
	if strings.Contains(etagIn(header), "-") && header.Get("X-Amz-Checksum-Type") != "FULL_OBJECT" {
		return nil
	}
	for _, checksum := range checksumHeaders {
		if want, err := base64.StdEncoding.DecodeString(header.Get(checksum.name)); err == nil && len(want) > 0 {
			return &verifier{checksum.hash(), want}
		}
	}
	return nil
}

// joinedDigest makes a multipart ETag from a body and the sizes of its parts.
type joinedDigest struct {
	sizes       []int64
	part, whole hash.Hash
	written     int64
}

func newJoinedDigest(sizes []int64) *joinedDigest {
	return &joinedDigest{sizes: sizes, part: md5.New(), whole: md5.New()}
}

func (d *joinedDigest) Write(p []byte) (int, error) {
	for rest := p; len(d.sizes) > 0; {
		n := min(int64(len(rest)), d.sizes[0]-d.written)
		d.part.Write(rest[:n])
		if rest, d.written = rest[n:], d.written+n; d.written < d.sizes[0] {
			break
		}
		d.whole.Write(d.part.Sum(nil))
		d.part.Reset()
		d.sizes, d.written = d.sizes[1:], 0
	}
	return len(p), nil
}

func (d *joinedDigest) Sum(prefix []byte) []byte { return d.whole.Sum(prefix) }
