package fastpath

import (
	"io"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

const supported = true

// socket makes its system calls raw. None of them blocks, and announcing each to
// the scheduler has it hand the processor to another thread in the midst of many.
type socket struct {
	raw              syscall.RawConn
	reading, writing transfer
}

// transfer holds a call's arguments and results, so that no closure is allocated for it.
type transfer struct {
	trap, flags uintptr
	data        []byte
	n           int
	errno       syscall.Errno
	attempt     func(fd uintptr) bool
}

func (s *socket) attach(raw syscall.RawConn) {
	s.raw = raw
	s.reading = transfer{trap: unix.SYS_RECVFROM, attempt: s.reading.try}
	s.writing = transfer{trap: unix.SYS_SENDTO, flags: unix.MSG_NOSIGNAL, attempt: s.writing.try}
}

// try reports false if the socket isn't ready.
func (t *transfer) try(fd uintptr) bool {
	for {
		n, _, errno := unix.RawSyscall6(t.trap, fd, uintptr(unsafe.Pointer(&t.data[0])), uintptr(len(t.data)), t.flags, 0, 0)
		if errno != unix.EINTR {
			t.n, t.errno = int(n), errno
			return errno != unix.EAGAIN
		}
	}
}

func (t *transfer) result(call string, err error) (int, error) {
	t.data = nil
	switch {
	case err != nil:
		return 0, err
	case t.errno != 0:
		return 0, os.NewSyscallError(call, t.errno)
	case t.n == 0:
		return 0, io.EOF
	}
	return t.n, nil
}

func (s *socket) receive(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	s.reading.data = p
	return s.reading.result("read", s.raw.Read(s.reading.attempt))
}

// send writes some of p, which isn't empty.
func (s *socket) send(p []byte) (int, error) {
	s.writing.data = p
	return s.writing.result("write", s.raw.Write(s.writing.attempt))
}

// peek looks at the socket without waiting or consuming, even beside a reader.
func (s *socket) peek() (pending, closed bool) {
	var probe struct {
		transfer
		room [1]byte
	}
	probe.transfer = transfer{trap: unix.SYS_RECVFROM, flags: unix.MSG_PEEK, data: probe.room[:]}
	if s.raw.Control(func(fd uintptr) { probe.try(fd) }) != nil {
		return false, true
	}
	pending = probe.errno == 0 && probe.n > 0
	return pending, !pending && probe.errno != unix.EAGAIN
}
