package gateway

import (
	"io"
	"sync/atomic"

	"replgate/internal/fastpath"
)

// reader is a request's body. A transport may read it in a goroutine of its own.
type reader struct {
	io.ReadCloser
	read atomic.Int64
}

func (b *reader) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read.Add(int64(n))
	return n, err
}

// Source implements fastpath.Verbatim.
func (b *reader) Source() io.Reader { return b.ReadCloser }

func (b *reader) received() int64 { return max(b.read.Load(), fastpath.Consumed(b.ReadCloser)) }
