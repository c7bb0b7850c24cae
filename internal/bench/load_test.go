package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func callTo(t *testing.T, method string, o object, handler http.HandlerFunc) call {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := newCall(plainRequest(method, server.Listener.Addr().String(), "/"+o.key), o)
	require.NoError(t, err)
	c.compare = true
	return c
}

func TestLoadStopsAtItsCountAndReportsWhatWasServed(t *testing.T) {
	o := newObject("key", 100)
	var served atomic.Int64
	c := callTo(t, http.MethodGet, o, func(w http.ResponseWriter, _ *http.Request) {
		served.Add(1)
		_, _ = w.Write(o.block)
	})
	requests, err := load{calls: []call{c, c, c}, duration: time.Minute, requests: 20}.run(t.Context())
	require.NoError(t, err)
	assert.EqualValues(t, 20, requests)
	assert.EqualValues(t, 20, served.Load())
}

func TestWrongAnswerFailsTheLoad(t *testing.T) {
	o := newObject("key", 100)
	for want, answer := range map[string]struct {
		method, length string
		status         int
		body           []byte
	}{
		"answered 503":          {http.MethodGet, "100", http.StatusServiceUnavailable, o.block},
		"the length is 99":      {http.MethodGet, "99", http.StatusOK, o.block[:99]},
		"ended early":           {http.MethodGet, "100", http.StatusOK, o.block[:99]},
		"isn't what was stored": {http.MethodGet, "100", http.StatusOK, make([]byte, 100)},
		"the ETag is":           {http.MethodPut, "0", http.StatusOK, nil},
	} {
		c := callTo(t, answer.method, o, func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			w.Header().Set("Content-Length", answer.length)
			w.WriteHeader(answer.status)
			_, _ = w.Write(answer.body)
		})
		assert.ErrorContains(t, once(t.Context(), c), want)
	}
}
