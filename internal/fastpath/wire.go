package fastpath

import (
	"bufio"
	"errors"
	"net"
	"os"
	"syscall"
	"time"
)

// wire is a plain TCP connection. One goroutine may read it while another writes.
type wire struct {
	net.Conn
	socket
	in *bufio.Reader
	// stall bounds the time in which the peer takes no byte. Zero means no bound.
	stall time.Duration
}

// newWire gives nil for a connection that only net/http can serve.
func newWire(conn net.Conn, bufferSize int, stall time.Duration) *wire {
	plain, ok := conn.(syscall.Conn)
	if !ok || !supported {
		return nil
	}
	raw, err := plain.SyscallConn()
	if err != nil {
		return nil
	}
	w := &wire{Conn: conn, stall: stall}
	w.attach(raw)
	w.in = bufio.NewReaderSize(w, bufferSize)
	return w
}

func (w *wire) Read(p []byte) (int, error) { return w.receive(p) }

func (w *wire) Write(p []byte) (int, error) {
	return persist(w.Conn, w.stall, len(p), func(done int) (int, error) { return w.send(p[done:]) })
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

// longAgo is a deadline that ends a wait at once.
func longAgo() time.Time { return time.Unix(1, 0) }

// after gives the deadline for a timeout, where zero means none.
func after(timeout time.Duration) time.Time {
	if timeout <= 0 {
		return time.Time{}
	}
	return time.Now().Add(timeout)
}
