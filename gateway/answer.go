package gateway

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"replgate/dialects"
	"replgate/dialects/document"
)

const (
	maxShownFaults = 10
	maxMessage     = 8 << 10
	// drainTimeout bounds the wait for a body that the gateway's answer has no use for.
	drainTimeout = 2 * time.Second
	maxDrained   = 16 << 20
	// retrySeconds is enough for the slowest rate of changes that can be set.
	retrySeconds = "1"
)

// answer writes one of the gateway's own answers, with its dialect's headers.
func (x *exchange) answer(status int, body []byte) {
	if x.r.ContentLength != 0 && !x.bodyRead {
		x.drain()
	}
	header := x.w.Header()
	x.speech.dialect.SetHeaders(header, x.id)
	if len(body) > 0 {
		header.Set("Content-Type", "application/xml")
		header.Set("Content-Length", strconv.Itoa(len(body)))
	}
	x.w.WriteHeader(status)
	if len(body) > 0 {
		_, _ = x.w.Write(body) // A client that has left can't be told.
	}
}

// drain reads on in an unused body. net/http gives up after 256 KiB, and a
// client that is still sending then sees a reset instead of the answer.
func (x *exchange) drain() {
	if x.body.stalled.Load() {
		// net/http has cancelled the context that later requests on this connection would get.
		x.w.Header().Set("Connection", "close")
		return
	}
	x.setReadDeadline(time.Now().Add(drainTimeout))
	if x.r.ContentLength > maxDrained || x.r.Header.Get("Expect") != "" {
		return
	}
	if _, err := io.CopyN(io.Discard, unwanted{&x.body}, maxDrained); !errors.Is(err, io.EOF) {
		x.w.Header().Set("Connection", "close")
	}
}

func (x *exchange) answerDocument(root *document.Element) {
	x.answer(http.StatusOK, x.speech.dialect.Marshal(root))
}

// fail is the one place that writes errors.
func (g *Gateway) fail(x *exchange, err error) {
	x.fault = err
	status, body := x.speech.dialect.ErrorResponse(shownFault(err, x.id), dialects.RequestInfo{
		ID:       x.id,
		Host:     shorten(x.r.Host, maxMessage),
		Resource: shorten(x.r.URL.Path, maxMessage),
		Bucket:   shorten(x.resource.Bucket, maxLoggedName),
	})
	if vendor := g.vendorOf(x); vendor != nil && x.r.Method == http.MethodHead {
		vendor.ShowInHeaders(x.w.Header(), body)
	}
	if dialects.KindOf(err) == dialects.SlowDown {
		x.w.Header().Set("Retry-After", retrySeconds)
	}
	x.answer(status, body)
}

// shownFault gives what a client may know of an error.
func shownFault(err error, requestID string) *dialects.Error {
	first, ok := errors.AsType[*dialects.Error](err)
	if !ok || first.Kind == dialects.Internal {
		return dialects.Errorf(dialects.Internal, "the gateway failed; its log has the cause under request ID %s", requestID)
	}
	message, rest := first.Message, ""
	if faults, ok := errors.AsType[dialects.Faults](err); ok {
		if hidden := len(faults) - maxShownFaults; hidden > 0 {
			faults, rest = faults[:maxShownFaults], fmt.Sprintf("; and %d more", hidden)
		}
		message = faults.Error()
	}
	return &dialects.Error{Kind: first.Kind, Message: shorten(message, maxMessage) + rest, Line: first.Line}
}

// shorten cuts text to a number of bytes, between characters, and marks the cut.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "..."
}
