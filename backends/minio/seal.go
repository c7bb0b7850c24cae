package minio

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"io"
	"slices"
	"strings"

	"github.com/secure-io/sio-go"
)

// The format of an admin request's body: salt, cipher, nonce, encrypted stream.
const (
	saltSize     = 32
	pbkdf2AESGCM = 0x02
	pbkdf2Rounds = 8192
	keySize      = 32
)

// seal encrypts an admin request's body under the caller's secret key.
func seal(secretKey, plain string) ([]byte, error) {
	salt := randomBytes(saltSize)
	key, err := pbkdf2.Key(sha256.New, secretKey, salt, pbkdf2Rounds, keySize)
	if err != nil {
		return nil, err
	}
	stream, err := sio.AES_256_GCM.Stream(key)
	if err != nil {
		return nil, err
	}
	nonce := randomBytes(stream.NonceSize())
	sealed, err := io.ReadAll(stream.EncryptReader(strings.NewReader(plain), nonce, nil))
	return slices.Concat(salt, []byte{pbkdf2AESGCM}, nonce, sealed), err
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // It never fails.
	return b
}
