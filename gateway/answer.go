package gateway

import (
	"errors"
	"fmt"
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
)

// answer writes one of the gateway's own answers, with its dialect's headers.
func (x *exchange) answer(status int, body []byte) {
	// net/http reads the rest of a body before it answers.
	if x.r.ContentLength != 0 && !x.bodyRead {
		x.setReadDeadline(time.Now().Add(drainTimeout))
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

func (x *exchange) answerDocument(root *document.Element) {
	x.answer(http.StatusOK, x.speech.dialect.Marshal(root))
}

// fail is the one place that writes errors.
func (g *Gateway) fail(x *exchange, err error) {
	x.fault = err
	x.answer(x.speech.dialect.ErrorResponse(shownFault(err, x.id), dialects.RequestInfo{
		ID:       x.id,
		Host:     shorten(x.r.Host, maxMessage),
		Resource: shorten(x.r.URL.Path, maxMessage),
		Bucket:   shorten(x.resource.Bucket, maxLoggedName),
	}))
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
