package minio

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// intercept handles a request to a real server, which pass reaches.
type intercept func(w http.ResponseWriter, r *http.Request, pass http.Handler)

// relay gives the server at another address, behind an intercept. Signatures
// hold because the Host header is kept.
func relay(t *testing.T, name string, s *miniotest.Server, handle intercept) Server {
	to, err := url.Parse(s.Endpoint)
	require.NoError(t, err)
	pass := httputil.NewSingleHostReverseProxy(to)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, pass) }))
	t.Cleanup(front.Close)
	server := named(name, s)
	server.Endpoint = front.URL
	return server
}

// through gives the site with an intercept between the backend and its own server.
func (s site) through(handle intercept) site {
	s.Backend = newBackend(s.t, relay(s.t, "a", s.a, handle), named("b", s.b))
	return s
}

// firstPut intercepts the first PUT whose URL holds text.
func firstPut(text string, handle intercept) intercept {
	var done atomic.Bool
	return func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if r.Method == http.MethodPut && strings.Contains(r.URL.String(), text) && !done.Swap(true) {
			handle(w, r, pass)
			return
		}
		pass.ServeHTTP(w, r)
	}
}

func fail(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
	w.WriteHeader(http.StatusServiceUnavailable)
}

// loseAnswer lets the request take effect and reports a failure.
func loseAnswer(w http.ResponseWriter, r *http.Request, pass http.Handler) {
	pass.ServeHTTP(httptest.NewRecorder(), r)
	fail(w, r, pass)
}

// storeAltered stands for a MinIO that stores something other than it is sent.
func (s site) storeAltered(old, altered string) intercept {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		body, _ := io.ReadAll(r.Body)
		if s.self.putRules(r.Context(), s.bucket, bytes.ReplaceAll(body, []byte(old), []byte(altered))) != nil {
			w.WriteHeader(http.StatusBadGateway)
		}
	}
}
