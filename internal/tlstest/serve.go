package tlstest

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
)

// Serve runs an HTTPS server under the certificate until the test ends.
func (f Files) Serve(t testing.TB, handler http.Handler) *httptest.Server {
	t.Helper()
	pair, err := tls.LoadX509KeyPair(f.Cert, f.Key)
	require.NoError(t, err)
	server := httptest.NewUnstartedServer(handler)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // Tests refuse handshakes on purpose.
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

// Front gives an HTTPS endpoint for a plain one. Signatures hold, because the Host header is kept.
func (f Files) Front(t testing.TB, endpoint string) string {
	t.Helper()
	to, err := url.Parse(endpoint)
	require.NoError(t, err)
	return f.Serve(t, httputil.NewSingleHostReverseProxy(to)).URL
}
