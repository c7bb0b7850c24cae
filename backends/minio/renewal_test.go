package minio

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/keyring"
)

func TestATargetMadeDuringARotationGetsTheNewKeys(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	fresh := s.b.NewAccount(t)
	peer := Server{Name: "b", Endpoint: s.b.Endpoint, Keyring: keyring.New(keyring.Keys{Access: s.b.AccessKey, Secret: s.b.SecretKey})}
	s.Backend = newBackend(t, relay(t, "a", s.a, firstPut("set-remote-target", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		peer.Keyring.Replace(keyring.Keys{Access: fresh.AccessKey, Secret: fresh.SecretKey})
		pass.ServeHTTP(w, r)
	})), peer)
	s.set(rule("r", "", s.destination()))
	require.Len(t, s.targets(), 1)
	assert.Equal(t, fresh.AccessKey, s.targets()[0].Keys.AccessKey)
}

func TestARuleKeepsItsDestinationsNameWhenOneOfTwoBackendsOnAServerRotates(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	old := s.b.NewAccount(t)
	peer := Server{Name: "b", Endpoint: s.b.Endpoint, Keyring: keyring.New(keyring.Keys{Access: old.AccessKey, Secret: old.SecretKey})}
	s.Backend = newBackend(t, named("a", s.a), named("other", s.b), peer)
	s.set(rule("r", "", s.destination()))
	peer.Keyring.Replace(keyring.Keys{Access: "fresh", Secret: "fresh-secret"})
	assert.Equal(t, "b", s.read()[0].Destination.Location)
}
