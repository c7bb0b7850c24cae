package fastpath

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// pace tells a connection's slow peer from one that has stalled.
type pace struct {
	// stall bounds the time in which the peer moves no byte. Zero means no bound.
	stall time.Duration
	// deadlined says that someone has set a deadline for writes, which holds in place of stall.
	deadlined atomic.Bool
	// moves changes with every read and write, and is odd while a read waits.
	// A watcher ends a stalled read by it, which costs the reader no timer.
	moves atomic.Uint64
}

func (p *pace) beginRead() { p.moves.Add(1) }
func (p *pace) endRead()   { p.moves.Add(1) }

func (p *pace) write(conn net.Conn, size int, write func(done int) (int, error)) (int, error) {
	if p.deadlined.Load() {
		return persist(conn, 0, size, write)
	}
	n, err := persist(conn, p.stall, size, write)
	p.moves.Add(2)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		resetOnClose(conn)
	}
	return n, err
}

func (p *pace) setWriteDeadline(conn net.Conn, deadline time.Time) error {
	p.deadlined.Store(!deadline.IsZero())
	return conn.SetWriteDeadline(deadline)
}

// resetOnClose frees the kernel of what is still unsent, and shows the peer an error in place of an end.
func resetOnClose(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // it fails only if the connection is closed already
	}
}

// persist repeats a write until size bytes are taken, or none is for the time
// of stall. It tries again half-way, since the kernel wakes a writer only once
// much of its buffer is free, and a slow peer would pass for a stalled one.
func persist(conn net.Conn, stall time.Duration, size int, write func(done int) (int, error)) (int, error) {
	done, fruitless := 0, 0
	for done < size {
		if stall > 0 {
			_ = conn.SetWriteDeadline(time.Now().Add(stall / 2)) // a failure shows in the write
		}
		n, err := write(done)
		done += n
		if fruitless++; n > 0 {
			fruitless = 0
		}
		if err != nil && (stall == 0 || fruitless == 2 || !errors.Is(err, os.ErrDeadlineExceeded)) {
			return done, err
		}
	}
	return done, nil
}
