package signature

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"strings"
	"sync"
)

const (
	maxCachedKeys  = 1024
	maxCachedScope = 128
)

type keyID struct {
	scheme        Scheme
	secret, scope string
}

// signingKey keeps its HMACs, since keying one costs as much as using it.
type signingKey struct {
	derived []byte
	macs    sync.Pool
}

type keyedMAC struct {
	hash.Hash
	// room holds the text, which would otherwise move to the heap for the hash's sake.
	room []byte
}

func (k *signingKey) sign(text []byte) (signature hexDigest) {
	m, reused := k.macs.Get().(*keyedMAC)
	if !reused {
		m = &keyedMAC{Hash: hmac.New(sha256.New, k.derived)}
	}
	m.Reset()
	m.room = append(m.room[:0], text...)
	m.Write(m.room)
	hex.Encode(signature[:], m.Sum(m.room[:0]))
	k.macs.Put(m)
	return signature
}

// keyCache spares the four HMACs that derive a day's signing key.
type keyCache struct {
	mu   sync.RWMutex
	keys map[keyID]*signingKey
}

// find gives the key, deriving it if it isn't kept.
func (c *keyCache) find(id keyID) (key *signingKey, cached bool) {
	c.mu.RLock()
	key, cached = c.keys[id]
	c.mu.RUnlock()
	if cached {
		return key, true
	}
	derived := []byte(schemes[id.scheme].keyPrefix + id.secret)
	for part := range strings.SplitSeq(id.scope, "/") {
		derived = mac(sha256.New, derived, []byte(part))
	}
	return &signingKey{derived: derived}, false
}

// keep starts afresh when the cache is full: by then most keys are of past days.
func (c *keyCache) keep(id keyID, key *signingKey) {
	if len(id.scope) > maxCachedScope {
		return
	}
	id.scope = strings.Clone(id.scope)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.keys == nil || len(c.keys) >= maxCachedKeys {
		c.keys = map[keyID]*signingKey{}
	}
	c.keys[id] = key
}

func mac(algorithm func() hash.Hash, key, text []byte) []byte {
	h := hmac.New(algorithm, key)
	h.Write(text)
	return h.Sum(nil)
}
