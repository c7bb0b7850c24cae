package proxy

import (
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"strconv"
	"strings"

	"replgate/dialects"
)

const nvmePolynomial = 0x9a6c9329ac4bc9b5

// algorithms are those of which an assembled object's checksum follows from its parts'.
var algorithms = map[string]struct {
	hash func() hash.Hash
	// polynomial is a CRC's, bit-reversed.
	polynomial uint64
}{
	"crc32":     {func() hash.Hash { return crc32.NewIEEE() }, crc32.IEEE},
	"crc32c":    {func() hash.Hash { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }, crc32.Castagnoli},
	"crc64nvme": {func() hash.Hash { return crc64.New(crc64.MakeTable(nvmePolynomial)) }, nvmePolynomial},
	"sha1":      {hash: sha1.New},
	"sha256":    {hash: sha256.New},
	"sha512":    {hash: sha512.New},
}

type summedPart struct {
	size      int64
	checksums map[string]string
}

// checkWhole checks an assembled object's checksum. A COMPOSITE one is that of the
// parts' checksums, and a FULL_OBJECT one that of the data. Clients needn't say which.
func checkWhole(name, want, kind string, parts []summedPart) error {
	algorithm, known := algorithms[name]
	if !known {
		return dialects.Errorf(dialects.NotImplemented,
			"the checksum %.32q of a whole upload can't be verified; use one of CRC32, CRC32C, CRC64NVME, SHA1 and SHA256", name)
	}
	composite := algorithm.hash()
	size := composite.Size()
	var full uint64
	for _, part := range parts {
		sum, err := base64.StdEncoding.DecodeString(part.checksums[name])
		if err != nil || len(sum) != size {
			return dialects.Errorf(dialects.InvalidRequest,
				"the object's %s checksum can't be verified unless each part has one; upload and list the parts with it, or leave it out", name)
		}
		composite.Write(sum)
		if algorithm.polynomial != 0 {
			crc := binary.BigEndian.Uint64(append(make([]byte, 8-size), sum...))
			full = shiftCRC(full, part.size, algorithm.polynomial, 1<<(8*size-1)) ^ crc
		}
	}
	encode := base64.StdEncoding.EncodeToString
	if kind != "FULL_OBJECT" && strings.TrimSuffix(want, "-"+strconv.Itoa(len(parts))) == encode(composite.Sum(nil)) ||
		kind != "COMPOSITE" && algorithm.polynomial != 0 && want == encode(binary.BigEndian.AppendUint64(nil, full)[8-size:]) {
		return nil
	}
	return dialects.Errorf(dialects.BadDigest, "the parts don't add up to the object's %s checksum; check the list of parts, or upload them again", name)
}

// shiftCRC gives what a CRC contributes once length more bytes follow: its product
// with x^(8*length). Polynomials are bit-reversed, so one, for x^0, is the top bit.
func shiftCRC(crc uint64, length int64, polynomial, one uint64) uint64 {
	multiply := func(a, b uint64) (product uint64) {
		for bit := one; bit != 0; bit >>= 1 {
			if a&bit != 0 {
				product ^= b
			}
			b = b>>1 ^ (b&1)*polynomial
		}
		return product
	}
	for power := one >> 8; length > 0; length, power = length>>1, multiply(power, power) {
		if length&1 != 0 {
			crc = multiply(crc, power)
		}
	}
	return crc
}
