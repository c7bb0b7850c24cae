package fastpath

import (
	"io"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

const (
	// pipeSize is the most that Linux grants by default.
	pipeSize = 1 << 20
	// maxPipes bounds the descriptors and the kernel's memory that slow transfers keep.
	maxPipes = 64
)

// pipe is the kernel's buffer through which pages move from one socket to another.
type pipe struct {
	ends    [2]int
	cleanup runtime.Cleanup
}

var (
	// pipes holds only empty ones.
	pipes      sync.Pool
	pipesInUse quota
)

// takePipe gives nil if no big pipe is to be had. Copying beats a small one.
func takePipe() *pipe {
	if p, ok := pipes.Get().(*pipe); ok {
		return p
	}
	p := new(pipe)
	if unix.Pipe2(p.ends[:], unix.O_CLOEXEC|unix.O_NONBLOCK) != nil {
		return nil
	}
	if _, err := unix.FcntlInt(uintptr(p.ends[0]), unix.F_SETPIPE_SZ, pipeSize); err != nil {
		closeEnds(p.ends)
		return nil
	}
	p.cleanup = runtime.AddCleanup(p, closeEnds, p.ends)
	return p
}

func closeEnds(ends [2]int) {
	_ = unix.Close(ends[0])
	_ = unix.Close(ends[1])
}

// splice moves the rest of a body, of which nothing is buffered, within the kernel.
// The error is the destination's. What went wrong at the source, and whatever
// couldn't be moved this way, is left for the body's next Read.
func splice(to *wire, from *sizedBody) (moved int64, err error) {
	if !pipesInUse.take(maxPipes) {
		return 0, nil
	}
	defer pipesInUse.giveBack()
	p := takePipe()
	if p == nil {
		return 0, nil
	}
	var step spliceStep
	fill := func(fd uintptr) bool { return step.try(int(fd), p.ends[1]) }
	drain := func(fd uintptr) bool { return step.try(p.ends[0], int(fd)) }
	for from.left.Load() > 0 {
		step.size = int(min(from.left.Load(), pipeSize))
		from.wire.beginRead()
		held, err := step.result(from.wire.raw.Read(fill))
		from.wire.endRead()
		if from.account(held, err) != nil {
			break
		}
		n, err := to.write(to.Conn, held, func(done int) (int, error) {
			step.size = held - done
			return step.result(to.raw.Write(drain))
		})
		moved += int64(n)
		if err != nil {
			// What is left in the pipe must reach no other connection.
			p.cleanup.Stop()
			closeEnds(p.ends)
			from.err = err
			return moved, err
		}
	}
	pipes.Put(p)
	return moved, nil
}

type spliceStep struct {
	size, n int
	errno   unix.Errno
}

// try reports false if the socket isn't ready.
func (s *spliceStep) try(from, to int) bool {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_SPLICE, uintptr(from), 0, uintptr(to), 0, uintptr(s.size), unix.SPLICE_F_NONBLOCK)
		if errno != unix.EINTR {
			s.n, s.errno = int(n), errno
			return errno != unix.EAGAIN
		}
	}
}

func (s *spliceStep) result(err error) (int, error) {
	switch {
	case err != nil:
		return 0, err
	case s.errno != 0:
		return 0, os.NewSyscallError("splice", s.errno)
	case s.n == 0:
		return 0, io.EOF
	}
	return s.n, nil
}
