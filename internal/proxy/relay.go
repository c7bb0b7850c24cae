package proxy

import (
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/internal/fastpath"
)

// clientBody remembers why a client's body failed, so that the backend isn't blamed.
type clientBody struct {
	source io.Reader
	fault  atomic.Pointer[dialects.Error]
	// ended says that the source was read to its end, and done that it may be read no more.
	ended, done atomic.Bool
}

func (b *clientBody) Read(p []byte) (int, error) {
	if b.done.Load() {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := b.source.Read(p)
	if errors.Is(err, io.EOF) {
		b.ended.Store(true)
	} else if err != nil {
		fault, ok := errors.AsType[*dialects.Error](err)
		if !ok {
			fault = dialects.Errorf(dialects.IncompleteBody, "the body broke off; send the request again")
		}
		b.fault.Store(fault)
	}
	return n, err
}

// Source implements fastpath.Verbatim.
func (b *clientBody) Source() io.Reader { return b.source }

// Close leaves the client's body to the server, and keeps the transport from it.
func (b *clientBody) Close() error {
	b.done.Store(true)
	return nil
}

// send makes one exchange with the backend, and follows no redirect.
func (p *Proxy) send(out *http.Request, slow bool) (*http.Response, error) {
	if _, ok := out.Header["User-Agent"]; !ok {
		out.Header["User-Agent"] = nil // or net/http adds its own
	}
	out.ProtoMajor, out.ProtoMinor = 1, 1 // or the transport ignores Expect
	transport := p.quick
	if slow {
		transport = p.patient
	}
	response, err := transport.RoundTrip(out)
	if err == nil {
		return response, nil
	}
	if body, ok := out.Body.(*clientBody); ok {
		if fault := body.fault.Load(); fault != nil {
			return nil, fault
		}
	}
	if out.Context().Err() != nil {
		return nil, dialects.Errorf(dialects.IncompleteBody, "the request was given up before the backend answered")
	}
	if failure, ok := errors.AsType[*keyring.TLSError](err); ok {
		return nil, p.unavailable(failure.Problem, failure.Unwrap())
	}
	return nil, p.unavailable("doesn't answer; try again later", err)
}

func (p *Proxy) unavailable(what string, cause error) error {
	p.log.Warn("backend "+what, zap.Error(cause))
	return dialects.Errorf(dialects.BackendUnavailable, "the backend %q %s", p.name, what)
}

// relay streams the backend's answer to the client.
func (p *Proxy) relay(w http.ResponseWriter, response *http.Response) {
	dropHopHeaders(response.Header)
	header := w.Header()
	header["Content-Type"] = nil // or net/http guesses one
	for name, values := range response.Header {
		spelled := s3Spelling(name)
		if spelled != name {
			delete(header, name)
		}
		header[spelled] = values
	}
	for name := range response.Trailer {
		header.Add("Trailer", name)
	}
	// net/http would hold an early refusal back until the client sends more of its body.
	if refusedEarly(response) && http.NewResponseController(w).EnableFullDuplex() == nil {
		header.Set("Connection", "close")
	}
	w.WriteHeader(response.StatusCode)

	if err := p.copyBody(w, response); err != nil {
		if response.Request.Context().Err() == nil {
			p.log.Warn("answer broke off", zap.Error(err))
		}
		// The deadline keeps the answer from being ended properly even if the panic is recovered.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Unix(1, 0))
		panic(http.ErrAbortHandler)
	}
	for name, values := range response.Trailer {
		header[http.TrailerPrefix+name] = values
	}
}

func refusedEarly(response *http.Response) bool {
	body, uploads := response.Request.Body.(*clientBody)
	return uploads && response.StatusCode >= http.StatusMultipleChoices && !body.ended.Load()
}

// s3Spelling undoes net/http's capitals where clients mind them: boto3 takes
// the names of an object's metadata from the headers as they are spelled.
func s3Spelling(name string) string {
	switch {
	case strings.HasPrefix(name, "X-Amz-Meta-"):
		return strings.ToLower(name)
	case name == "Etag":
		return "ETag"
	}
	return name
}

func (p *Proxy) copyBody(w http.ResponseWriter, response *http.Response) error {
	if response.Body == http.NoBody {
		// Writing nothing makes writers that put the status off send it.
		_, _ = w.Write(nil)
		return nil
	}
	if splicer, ok := w.(fastpath.Splicer); ok {
		if n, err := splicer.Splice(response.Body); err != nil || n > 0 && n == response.ContentLength {
			return err
		}
	}
	buffer := fastpath.TakeBuffer(response.ContentLength)
	defer fastpath.ReturnBuffer(buffer)
	// An answer of unknown length may be a feed of events, which must not wait in a buffer.
	live := response.ContentLength < 0
	controller := http.NewResponseController(w)
	for {
		if live {
			_ = controller.Flush() // a failure shows in the next write
		}
		n, readErr := response.Body.Read(buffer)
		if _, err := w.Write(buffer[:n]); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		}
		if readErr != nil {
			return readErr
		}
	}
}

// dropHopHeaders removes what concerns only one connection.
func dropHopHeaders(header http.Header) {
	for _, list := range header["Connection"] {
		for name := range strings.SplitSeq(list, ",") {
			header.Del(strings.TrimSpace(name))
		}
	}
	for _, name := range [...]string{
		"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection", "Upgrade",
	} {
		delete(header, name)
	}
}

// nameClient tells the backend who is calling. MinIO's policies take aws:SourceIp
// from these headers, so a client must not set them, nor pass for the gateway.
func nameClient(header http.Header, r *http.Request) {
	for name := range header {
		if name == "Forwarded" || name == "X-Real-Ip" || strings.HasPrefix(name, "X-Forwarded-") {
			delete(header, name)
		}
	}
	if address, _, err := net.SplitHostPort(r.RemoteAddr); err == nil {
		header["X-Forwarded-For"] = []string{address}
	}
	header["X-Forwarded-Proto"] = []string{clientScheme(r)}
}

func clientScheme(r *http.Request) string {
	if r.TLS != nil {
		return "https"
	}
	return "http"
}
