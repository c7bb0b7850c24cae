package fastpath

import (
	"net"
	"sync/atomic"
	"time"
)

// The values of guest.since that are no time.
const (
	busy      = 0
	dismissed = -1
)

// guest is an accepted connection, from then until it is closed, whoever serves it.
type guest struct {
	net.Conn
	*pace
	server *Server
	// client is nil if net/http has the connection from the start.
	client *client
	// since is the server's age when the wait for a request, or for the rest of its head, began.
	// Either the request or a dismissal claims it, so no request is cut off to make room.
	since atomic.Int64
	// begun says that some of the awaited head has come.
	begun atomic.Bool
	// bodyDue says that a read which waits is waiting for a body.
	bodyDue atomic.Bool

	// seenMoves is what the watcher last saw of moves, and has seen since seenAt.
	seenMoves uint64
	seenAt    time.Duration
}

func (g *guest) Read(p []byte) (int, error) {
	g.beginRead()
	defer g.endRead()
	return g.Conn.Read(p)
}

func (g *guest) Write(p []byte) (int, error) {
	return g.write(g.Conn, len(p), func(done int) (int, error) { return g.Conn.Write(p[done:]) })
}

func (g *guest) SetWriteDeadline(t time.Time) error { return g.setWriteDeadline(g.Conn, t) }

func (g *guest) SetDeadline(t time.Time) error {
	g.deadlined.Store(!t.IsZero())
	return g.Conn.SetDeadline(t)
}

func (g *guest) CloseWrite() error { return closeWrite(g.Conn) }

// awaitRequest marks a new connection, or the end of a request.
func (g *guest) awaitRequest() {
	g.bodyDue.Store(false)
	g.begun.Store(false)
	g.since.Store(int64(g.server.age()))
}

// hearHead starts the head's clock at its first byte.
func (g *guest) hearHead() {
	if since := g.since.Load(); since > busy && !g.begun.Load() {
		g.since.CompareAndSwap(since, int64(g.server.age()))
		g.begun.Store(true)
	}
}

// beginRequest reports false if the connection has been dismissed.
func (g *guest) beginRequest(hasBody bool) bool {
	g.bodyDue.Store(hasBody)
	return g.since.Swap(busy) != dismissed
}

// dismiss closes the connection if it has been without a request for at least that long.
func (g *guest) dismiss(after time.Duration) bool {
	since := g.since.Load()
	if since <= busy || g.server.age()-time.Duration(since) < after || !g.since.CompareAndSwap(since, dismissed) {
		return false
	}
	_ = g.Close()
	return true
}

// dismissForStop leaves a head that is on its way a moment to become a request.
func (g *guest) dismissForStop() {
	if g.begun.Load() {
		g.dismiss(dismissalGrace)
	} else {
		g.dismiss(0)
	}
}

// watch ends what takes too long. The head's time is kept here as well
// as in a deadline, because net/http starts it anew after a handover.
func (g *guest) watch(now time.Duration) {
	if g.client != nil {
		g.client.cancelIfGone()
	}
	if limit := g.server.portable.ReadHeaderTimeout; limit > 0 && g.begun.Load() {
		g.dismiss(limit)
	}
	moves := g.moves.Load()
	if moves != g.seenMoves || moves%2 == 0 || !g.bodyDue.Load() {
		g.seenMoves, g.seenAt = moves, now
	} else if g.stall > 0 && now-g.seenAt >= g.stall {
		g.seenAt = now
		_ = g.SetReadDeadline(longAgo())
	}
}

// cutOff breaks the connection, so that not even an answer of no stated length can seem whole.
func (g *guest) cutOff() {
	resetOnClose(g.Conn)
	_ = g.Close()
	if g.client != nil {
		g.client.cancel()
	}
}
