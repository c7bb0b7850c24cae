package fastpath

import (
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"time"
)

// backend is a connection of a Transport.
type backend struct {
	*wire
	host      string
	idleSince time.Time
	// heard says that some byte of the current answer has come.
	heard bool
	// budget bounds the bytes of heads, since http.ReadResponse doesn't.
	budget int64
	abort  func()
}

func newBackend(w *wire, host string) *backend {
	b := &backend{wire: w, host: host, abort: func() { _ = w.Close() }}
	w.in.Reset(b)
	return b
}

func (b *backend) Read(p []byte) (int, error) {
	if b.budget <= 0 {
		return 0, errors.New("the answer's head is too long")
	}
	n, err := b.wire.Read(p)
	b.heard, b.budget = b.heard || n > 0, b.budget-int64(n)
	return n, err
}

// exchange sends message, and then r's body if that streams. On an error the connection is closed.
func (t *Transport) exchange(b *backend, r *http.Request, message []byte, streams bool) (*http.Response, error) {
	b.heard, b.budget = false, maxResponseHead
	body := &responseBody{backend: b, pool: &t.pool, keep: context.AfterFunc(r.Context(), b.abort)}
	body.wire = b.wire
	_, err := b.Write(message)
	var response *http.Response
	switch {
	case err != nil && streams:
		_ = r.Body.Close()
	case err != nil:
	case streams:
		body.upload = startUpload(b.wire, r, t.timeouts.Answer)
		response, err = b.readResponse(r, body)
		err = body.upload.answered(err)
	default:
		_ = b.SetReadDeadline(after(t.timeouts.Answer)) // a failure shows in the read
		response, err = b.readResponse(r, body)
	}
	if err != nil {
		body.release(false)
		return nil, err
	}
	_ = b.SetReadDeadline(time.Time{})
	b.budget = math.MaxInt64
	// After refusing a request with a body, MinIO may close the connection without saying so.
	body.closes = response.Close || r.ContentLength > 0 && response.StatusCode >= http.StatusMultipleChoices
	if body.left.Load() == 0 && body.parsed == nil {
		response.Body = http.NoBody
		body.release(true)
	} else {
		response.Body = body
	}
	return response, nil
}

// readResponse reads up to the end of the final head, and sets body to read on.
func (b *backend) readResponse(r *http.Request, body *responseBody) (*http.Response, error) {
	for {
		head, err := peekHead(b.in)
		if err != nil {
			return nil, err
		}
		if response := parseResponse(head, r); response != nil {
			_, _ = b.in.Discard(len(head)) // it is buffered
			if r.Method != http.MethodHead {
				body.left.Store(response.ContentLength)
			}
			return response, nil
		}
		response, err := http.ReadResponse(b.in, r)
		switch {
		case err != nil:
			return nil, err
		case response.StatusCode >= http.StatusOK:
			if response.Body != http.NoBody {
				body.parsed = response.Body
			}
			return response, nil
		case response.StatusCode < http.StatusContinue || response.StatusCode == http.StatusSwitchingProtocols:
			return nil, errors.New("the backend answered " + response.Status)
		case response.StatusCode == http.StatusContinue && body.upload != nil:
			body.upload.decide(true)
		}
	}
}

// responseBody gives its connection back at its end, and closes it if it is
// given up earlier. It is for one goroutine; the request's context interrupts it.
type responseBody struct {
	sizedBody
	// parsed reads in place of sizedBody when net/http has read the head.
	parsed  io.Reader
	backend *backend
	pool    *pool
	upload  *upload
	// keep takes the connection from the request's context, unless that has closed it.
	keep   func() bool
	closes bool
}

func (b *responseBody) Read(p []byte) (n int, err error) {
	switch {
	case b.backend == nil:
		return 0, b.err
	case b.parsed != nil:
		n, err = b.parsed.Read(p)
	default:
		n, err = b.sizedBody.Read(p)
	}
	if err != nil {
		b.release(err == io.EOF) //nolint:errorlint // only a bare EOF is the body's end.
		b.err = err
	}
	return n, err
}

func (b *responseBody) Close() error {
	if b.backend != nil {
		b.release(b.parsed == nil && b.err == nil && b.left.Load() == 0)
	}
	b.err = http.ErrBodyReadAfterClose
	return nil
}

func (b *responseBody) release(whole bool) {
	conn := b.backend
	b.backend = nil
	if b.keep() && whole && !b.closes && conn.in.Buffered() == 0 && (b.upload == nil || b.upload.sentWhole()) {
		b.pool.put(conn)
	} else {
		_ = conn.Close()
	}
}
