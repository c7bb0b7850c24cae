package payload

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"net/http"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

const checksumPrefix = "x-amz-checksum-"

// nvmeTable is for CRC-64/NVME, whose polynomial is given here bit-reversed.
var nvmeTable = crc64.MakeTable(0x9a6c9329ac4bc9b5)

// digest is one promise about the body.
type digest struct {
	name     string
	hash     hash.Hash
	want     []byte
	mismatch dialects.Kind
}

// checksumHash gives the hash behind a header whose value is base64, or nil.
func checksumHash(name string) hash.Hash {
	switch name {
	case "content-md5", checksumPrefix + "md5":
		return md5.New()
	case "content-sha256", checksumPrefix + "sha256":
		return sha256.New()
	case checksumPrefix + "sha512":
		return sha512.New()
	case checksumPrefix + "sha1":
		return sha1.New()
	case checksumPrefix + "crc32":
		return crc32.NewIEEE()
	case checksumPrefix + "crc32c":
		return crc32.New(crc32.MakeTable(crc32.Castagnoli))
	case checksumPrefix + "crc64nvme":
		return crc64.New(nvmeTable)
	}
	return nil
}

// headerDigests gives the digests in the headers. form stands for x-amz-content-sha256.
func headerDigests(r *http.Request, form string) ([]*digest, error) {
	var digests []*digest
	for _, header := range [...]struct{ name, value string }{
		{"x-amz-content-sha256", form},
		{"x-oss-content-sha256", r.Header.Get("X-Oss-Content-Sha256")},
		{"x-obs-content-sha256", r.Header.Get("X-Obs-Content-Sha256")},
	} {
		if header.value == "" || header.value == signature.UnsignedPayload || header.value == form && isChunked(form) {
			continue
		}
		want, err := hex.DecodeString(header.value)
		if err != nil || len(want) != sha256.Size {
			return nil, dialects.Errorf(dialects.InvalidDigest, "%s must be a SHA-256 in hex, or %s", header.name, signature.UnsignedPayload)
		}
		digests = append(digests, &digest{name: header.name, hash: sha256.New(), want: want, mismatch: dialects.BadPayloadHash})
	}

	// The checksums of a request that completes an upload are the object's, not the body's.
	completes := r.Method == http.MethodPost && r.URL.Query().Has("uploadId")
	for key, values := range r.Header {
		if key != "Content-Md5" && key != "Content-Sha256" && (completes || !strings.HasPrefix(key, "X-Amz-Checksum-")) {
			continue
		}
		d := &digest{name: strings.ToLower(key), mismatch: dialects.BadDigest}
		if d.hash = checksumHash(d.name); d.hash == nil {
			switch strings.TrimPrefix(d.name, checksumPrefix) {
			case "algorithm", "mode", "type":
				continue
			}
			return nil, unknownChecksum(d.name)
		}
		if err := d.expect(strings.Join(values, ",")); err != nil {
			return nil, err
		}
		digests = append(digests, d)
	}
	return digests, nil
}

// trailerDigest gives a digest whose value is yet to come.
func trailerDigest(name string) (*digest, error) {
	name = strings.ToLower(name)
	d := &digest{name: name, hash: checksumHash(name), mismatch: dialects.BadDigest}
	if d.hash == nil || !strings.HasPrefix(name, checksumPrefix) {
		return nil, unknownChecksum(name)
	}
	return d, nil
}

func unknownChecksum(name string) error {
	return dialects.Errorf(dialects.NotImplemented,
		"the checksum %.64q can't be verified; use one of CRC32, CRC32C, CRC64NVME, SHA1 and SHA256", name)
}

func (d *digest) expect(encoded string) error {
	want, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(want) != d.hash.Size() {
		return dialects.Errorf(dialects.InvalidDigest, "%s must be %d bytes in base64", d.name, d.hash.Size())
	}
	d.want = want
	return nil
}

func (d *digest) encoded() string { return base64.StdEncoding.EncodeToString(d.hash.Sum(nil)) }

func (d *digest) check() error {
	if !bytes.Equal(d.hash.Sum(nil), d.want) {
		return dialects.Errorf(d.mismatch, "the body doesn't match its %s; send the request again", d.name)
	}
	return nil
}
