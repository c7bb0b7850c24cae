// Package keyring holds a backend's keys and the authorities that it is trusted
// by, for all of its clients, and lets both be replaced while those are at work.
package keyring

import (
	"crypto/x509"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// maxFormer bounds the replaced keys that are remembered.
const maxFormer = 16

// Keys sign for a backend, and tell it from an impostor.
type Keys struct {
	Access, Secret string
	// Authorities are the only ones that its certificate may come from. Nil stands for the system's.
	Authorities *x509.CertPool
}

// SignAlike reports whether both have the same access key and secret.
func (k Keys) SignAlike(other Keys) bool { return k.Access == other.Access && k.Secret == other.Secret }

// Equal reports whether both sign alike and trust the same authorities.
func (k Keys) Equal(other Keys) bool {
	return k.SignAlike(other) && k.Authorities.Equal(other.Authorities)
}

// String keeps the keys out of logs.
func (Keys) String() string { return "[keys]" }

// Ring holds the Keys in force. It is safe for concurrent use.
type Ring struct {
	// held has the keys in force, then those that they replaced.
	held      atomic.Pointer[[]Keys]
	replacing sync.Mutex
}

// New makes a Ring.
func New(keys Keys) *Ring {
	r := &Ring{}
	r.held.Store(&[]Keys{keys})
	return r
}

// OrNew gives r, or if that is nil a new Ring with these keys and the system's authorities.
func (r *Ring) OrNew(access, secret string) *Ring {
	if r != nil {
		return r
	}
	return New(Keys{Access: access, Secret: secret})
}

// Keys gives those in force. One request should ask once, so as not to mix two pairs.
func (r *Ring) Keys() Keys { return r.Held()[0] }

// Held gives the keys in force, then the latest that they replaced, under which
// requests may still be on their way. The caller must not change the slice.
func (r *Ring) Held() []Keys { return *r.held.Load() }

// HasHeld reports whether the access key is in force or was lately.
func (r *Ring) HasHeld(access string) bool {
	return slices.ContainsFunc(r.Held(), func(keys Keys) bool { return keys.Access == access })
}

// Hide takes the held keys out of a backend's message.
func (r *Ring) Hide(text string) string {
	var keys []string
	for _, held := range r.Held() {
		keys = append(keys, held.Secret, held.Access)
	}
	// The longest go first, since one key may be part of another.
	slices.SortFunc(keys, func(a, b string) int { return len(b) - len(a) })
	for _, key := range keys {
		if key != "" {
			text = strings.ReplaceAll(text, key, "[key]")
		}
	}
	return text
}

// Replace puts keys in force for every request that starts from now on.
func (r *Ring) Replace(keys Keys) {
	r.replacing.Lock()
	defer r.replacing.Unlock()
	former := r.Held()
	if keys.Equal(former[0]) {
		return
	}
	if keys.Authorities.Equal(former[0].Authorities) {
		keys.Authorities = former[0].Authorities // A Transport keeps its connections while the pointer stays.
	}
	held := append([]Keys{keys}, former[:min(len(former), maxFormer)]...)
	r.held.Store(&held)
}

// Derive gives a function that returns what build makes of the keys in force,
// such as a signer. It builds again only after a Replace, and otherwise takes no lock.
func Derive[T any](r *Ring, build func(Keys) T) func() T {
	type derived struct {
		from  *[]Keys
		value T
	}
	var latest atomic.Pointer[derived]
	return func() T {
		held, last := r.held.Load(), latest.Load()
		if last == nil || last.from != held {
			last = &derived{held, build((*held)[0])}
			latest.Store(last)
		}
		return last.value
	}
}

// TryDerive is Derive for a build that can fail.
func TryDerive[T any](r *Ring, build func(Keys) (T, error)) func() (T, error) {
	type outcome struct {
		value T
		err   error
	}
	derived := Derive(r, func(keys Keys) (o outcome) {
		o.value, o.err = build(keys)
		return o
	})
	return func() (T, error) {
		o := derived()
		return o.value, o.err
	}
}
