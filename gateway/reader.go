package gateway

import (
	"errors"
	"io"
	"net/http"
	"os"
	"sync/atomic"

	"replgate/dialects"
	"replgate/internal/fastpath"
	"replgate/internal/proxy"
)

// reader is a request's body. A transport may read an upload in a goroutine of its own.
type reader struct {
	io.ReadCloser
	// document is set for a body that will be held whole, and is charged to this exchange.
	document *exchange
	// refusal is why a document may be read no further.
	refusal atomic.Pointer[dialects.Error]
	read    atomic.Int64
	stalled atomic.Bool
}

// expectDocument must come before any body is read that isn't streamed.
func (x *exchange) expectDocument() { x.body.document = x }

func (b *reader) Read(p []byte) (int, error) {
	if b.document == nil {
		return b.readFreely(p)
	}
	if refusal := b.refusal.Load(); refusal != nil {
		return 0, refusal
	}
	n, err := b.readFreely(p)
	if failure := b.document.charge(p[:n], err); failure != nil {
		refusal, _ := errors.AsType[*dialects.Error](failure)
		b.refusal.Store(refusal)
		return 0, failure
	}
	return n, err
}

// charge gives the refusal or the failure, if any, that ends a document at this piece.
func (x *exchange) charge(piece []byte, readErr error) error {
	if readErr != nil && !errors.Is(readErr, io.EOF) {
		return readErr
	}
	x.tab.mu.Lock()
	defer x.tab.mu.Unlock()
	if x.tab.settled {
		return http.ErrBodyReadAfterClose
	}
	if err := x.tab.takeArrival(piece); err != nil {
		return err
	}
	// A user's document has its limit where it is decoded.
	if x.passedUntouched && x.tab.size > proxy.MaxDocument {
		return errLongDocument()
	}
	if readErr == nil {
		return nil
	}
	return x.tab.takeDocument(x.r.Context())
}

func errLongDocument() error {
	return dialects.Errorf(dialects.TooLarge, "the body is larger than the limit of %d bytes; send less at once", proxy.MaxDocument)
}

func (b *reader) readFreely(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read.Add(int64(n))
	if err != nil && errors.Is(err, os.ErrDeadlineExceeded) {
		b.stalled.Store(true)
		return n, dialects.Errorf(dialects.RequestTimeout, "the body stopped arriving, for longer than limits.stall_timeout; send the request again")
	}
	return n, err
}

// Source implements fastpath.Verbatim.
func (b *reader) Source() io.Reader {
	if b.document != nil {
		return nil
	}
	return b.ReadCloser
}

func (b *reader) received() int64 { return max(b.read.Load(), fastpath.Consumed(b.ReadCloser)) }

// unwanted is a body that is read only to be thrown away.
type unwanted struct{ *reader }

func (u unwanted) Read(p []byte) (int, error) { return u.readFreely(p) }
