package fastpath

import (
	"errors"
	"io"
	"sync/atomic"
)

const (
	// smallMessage is the size up to which a head and its body leave in one write.
	smallMessage = 32 << 10
	// minSplice is the size below which copying is cheaper than a pipe.
	minSplice = 64 << 10
)

// Splicer is a ResponseWriter that can take a Transport's response body straight
// from its socket. A writer that wraps one, and changes no byte, may pass the call on.
type Splicer interface {
	// Splice writes as much of body as it can without the caller's buffer, which may
	// be nothing. The caller copies any rest, and so learns whether body broke off.
	Splice(body io.Reader) (int64, error)
}

// Verbatim is a request body that may be bypassed for its source. A Transport
// splices what it can of a Server's request body, and reads the rest as usual.
type Verbatim interface {
	// Source gives the reader whose bytes Read would give unchanged and unchecked, or nil.
	Source() io.Reader
}

// sizedBody is a body of declared length. Its first error is final.
type sizedBody struct {
	wire *wire
	left atomic.Int64
	err  error
}

func (b *sizedBody) Read(p []byte) (int, error) {
	left := b.left.Load()
	if b.err != nil {
		return 0, b.err
	}
	if left == 0 {
		return 0, io.EOF
	}
	n, err := b.wire.in.Read(p[:min(int64(len(p)), left)])
	if b.account(n, err) == nil && int64(n) == left {
		return n, io.EOF
	}
	return n, b.err
}

func (b *sizedBody) account(n int, err error) error {
	b.left.Add(-int64(n))
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	b.err = err
	return err
}

func (b *sizedBody) worthSplicing() bool {
	return b.err == nil && b.left.Load() >= int64(b.wire.in.Buffered())+minSplice
}

// spliceTo writes head, then what was read ahead, and then splices the rest.
// The body must be worth splicing.
func (b *sizedBody) spliceTo(to *wire, head []byte) (int64, error) {
	ahead, _ := b.wire.in.Peek(b.wire.in.Buffered())
	if _, err := to.Write(append(head, ahead...)); err != nil {
		return 0, err
	}
	_ = b.account(b.wire.in.Discard(len(ahead))) // they are buffered
	n, err := splice(to, b)
	return int64(len(ahead)) + n, err
}
