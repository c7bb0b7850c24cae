package miniotest

import (
	"crypto/rand"
	"crypto/tls"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/tlstest"
)

// Option sets a server up before it starts.
type Option func(*Server) error

// WithTLS serves HTTPS under a certificate from the authority, which the server and its helpers trust.
func WithTLS(t testing.TB, authority *tlstest.Authority) Option {
	files := authority.Issue(t)
	return func(s *Server) error {
		s.http = clientTrusting(authority)
		return errors.Join(Trusting(authority)(s),
			copyFile(files.Cert, filepath.Join(s.certificates(), "public.crt")),
			copyFile(files.Key, filepath.Join(s.certificates(), "private.key")))
	}
}

// Trusting lets the server replicate to those whose certificates come from the authority.
func Trusting(authority *tlstest.Authority) Option {
	return func(s *Server) error {
		return copyFile(authority.File, filepath.Join(s.authorities(), rand.Text()+".crt"))
	}
}

// Trust is Trusting for a server that runs, and restarts it.
func (s *Server) Trust(t testing.TB, authority *tlstest.Authority) {
	t.Helper()
	require.NoError(t, Trusting(authority)(s))
	require.NoError(t, s.Restart())
}

// Recertify restarts a server that has TLS, under a certificate from another authority.
func (s *Server) Recertify(t testing.TB, authority *tlstest.Authority) {
	t.Helper()
	require.NoError(t, WithTLS(t, authority)(s))
	s.connect(s.Endpoint)
	require.NoError(t, s.Restart())
}

func (s *Server) certificates() string { return filepath.Join(s.dir, "certs") }
func (s *Server) authorities() string  { return filepath.Join(s.certificates(), "CAs") }
func (s *Server) secure() bool         { return s.http != http.DefaultClient }

func (s *Server) scheme() string {
	if s.secure() {
		return "https"
	}
	return "http"
}

func clientTrusting(authority *tlstest.Authority) *http.Client {
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Pool}}}
}

func copyFile(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(filepath.Dir(to), 0o700), os.WriteFile(to, content, 0o600))
}
