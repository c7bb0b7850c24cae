package objectstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
)

// resumeAfter is how much a download must have brought to be taken up again when it breaks.
const resumeAfter = 1 << 20

// download reads a range of the source at the limiter's pace. finish may be called during a Read,
// since an upload's answer can come before its body is spent.
type download struct {
	*transfer
	ctx    context.Context
	cancel context.CancelFunc

	mu                  sync.Mutex
	body                io.ReadCloser
	opened, offset, end int64
	err                 error
}

// download asks the store at its first Read.
func (t *transfer) download(ctx context.Context, offset, size int64) *download {
	ctx, cancel := context.WithCancel(ctx)
	return &download{transfer: t, ctx: ctx, cancel: cancel, offset: offset, end: offset + size}
}

func (d *download) Read(p []byte) (n int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.offset == d.end {
		return 0, io.EOF
	}
	if d.err == nil && d.body == nil {
		d.err = d.request()
	}
	if d.err != nil {
		return 0, d.err
	}
	n, err = d.body.Read(d.limiter.portion(p[:min(int64(len(p)), d.end-d.offset)]))
	d.offset += int64(n)
	if err != nil && d.offset < d.end {
		d.drop()
		if d.offset-d.opened < resumeAfter {
			d.err = d.from.unanswered(d.ctx, fmt.Errorf("the object broke off after %d bytes: %w", d.offset, err))
			return 0, d.err
		}
	}
	if d.err = d.limiter.pay(d.ctx, n); d.err != nil {
		return 0, d.err
	}
	return n, nil
}

func (d *download) request() error {
	span := fmt.Sprintf("%d-%d", d.offset, d.end-1)
	response, err := d.from.send(d.ctx, request{ //nolint:bodyclose // drop closes it
		method: http.MethodGet, key: d.source.Key, query: d.from.versionQuery(d.source.ID),
		header: http.Header{"Range": {"bytes=" + span}},
	})
	if failure, ok := errors.AsType[*Error](err); ok && failure.Status == http.StatusRequestedRangeNotSatisfiable {
		return d.changed()
	}
	if err != nil {
		return err
	}
	d.body, d.opened = response.Body, d.offset
	isWhole := d.offset == 0 && d.end == d.source.Size
	switch {
	case etagIn(response.Header) != d.source.ETag:
		return d.changed()
	case response.ContentLength != d.end-d.offset || !isWhole && !strings.HasPrefix(response.Header.Get("Content-Range"), "bytes "+span+"/"):
		return d.from.brokenAnswer("it is not the range that was asked for")
	}
	return nil
}

func (t *transfer) changed() error {
	return t.from.errorf(ErrUnavailable, "the object was replaced while it was being copied")
}

func (d *download) drop() {
	if d.body != nil {
		_ = d.body.Close()
		d.body = nil
	}
}

// finish ends the download. An upload's error gives way to the download's, which caused it.
func (d *download) finish(uploaded error) error {
	d.cancel()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.drop()
	if _, own := errors.AsType[*Error](d.err); own && uploaded != nil {
		return d.err
	}
	if d.err == nil {
		d.err = context.Canceled
	}
	return uploaded
}
