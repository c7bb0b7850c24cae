// Package proxy streams S3 traffic to one backend: untouched for the backend's
// own users (Pass), and under the backend's keys for the gateway's (Forward).
//
// Both return an error only while nothing has been written. If an answer breaks
// off later they panic with http.ErrAbortHandler, which drops the connection.
package proxy

import (
	"net/http"
	"net/url"
	"time"

	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/fastpath"
)

// timeouts bound how long a silent backend keeps a client waiting.
type timeouts struct {
	connect time.Duration
	// stall is for a backend that stops taking a request's bytes.
	stall time.Duration
	// answer is for the start of an answer, and slowAnswer for calls that
	// may first move a whole object within the backend.
	answer, slowAnswer time.Duration
}

func usualTimeouts() timeouts {
	return timeouts{connect: 3 * time.Second, stall: time.Minute, answer: 30 * time.Second, slowAnswer: 15 * time.Minute}
}

// transport is a fastpath.Transport, or net/http's own.
type transport interface {
	http.RoundTripper
	CloseIdleConnections()
}

func (t timeouts) within(answer time.Duration) fastpath.Timeouts {
	return fastpath.Timeouts{Connect: t.connect, Stall: t.stall, Answer: answer}
}

// Proxy relays to one backend. It is safe for concurrent use.
type Proxy struct {
	name           string
	endpoint       *url.URL
	upstream       *Upstream
	quick, patient transport
	log            *zap.Logger
	watcher        Watcher
}

// New makes a Proxy without dialling the backend.
func New(backend config.Backend, log *zap.Logger) (*Proxy, error) {
	return newProxy(backend, log, usualTimeouts())
}

func newProxy(backend config.Backend, log *zap.Logger, limits timeouts) (*Proxy, error) {
	upstream, err := NewUpstream(backend)
	if err != nil {
		return nil, err
	}
	return &Proxy{
		name:     backend.Name,
		endpoint: upstream.endpoint,
		upstream: upstream,
		quick:    upstream.NewTransport(limits.within(limits.answer)),
		patient:  upstream.NewTransport(limits.within(limits.slowAnswer)),
		log:      log.With(zap.String("backend", backend.Name)),
	}, nil
}

// Upstream is what the Proxy signs with.
func (p *Proxy) Upstream() *Upstream { return p.upstream }

// Close drops the idle connections to the backend.
func (p *Proxy) Close() {
	p.quick.CloseIdleConnections()
	p.patient.CloseIdleConnections()
}
