package signature

import (
	"crypto/hmac"
	"crypto/sha256"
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

// keyCache spares the four HMACs that derive a day's signing key.
type keyCache struct {
	mu   sync.RWMutex
	keys map[keyID][]byte
}

// find gives the key, deriving it if it isn't kept.
func (c *keyCache) find(id keyID) (key []byte, cached bool) {
	c.mu.RLock()
	key, cached = c.keys[id]
	c.mu.RUnlock()
	if cached {
		return key, true
	}
	key = []byte(schemes[id.scheme].keyPrefix + id.secret)
	for part := range strings.SplitSeq(id.scope, "/") {
		key = mac(sha256.New, key, []byte(part))
	}
	return key, false
}

// keep starts afresh when the cache is full: by then most keys are of past days.
func (c *keyCache) keep(id keyID, key []byte) {
	if len(id.scope) > maxCachedScope {
		return
	}
	id.scope = strings.Clone(id.scope)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.keys == nil || len(c.keys) >= maxCachedKeys {
		c.keys = map[keyID][]byte{}
	}
	c.keys[id] = key
}

func mac(algorithm func() hash.Hash, key, text []byte) []byte {
	h := hmac.New(algorithm, key)
	h.Write(text)
	return h.Sum(nil)
}
