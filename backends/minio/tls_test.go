package minio

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

func trusted(name string, s *miniotest.Server, authority *tlstest.Authority) Server {
	return Server{Name: name, Endpoint: s.Endpoint, Keyring: keyring.New(keyring.Keys{Access: s.AccessKey, Secret: s.SecretKey, Authorities: authority.Pool})}
}

func TestEachServerIsTrustedByItsOwnAuthorityAndTheSourceMustTrustTheDestination(t *testing.T) {
	t.Parallel()
	ofA, ofB := tlstest.NewAuthority(t), tlstest.NewAuthority(t)
	a, b := miniotest.Start(t, miniotest.WithTLS(t, ofA)), miniotest.Start(t, miniotest.WithTLS(t, ofB))
	s := newSiteOn(t, a, b)
	r := rule("r", "", s.destination())
	s.requireFault(s.try(r), dialects.BackendUnavailable, `backend "a"`, "this machine doesn't trust", "ca_file")

	s.Backend = newBackend(t, trusted("a", a, ofA), trusted("b", b, ofA))
	s.requireFault(s.try(r), dialects.BackendUnavailable, `backend "b"`, "isn't in its ca_file")

	s.Backend = newBackend(t, trusted("a", a, ofA), trusted("b", b, ofB))
	s.requireFault(s.try(r), dialects.BackendUnavailable, `backend "a" doesn't trust the destination's certificate`, "certs/CAs")
	assert.Empty(t, s.read())
	assert.Empty(t, s.targets())

	a.Trust(t, ofB)
	s.set(r)
	s.put("k")
	b.AwaitKeys(t, r.Destination.Bucket, "k")

	// The destination goes over to a CA that only the gateway is told of.
	ofB = tlstest.NewAuthority(t)
	b.Recertify(t, ofB)
	s.Backend = newBackend(t, trusted("a", a, ofA), trusted("b", b, ofB))
	s.requireFault(s.try(r), dialects.BackendUnavailable, "doesn't trust the destination's certificate", "certs/CAs")
	s.requireFault(s.try(rule("other", "in/", r.Destination)), dialects.BackendUnavailable, "certs/CAs")
	assert.Equal(t, "r", s.read()[0].ID)
}
