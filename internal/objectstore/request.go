package objectstore

import (
	"bytes"
	"cmp"
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/internal/proxy"
)

// maxDocument fits 1,000 versions with the longest keys, metadata and tags.
const maxDocument = 64 << 20

// request is one call to a bucket.
type request struct {
	method, key string
	query       url.Values
	header      http.Header
	// content is a body in memory, and stream one of size bytes that can be sent once.
	content []byte
	stream  io.Reader
	size    int64
	// patient waits long for the answer.
	patient bool
}

// send gives a successful answer, whose body fails if it stalls. The caller closes it.
func (b Bucket) send(ctx context.Context, r request) (*http.Response, error) {
	exchange, cancel := context.WithCancel(ctx)
	out := (&http.Request{Method: r.method, Header: r.header}).WithContext(exchange)
	if out.Header == nil {
		out.Header = http.Header{}
	}
	out.Header.Set("Accept-Encoding", "identity")
	if b.Store.habits.mayBeMinIO && r.key != "" {
		out.Header.Set("X-Minio-Source-Proxy-Request", "false")
	}
	switch {
	case len(r.content) > 0:
		out.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(r.content)), nil }
		out.Body, out.ContentLength = io.NopCloser(bytes.NewReader(r.content)), int64(len(r.content))
	case r.size > 0:
		out.Body, out.ContentLength = io.NopCloser(r.stream), r.size
		out.Header.Set("Expect", "100-continue")
	}
	transport, stall := b.Store.quick, b.Store.stall
	if r.patient {
		transport, stall = b.Store.patient, assemblyTime
	}
	response, err := b.Store.upstream.Send(out, proxy.Target{Bucket: b.Name, Key: r.key, Query: r.query}, transport.RoundTrip)
	if err != nil {
		cancel()
		return nil, b.unanswered(ctx, err)
	}
	response.Body = &watchedBody{body: response.Body, stall: stall, cancel: cancel}
	if response.StatusCode/100 != 2 {
		return nil, b.refusal(response)
	}
	return response, nil
}

func (b Bucket) unanswered(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if kind := dialects.KindOf(err); kind == dialects.InvalidArgument || kind == dialects.InvalidBucket {
		return b.errorf(ErrRefused, "%v", err)
	}
	if problem := keyring.TLSProblem(err); problem != "" {
		return b.errorf(ErrUnavailable, "the store %s", problem)
	}
	return b.errorf(ErrUnavailable, "no whole answer: %v", err)
}

// call makes a request of whose answer only the headers matter.
func (b Bucket) call(ctx context.Context, r request) (http.Header, error) {
	response, err := b.send(ctx, r)
	if err != nil {
		return nil, err
	}
	_ = response.Body.Close()
	return response.Header, nil
}

// fetch decodes an answer into document, whose XMLName keeps other documents from passing for it.
func (b Bucket) fetch(ctx context.Context, r request, document any) (http.Header, error) {
	response, err := b.send(ctx, r)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxDocument))
	if err != nil {
		return nil, b.unanswered(ctx, err)
	}
	if err := xml.Unmarshal(body, document); err != nil {
		// A slow call may fail after it has sent its 200.
		var failure errorDocument
		if xml.Unmarshal(body, &failure) == nil && failure.Code != "" {
			return nil, b.documentedError(response.StatusCode, failure)
		}
		return nil, b.brokenAnswer(err)
	}
	return response.Header, nil
}

// withContent attaches a body that the store must verify, and gives its MD5.
func (r request) withContent(content []byte) (request, []byte) {
	sum := md5.Sum(content)
	r.content = content
	return r.expecting(sum[:]), sum[:]
}

func (r request) expecting(sum []byte) request {
	if r.header == nil {
		r.header = http.Header{}
	}
	r.header.Set("Content-Md5", base64.StdEncoding.EncodeToString(sum))
	return r
}

// versionQuery names a version, unless the current one is meant.
func (b Bucket) versionQuery(versionID string) url.Values {
	if versionID == "" || b.Unversioned && versionID == NullVersion {
		return url.Values{}
	}
	return url.Values{"versionId": {versionID}}
}

func versionIn(header http.Header) string { return cmp.Or(header.Get("X-Amz-Version-Id"), NullVersion) }

var errStalled = errors.New("the store stopped sending")

// watchedBody times each read by itself, so a slow transfer may take as long as it needs.
type watchedBody struct {
	body    io.ReadCloser
	stall   time.Duration
	cancel  context.CancelFunc
	timer   *time.Timer
	stalled atomic.Bool
}

func (w *watchedBody) Read(p []byte) (int, error) {
	if w.timer == nil {
		w.timer = time.AfterFunc(w.stall, func() {
			w.stalled.Store(true)
			w.cancel()
		})
	} else {
		w.timer.Reset(w.stall)
	}
	n, err := w.body.Read(p)
	w.timer.Stop()
	if err != nil && w.stalled.Load() {
		err = errStalled
	}
	return n, err
}

func (w *watchedBody) Close() error {
	defer w.cancel()
	return w.body.Close()
}
