package fastpath

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
)

// maxHeaders bounds a head's lines, since a short one takes many times its size in memory.
const maxHeaders = 1000

// handedConn is a guest as net/http reads it. It holds each head to the limits.
type handedConn struct {
	net.Conn
	guest *guest
	// ahead is what was read before the handover.
	ahead []byte
	// size and lines are of what has been read since the last request.
	size, lines int
	// whole says that net/http has the head, and may be reading beyond it.
	whole bool
}

// handed is a handedConn, or one that embeds it.
type handed interface {
	net.Conn
	base() *handedConn
}

func (c *handedConn) base() *handedConn { return c }

func (c *handedConn) Read(p []byte) (int, error) {
	if c.whole || c.guest.since.Load() == busy {
		return c.read(p)
	}
	// What has been read may end in a body, so only the wish for more shows that the head goes on.
	room := c.guest.server.maxHead() - c.size
	if room <= 0 || c.lines > maxHeaders+1 {
		c.refuseHead()
		return 0, io.EOF
	}
	n, err := c.read(p[:min(len(p), room)])
	if n > 0 {
		c.guest.hearHead()
		c.size, c.lines = c.size+n, c.lines+bytes.Count(p[:n], []byte{'\n'})
	}
	return n, err
}

func (c *handedConn) read(p []byte) (int, error) {
	if len(c.ahead) == 0 {
		return c.Conn.Read(p)
	}
	n := copy(p, c.ahead)
	c.ahead = c.ahead[n:]
	return n, nil
}

func (c *handedConn) refuseHead() {
	refuse(c.Conn, http.StatusRequestHeaderFieldsTooLarge, "RequestHeaderSectionTooLarge", fmt.Sprintf(
		"a request's address and headers may have %d bytes and %d headers; send fewer or shorter ones", c.guest.server.maxHead(), maxHeaders))
}

// CloseWrite lets net/http end an answer without resetting a client that still sends.
func (c *handedConn) CloseWrite() error { return closeWrite(c.Conn) }

type handedKey struct{}

func rememberConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, handedKey{}, conn.(handed).base())
}

func (s *Server) followConn(conn net.Conn, state http.ConnState) {
	c := conn.(handed).base()
	switch state {
	case http.StateActive:
		c.whole = true
	case http.StateIdle:
		c.size, c.lines, c.whole = 0, 0, false
		c.guest.awaitRequest()
	case http.StateClosed, http.StateHijacked:
		s.leave(c.guest)
	}
}

// serveHanded is net/http's handler.
func (s *Server) serveHanded(w http.ResponseWriter, r *http.Request) {
	c := r.Context().Value(handedKey{}).(*handedConn)
	if len(r.Header) > maxHeaders {
		c.refuseHead()
		panic(http.ErrAbortHandler)
	}
	if !c.guest.beginRequest(r.ContentLength != 0) {
		panic(http.ErrAbortHandler)
	}
	if s.shedding() {
		w.Header().Set("Connection", "close")
	}
	if r.ContentLength != 0 {
		r = new(*r) // net/http looks at the body of its own
		r.Body = &handedBody{ReadCloser: r.Body, guest: c.guest}
	}
	s.handler.ServeHTTP(w, r)
}

// handedBody notes its end, after which net/http reads on only to see whether the client leaves.
type handedBody struct {
	io.ReadCloser
	guest *guest
	ended bool
}

func (b *handedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if errors.Is(err, io.EOF) && !b.ended {
		b.ended = true
		b.guest.bodyDue.Store(false)
	}
	return n, err
}
