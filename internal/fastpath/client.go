package fastpath

import (
	"context"
	"io"
	"net/http"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// requestBuffer is also the longest head that isn't handed over.
const requestBuffer = 8 << 10

// client is a connection that the Server serves itself.
type client struct {
	guest   *guest
	wire    *wire
	address string
	// header is lent to each answer in turn.
	header  http.Header
	current atomic.Pointer[answer]
	// watched is the answer that was under way when the watcher last came by.
	watched *answer
}

func (c *client) serve() {
	server := c.guest.server
	for wait := server.portable.ReadHeaderTimeout; ; wait = server.portable.IdleTimeout {
		head, err := c.nextHead(wait)
		if err != nil {
			break
		}
		var r http.Request
		if len(head) > server.maxHead() || !parseRequest(head, &r) || len(r.Header) > maxHeaders {
			c.guest.hearHead()
			ahead, _ := c.wire.in.Peek(c.wire.in.Buffered())
			server.handOver(c.guest, &handedConn{Conn: c.guest, guest: c.guest, ahead: ahead})
			return
		}
		_, _ = c.wire.in.Discard(len(head)) // it is buffered
		if !c.guest.beginRequest(r.ContentLength > 0) || !c.respond(&r) {
			break
		}
		c.guest.awaitRequest()
	}
	_ = c.wire.Close()
	server.leave(c.guest)
}

// nextHead gives nil for an unusual head.
func (c *client) nextHead(wait time.Duration) ([]byte, error) {
	_ = c.wire.SetReadDeadline(after(wait)) // a failure shows in the read
	if _, err := c.wire.in.Peek(1); err != nil {
		return nil, err
	}
	head, more := bufferedHead(c.wire.in)
	var err error
	if more {
		c.guest.hearHead()
		_ = c.wire.SetReadDeadline(after(c.guest.server.portable.ReadHeaderTimeout))
		head, err = peekHead(c.wire.in)
	}
	_ = c.guest.SetDeadline(time.Time{})
	return head, err
}

// respond reports whether the connection may carry another request.
func (c *client) respond(r *http.Request) bool {
	ctx, cancel := context.WithCancel(context.Background())
	a := newAnswer(c, r, cancel)
	r.RemoteAddr, r.Body = c.address, http.NoBody
	if r.ContentLength > 0 {
		r.Body = &a.request
	}
	c.current.Store(a)
	whole := c.callHandler(a, r.WithContext(ctx)) && a.finish()
	c.current.Store(nil)
	cancel()
	a.release()
	if !a.request.end() {
		if whole {
			linger(c.wire.Conn)
		}
		return false
	}
	return whole && !a.closes
}

func (c *client) callHandler(w http.ResponseWriter, r *http.Request) (returned bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way.
			c.guest.server.logf("panic serving %s: %v\n%s", c.address, cause, debug.Stack())
		}
	}()
	c.guest.server.handler.ServeHTTP(w, r)
	return true
}

// cancelIfGone ends a long request whose client has left. While there is body
// to read, the reader is the one to find that out.
func (c *client) cancelIfGone() {
	a := c.current.Load()
	if a != nil && a == c.watched && a.request.left.Load() == 0 {
		if _, closed := c.wire.peek(); closed {
			a.cancel()
		}
	}
	c.watched = a
}

func (c *client) cancel() {
	if a := c.current.Load(); a != nil {
		a.cancel()
	}
}

// requestBody may be read by another goroutine than the handler's, and even after the handler.
type requestBody struct {
	// mu is held while reading.
	mu sync.Mutex
	sizedBody
	size int64

	// invitation keeps "100 Continue" from being written into or after the answer.
	invitation sync.Mutex
	awaited    bool
}

// Consumed gives how much of a Server's request body has been read or spliced, and zero for any other reader.
func Consumed(body io.Reader) int64 {
	if own, ok := body.(*requestBody); ok {
		return own.size - own.left.Load()
	}
	return 0
}

func (b *requestBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.settleInvitation(true)
	return b.sizedBody.Read(p)
}

// Close leaves the rest of the body to the server.
func (b *requestBody) Close() error { return nil }

func (b *requestBody) spliceTo(to *wire) (int64, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.worthSplicing() {
		return 0, nil
	}
	b.settleInvitation(true)
	return b.sizedBody.spliceTo(to, nil)
}

// settleInvitation tells a client that waits with its body to send it, or sees that it never is told.
func (b *requestBody) settleInvitation(invite bool) {
	b.invitation.Lock()
	defer b.invitation.Unlock()
	if b.awaited && invite {
		_, _ = b.wire.Write([]byte(protocol + " 100 Continue" + crlf + crlf)) // a failure shows in the read
	}
	b.awaited = false
}

// arrived reports whether the connection holds no more of the body than is buffered.
func (b *requestBody) arrived() bool {
	if b.left.Load() == 0 {
		return true
	}
	if !b.mu.TryLock() {
		return false
	}
	defer b.mu.Unlock()
	return b.left.Load() <= int64(b.wire.in.Buffered())
}

// end stops all reading, and reports whether the connection stands at the next request.
func (b *requestBody) end() bool {
	b.settleInvitation(false)
	if !b.mu.TryLock() {
		_ = b.wire.SetReadDeadline(longAgo())
		b.mu.Lock()
	}
	defer b.mu.Unlock()
	b.err = http.ErrBodyReadAfterClose
	left := b.left.Load()
	if left > int64(b.wire.in.Buffered()) {
		return false
	}
	_, _ = b.wire.in.Discard(int(left)) // it is buffered
	return true
}
