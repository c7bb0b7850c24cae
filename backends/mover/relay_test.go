package mover_test

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// fault may answer a request in the store's place, and reports whether it did.
type fault func(w http.ResponseWriter, r *http.Request, store http.Handler) bool

// relay stands between the mover and a store.
type relay struct {
	url   string
	fault atomic.Pointer[fault]
	// uploads counts the objects and parts sent, objectCalls all calls to objects, and requests all calls.
	uploads, objectCalls, requests atomic.Int64
}

func newRelay(t *testing.T, server *miniotest.Server) *relay {
	endpoint, err := url.Parse(server.Endpoint)
	require.NoError(t, err)
	store, r := httputil.NewSingleHostReverseProxy(endpoint), &relay{}
	store.ErrorLog = log.New(io.Discard, "", 0)
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.requests.Add(1)
		if strings.Contains(strings.Trim(request.URL.Path, "/"), "/") {
			r.objectCalls.Add(1)
		}
		if isUpload(request) {
			r.uploads.Add(1)
		}
		if f := r.fault.Load(); f == nil || !(*f)(w, request, store) {
			store.ServeHTTP(w, request)
		}
	}))
	t.Cleanup(listener.Close)
	r.url = listener.URL
	return r
}

func (r *relay) set(f fault) { r.fault.Store(&f) }
func (r *relay) mend()       { r.fault.Store(nil) }

func isUpload(r *http.Request) bool {
	return r.Method == http.MethodPut && !r.URL.Query().Has("tagging")
}

func answerError(w http.ResponseWriter, status int, code string) bool {
	w.WriteHeader(status)
	_, _ = io.WriteString(w, "<Error><Code>"+code+"</Code></Error>")
	return true
}

func down(w http.ResponseWriter, _ *http.Request, _ http.Handler) bool {
	return answerError(w, http.StatusServiceUnavailable, "ServiceUnavailable")
}

func refusing(key string) fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		return isUpload(r) && strings.HasSuffix(r.URL.Path, "/"+key) && answerError(w, http.StatusForbidden, "AccessDenied")
	}
}

// losingAnswers carries out every other write, but answers it with an error.
func losingAnswers() fault {
	var writes atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, store http.Handler) bool {
		if !isUpload(r) && r.Method != http.MethodDelete || writes.Add(1)%2 == 0 {
			return false
		}
		store.ServeHTTP(httptest.NewRecorder(), r)
		return answerError(w, http.StatusBadGateway, "BadGateway")
	}
}

// stall holds uploads back until the mover gives them up.
type stall struct {
	began, ended chan struct{}
}

func (r *relay) stall(key string) stall {
	s := stall{make(chan struct{}), make(chan struct{})}
	begin, end := sync.OnceFunc(func() { close(s.began) }), sync.OnceFunc(func() { close(s.ended) })
	r.set(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !isUpload(r) || !strings.HasSuffix(r.URL.Path, "/"+key) {
			return false
		}
		_, _ = io.Copy(io.Discard, r.Body)
		begin()
		<-r.Context().Done()
		end()
		return true
	})
	return s
}
