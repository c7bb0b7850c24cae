package fastpath

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"replgate/backends/keyring"
)

const (
	// idleTime is shorter than MinIO's own, so that an upload rarely meets a closing connection.
	idleTime = 15 * time.Second
	maxIdle  = 256
	// continueWait is how long a body waits for a backend that ignores Expect.
	continueWait = time.Second
	// responseBuffer takes a head and a small object in one read.
	responseBuffer  = 16 << 10
	maxResponseHead = 1 << 20
)

// Timeouts bound how long a silent backend keeps a request waiting.
type Timeouts struct {
	Connect time.Duration
	// Stall is for a backend that stops taking a request's bytes.
	Stall time.Duration
	// Answer runs from the end of a request to the head of its answer.
	Answer time.Duration
}

// Transport makes an exchange in the goroutine that asks for it, over pooled
// connections. Requests over TLS, and chunked or odd ones, go through net/http.
// It neither follows redirects, decompresses nor uses a proxy.
type Transport struct {
	timeouts Timeouts
	dialer   net.Dialer
	portable *keyring.Transport
	pool     pool
}

// NewTransport makes a Transport that trusts the ring's authorities, without dialling.
func NewTransport(ring *keyring.Ring, timeouts Timeouts) *Transport {
	return &Transport{timeouts: timeouts, dialer: net.Dialer{Timeout: timeouts.Connect}, portable: ring.Transport(NewPortableTransport(timeouts))}
}

// NewPortableTransport gives net/http's transport, set to behave like a Transport.
func NewPortableTransport(timeouts Timeouts) *http.Transport {
	dialer := &net.Dialer{Timeout: timeouts.Connect}
	return &http.Transport{
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return &stallConn{Conn: conn, stall: timeouts.Stall}, nil
		},
		TLSHandshakeTimeout:    timeouts.Connect,
		ResponseHeaderTimeout:  timeouts.Answer,
		ExpectContinueTimeout:  continueWait,
		IdleConnTimeout:        idleTime,
		MaxIdleConnsPerHost:    maxIdle,
		MaxResponseHeaderBytes: maxResponseHead,
		DisableCompression:     true,
	}
}

// stallConn fails a write of which the backend takes nothing in time.
type stallConn struct {
	net.Conn
	stall time.Duration
}

func (c *stallConn) Write(p []byte) (int, error) {
	return persist(c.Conn, c.stall, len(p), func(done int) (int, error) { return c.Conn.Write(p[done:]) })
}

// CloseIdleConnections drops the pooled connections.
func (t *Transport) CloseIdleConnections() {
	t.pool.closeIdle(0)
	t.portable.CloseIdleConnections()
}

// RoundTrip implements http.RoundTripper. It repeats only a GET or HEAD without
// a body, and only if a pooled connection ended before any byte of an answer.
func (t *Transport) RoundTrip(r *http.Request) (*http.Response, error) {
	buffer, _ := messageBuffers.Get().(*[smallMessage]byte)
	defer messageBuffers.Put(buffer)
	message, ok := appendRequestHead(buffer[:0], r)
	if !ok {
		return t.portable.RoundTrip(r)
	}
	streams := r.ContentLength > int64(smallMessage-len(message)) || r.ContentLength > 0 && expectsContinue(r.Header)
	if r.ContentLength > 0 && !streams {
		body := buffer[len(message) : len(message)+int(r.ContentLength)]
		err := readWhole(r.Body, body)
		if _ = r.Body.Close(); err != nil {
			return nil, err
		}
		message = buffer[:len(message)+len(body)]
	}
	repeatable := r.ContentLength == 0 && (r.Method == http.MethodGet || r.Method == http.MethodHead)

	for backend := t.pool.take(r.URL.Host); ; backend = nil {
		pooled := backend != nil
		if !pooled {
			var err error
			if backend, err = t.dial(r); err != nil {
				if streams {
					_ = r.Body.Close()
				}
				return nil, err
			}
		}
		response, err := t.exchange(backend, r, message, streams)
		switch {
		case err == nil:
			return response, nil
		case r.Context().Err() != nil:
			return nil, context.Cause(r.Context())
		case !pooled || !repeatable || backend.heard || errors.Is(err, os.ErrDeadlineExceeded):
			return nil, err
		}
	}
}

func (t *Transport) dial(r *http.Request) (*backend, error) {
	conn, err := t.dialer.DialContext(r.Context(), "tcp", net.JoinHostPort(r.URL.Hostname(), cmp.Or(r.URL.Port(), "80")))
	if err != nil {
		return nil, err
	}
	w := newWire(conn, responseBuffer, t.timeouts.Stall)
	if w == nil {
		return nil, errors.Join(errors.ErrUnsupported, conn.Close())
	}
	return newBackend(w, r.URL.Host), nil
}

// appendRequestHead reports false for a request that is left to net/http.
func appendRequestHead(out []byte, r *http.Request) ([]byte, bool) {
	hasBody := r.Body != nil && r.Body != http.NoBody
	host, target := cmp.Or(r.Host, r.URL.Host), r.URL.RequestURI()
	if !supported || r.URL.Scheme != "http" || !usualMethod(r.Method) || r.Close ||
		r.ContentLength < 0 || hasBody != (r.ContentLength > 0) || len(r.TransferEncoding)+len(r.Trailer) > 0 ||
		!httpguts.ValidHostHeader(host) || strings.Contains(host, "%") ||
		strings.ContainsFunc(target, func(c rune) bool { return c <= ' ' || c == '\x7f' }) {
		return nil, false
	}
	out = append(append(append(append(out, r.Method...), ' '), target...), " "+protocol+crlf...)
	out = appendField(out, "Host", host)
	for name, values := range r.Header {
		switch name {
		case "Host", "Content-Length", "Transfer-Encoding", "Trailer":
			continue
		case "Connection", "Upgrade":
			return nil, false
		}
		for _, value := range values {
			if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
				return nil, false
			}
			out = append(append(append(append(out, name...), ": "...), value...), crlf...)
		}
	}
	if hasBody || r.Method == http.MethodPut || r.Method == http.MethodPost {
		out = appendLength(out, r.ContentLength)
	}
	return append(out, crlf...), true
}

var errLongBody = errors.New("the request's body is longer than declared")

// readWhole fills p with all that is left of body. A body that checks itself may
// fail only at its end, and its last bytes must not have been sent by then.
func readWhole(body io.Reader, p []byte) error {
	for {
		room := p
		if len(p) == 0 {
			room = make([]byte, 1)
		}
		n, err := body.Read(room)
		if n > len(p) {
			return errLongBody
		}
		p = p[n:]
		switch {
		case err == nil:
		case !errors.Is(err, io.EOF):
			return err
		case len(p) > 0:
			return io.ErrUnexpectedEOF
		default:
			return nil
		}
	}
}
