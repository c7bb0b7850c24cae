package keyring

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"sync"
	"sync/atomic"
)

// Transport sends requests to a backend, and trusts the authorities that are in
// force. Once those change no connection is reused, but requests on their way finish.
// A failed handshake that an operator must mend gives a *TLSError.
type Transport struct {
	ring     *Ring
	model    *http.Transport
	current  atomic.Pointer[trusting]
	renewing sync.Mutex
}

type trusting struct {
	*http.Transport
	authorities *x509.CertPool
}

// Transport gives one with the settings of model, other than those for TLS.
func (r *Ring) Transport(model *http.Transport) *Transport { return &Transport{ring: r, model: model} }

// Client gives one over Transport. It follows no redirect, which would carry a
// signed request to a host that nobody configured.
func (r *Ring) Client(model *http.Transport) *http.Client {
	return &http.Client{
		Transport:     r.Transport(model),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// RoundTrip implements http.RoundTripper.
func (t *Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	current := t.current.Load()
	if current == nil || current.authorities != t.ring.Keys().Authorities {
		current = t.renew()
	}
	response, err := current.RoundTrip(request)
	if err != nil {
		return nil, explainTLS(err, current.authorities != nil)
	}
	return response, nil
}

// CloseIdleConnections drops the pooled connections.
func (t *Transport) CloseIdleConnections() {
	if current := t.current.Load(); current != nil {
		current.CloseIdleConnections()
	}
}

func (t *Transport) renew() *trusting {
	t.renewing.Lock()
	defer t.renewing.Unlock()
	authorities := t.ring.Keys().Authorities
	if current := t.current.Load(); current != nil && current.authorities == authorities {
		return current
	}
	t.CloseIdleConnections()
	fresh := &trusting{t.model.Clone(), authorities}
	fresh.TLSClientConfig = &tls.Config{RootCAs: authorities}
	t.current.Store(fresh)
	return fresh
}
