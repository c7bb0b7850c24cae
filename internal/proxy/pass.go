package proxy

import (
	"net/http"
	"net/url"
	"strings"
)

// Pass relays a request with its own credentials, or none, for the backend to
// judge. Host, path, query, headers, body and trailers stay as they came, but
// for the headers that concern one connection or name the client's address.
func (p *Proxy) Pass(w http.ResponseWriter, r *http.Request) error { return p.PassCall(w, r, Seen{}) }

// PassCall is Pass for a request that the Watcher must learn of. call is what Recognize gave.
func (p *Proxy) PassCall(w http.ResponseWriter, r *http.Request, call Seen) error {
	if err := p.checkCustomerKey(r, r.Header); err != nil {
		return err
	}
	out := (&http.Request{
		Method:        r.Method,
		URL:           p.sameTarget(r),
		Host:          r.Host,
		Header:        r.Header.Clone(),
		ContentLength: r.ContentLength,
		Trailer:       r.Trailer,
	}).WithContext(r.Context())
	dropHopHeaders(out.Header)
	nameClient(out.Header, r)
	if r.ContentLength != 0 {
		body := &clientBody{source: r.Body}
		defer body.done.Store(true)
		out.Body, out.TransferEncoding = body, r.TransferEncoding
	}

	reads := r.Method == http.MethodGet || r.Method == http.MethodHead
	slow := !reads || strings.HasPrefix(r.URL.Path, "/minio/admin/")
	response, err := p.observe(out, call, func() (*http.Response, error) { return p.send(out, slow) })
	if err != nil {
		return err
	}
	defer response.Body.Close()
	p.relay(w, response)
	return nil
}

// sameTarget gives the backend's URL with the path and query spelled as the client did.
func (p *Proxy) sameTarget(r *http.Request) *url.URL {
	target := *p.endpoint
	target.Path, target.RawPath = r.URL.Path, r.URL.RawPath
	target.RawQuery, target.ForceQuery = r.URL.RawQuery, r.URL.ForceQuery
	// Opaque is sent verbatim, unless it starts with two slashes.
	if path, _, _ := strings.Cut(r.RequestURI, "?"); strings.HasPrefix(path, "/") && !strings.HasPrefix(path, "//") {
		target.Opaque = path
	}
	return &target
}
