package fastpath

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

// answer is the Server's http.ResponseWriter. It sends no interim status and
// guesses no Content-Type.
type answer struct {
	client  *client
	request requestBody
	cancel  context.CancelFunc
	header  http.Header
	// out is what waits to be sent, in buffer unless it has outgrown that.
	out    []byte
	buffer *[smallMessage]byte
	// status is zero until the head is begun.
	status int
	// length is -1 if none is declared.
	length, written int64
	trailers        []string
	// bodiless is for HEAD, and for a status that has no body.
	bodiless, headEnded, chunked, closes bool
	err                                  error
}

func newAnswer(c *client, r *http.Request, cancel context.CancelFunc) *answer {
	a := &answer{
		client: c, cancel: cancel, header: c.header,
		length: -1, bodiless: r.Method == http.MethodHead, closes: r.Close,
	}
	a.request.wire, a.request.awaited = c.wire, r.ContentLength > 0 && expectsContinue(r.Header)
	a.request.size = r.ContentLength
	a.request.left.Store(r.ContentLength)
	return a
}

func (a *answer) Header() http.Header { return a.header }

func (a *answer) SetReadDeadline(t time.Time) error  { return a.client.wire.SetReadDeadline(t) }
func (a *answer) SetWriteDeadline(t time.Time) error { return a.client.guest.SetWriteDeadline(t) }

func (a *answer) WriteHeader(status int) {
	if a.status != 0 || status < http.StatusOK {
		return
	}
	a.request.settleInvitation(false)
	a.status, a.bodiless = status, a.bodiless || !allowsBody(status)
	a.buffer, _ = messageBuffers.Get().(*[smallMessage]byte)
	out := strconv.AppendInt(append(a.buffer[:0], protocol+" "...), int64(status), 10)
	out = append(append(append(out, ' '), http.StatusText(status)...), crlf...)
	for name, values := range a.header {
		if a.takeField(name, values) {
			out = appendField(out, name, values...)
		}
	}
	if _, dated := a.header["Date"]; !dated {
		out = append(time.Now().UTC().AppendFormat(append(out, "Date: "...), http.TimeFormat), crlf...)
	}
	if a.closes = a.closes || !a.request.arrived() || a.client.guest.server.shedding(); a.closes {
		out = appendField(out, "Connection", "close")
	}
	a.out = out
}

// takeField notes what a header says of framing, and reports whether it is sent as it is.
func (a *answer) takeField(name string, values []string) bool {
	switch name {
	case "Content-Length":
		if len(values) > 0 && allowsBody(a.status) {
			if length, err := strconv.ParseUint(values[0], 10, 63); err == nil {
				a.length = int64(length)
			}
		}
		return false
	case "Connection":
		a.closes = a.closes || httpguts.HeaderValuesContainsToken(values, "close")
		return false
	case "Transfer-Encoding":
		return false
	case "Content-Type":
		return a.status != http.StatusNotModified
	case "Trailer":
		a.trailers = values
	}
	return true
}

// endHead settles the framing, which waits for the first sign of whether a body comes.
func (a *answer) endHead(bodyComes bool) {
	a.WriteHeader(http.StatusOK)
	if a.headEnded {
		return
	}
	a.headEnded = true
	switch {
	case a.length >= 0:
		a.out = appendLength(a.out, a.length)
	case a.bodiless:
	case bodyComes || a.trailers != nil:
		a.out, a.chunked = appendField(a.out, "Transfer-Encoding", "chunked"), true
	default:
		a.out = appendLength(a.out, 0)
	}
	a.out = append(a.out, crlf...)
}

func (a *answer) Write(p []byte) (int, error) {
	a.WriteHeader(http.StatusOK)
	if len(p) == 0 || a.err != nil {
		return 0, a.err
	}
	a.endHead(true)
	switch {
	case !allowsBody(a.status):
		return 0, http.ErrBodyNotAllowed
	case a.bodiless:
		return len(p), nil
	}
	if a.written += int64(len(p)); a.length >= 0 && a.written > a.length {
		return 0, http.ErrContentLength
	}
	if a.chunked {
		a.out = append(strconv.AppendInt(a.out, int64(len(p)), 16), crlf...)
	}
	if len(a.out)+len(p)+len(crlf) <= smallMessage {
		a.out = append(a.out, p...)
	} else {
		a.Flush()
		a.send(p)
	}
	if a.chunked {
		a.out = append(a.out, crlf...)
	}
	// Only a small body waits for its end, so that a slow one is seen to progress.
	if a.length > smallMessage {
		a.Flush()
	}
	if a.err != nil {
		return 0, a.err
	}
	return len(p), nil
}

// Splice implements Splicer.
func (a *answer) Splice(body io.Reader) (int64, error) {
	source, ok := body.(*responseBody)
	if !ok || a.bodiless || a.err != nil || source.err != nil || source.parsed != nil || source.left.Load() != a.length-a.written {
		return 0, a.err
	}
	a.endHead(true)
	if end := int64(len(a.out)) + source.left.Load(); end <= smallMessage {
		n, _ := io.ReadFull(&source.sizedBody, a.out[len(a.out):end]) // the source keeps its error
		a.out, a.written = a.out[:len(a.out)+n], a.written+int64(n)
		return int64(n), nil
	}
	if !source.worthSplicing() {
		return 0, nil
	}
	n, err := source.spliceTo(a.client.wire, a.out)
	a.out, a.written = a.out[:0], a.written+n
	a.fail(err)
	return n, err
}

func (a *answer) Flush() { _ = a.FlushError() }

// FlushError is what http.ResponseController calls.
func (a *answer) FlushError() error {
	a.endHead(true)
	a.send(a.out)
	a.out = a.out[:0]
	return a.err
}

func (a *answer) send(p []byte) {
	if a.err == nil {
		_, err := a.client.wire.Write(p)
		a.fail(err)
	}
}

func (a *answer) fail(err error) {
	if err != nil {
		a.err = err
		a.cancel()
	}
}

// finish reports whether the answer was sent whole.
func (a *answer) finish() bool {
	a.endHead(false)
	if a.chunked {
		a.out = append(a.appendTrailers(append(a.out, "0"+crlf...)), crlf...)
	}
	return a.FlushError() == nil && (a.bodiless || a.length < 0 || a.written == a.length)
}

func (a *answer) appendTrailers(out []byte) []byte {
	for name, values := range a.header {
		if name, marked := strings.CutPrefix(name, http.TrailerPrefix); marked || httpguts.HeaderValuesContainsToken(a.trailers, name) {
			out = appendField(out, name, values...)
		}
	}
	return out
}

// release makes the answer useless, since its header and buffer go to another.
func (a *answer) release() {
	if a.buffer != nil {
		messageBuffers.Put(a.buffer)
	}
	clear(a.header)
	a.header, a.buffer, a.out, a.err = nil, nil, nil, http.ErrAbortHandler
}
