package fastpath

import (
	"bufio"
	"net"
	"syscall"
	"time"
)

// wire is a plain TCP connection. One goroutine may read it while another writes.
type wire struct {
	net.Conn
	socket
	pace
	in *bufio.Reader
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
	w := &wire{Conn: conn, pace: pace{stall: stall}}
	w.attach(raw)
	w.in = bufio.NewReaderSize(w, bufferSize)
	return w
}

func (w *wire) Read(p []byte) (int, error) {
	w.beginRead()
	defer w.endRead()
	return w.receive(p)
}

func (w *wire) Write(p []byte) (int, error) {
	return w.write(w.Conn, len(p), func(done int) (int, error) { return w.send(p[done:]) })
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
