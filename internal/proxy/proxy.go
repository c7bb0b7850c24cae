// Package proxy streams S3 traffic to one backend: untouched for the backend's
// own users (Pass), and under the backend's keys for the gateway's (Forward).
//
// Both return an error only while nothing has been written. If an answer breaks
// off later they panic with http.ErrAbortHandler, which drops the connection.
package proxy

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"go.uber.org/zap"

	"replgate/internal/config"
)

const bufferSize = 256 << 10

// timeouts bound how long a silent backend keeps a client waiting.
type timeouts struct {
	connect time.Duration
	// stall is for a backend that stops taking a request's bytes.
	stall time.Duration
	// answer is for the start of an answer, and slowAnswer for calls that
	// may first move a whole object within the backend.
	answer, slowAnswer time.Duration
}

// Proxy relays to one backend. It is safe for concurrent use.
type Proxy struct {
	name           string
	endpoint       *url.URL
	upstream       *Upstream
	quick, patient *http.Transport
	buffers        sync.Pool
	log            *zap.Logger
}

// New makes a Proxy without dialling the backend.
func New(backend config.Backend, log *zap.Logger) (*Proxy, error) {
	return newProxy(backend, log, timeouts{
		connect: 3 * time.Second, stall: time.Minute, answer: 30 * time.Second, slowAnswer: 15 * time.Minute,
	})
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
		quick:    newTransport(limits, limits.answer),
		patient:  newTransport(limits, limits.slowAnswer),
		buffers:  sync.Pool{New: func() any { return new([bufferSize]byte) }},
		log:      log.With(zap.String("backend", backend.Name)),
	}, nil
}

// Close drops the idle connections to the backend.
func (p *Proxy) Close() {
	p.quick.CloseIdleConnections()
	p.patient.CloseIdleConnections()
}

func newTransport(limits timeouts, answer time.Duration) *http.Transport {
	dialer := &net.Dialer{Timeout: limits.connect}
	return &http.Transport{
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return &stallConn{Conn: conn, limit: limits.stall}, nil
		},
		TLSHandshakeTimeout:   limits.connect,
		ResponseHeaderTimeout: answer,
		ExpectContinueTimeout: time.Second,
		// Shorter than MinIO's own, so that an upload rarely meets a closing connection.
		IdleConnTimeout:     15 * time.Second,
		MaxIdleConnsPerHost: 256,
		DisableCompression:  true,
	}
}

// stallConn fails a write that the backend doesn't take in time.
type stallConn struct {
	net.Conn
	limit time.Duration
}

func (c *stallConn) Write(p []byte) (int, error) {
	if err := c.SetWriteDeadline(time.Now().Add(c.limit)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}
