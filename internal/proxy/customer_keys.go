package proxy

import (
	"net/http"
	"net/netip"
	"strings"

	"replgate/dialects"
)

// checkCustomerKey refuses an SSE-C key that has TLS for only half of its way.
// A store demands TLS for such a key, but sees only the connection from the gateway.
func (p *Proxy) checkCustomerKey(r *http.Request, header http.Header) error {
	switch fromClient, toBackend := r.TLS != nil, p.endpoint.Scheme == "https"; {
	case fromClient == toBackend || !hasCustomerKey(header):
	case fromClient && !p.upstream.vendor.onThisMachine:
		return dialects.Errorf(dialects.InvalidRequest,
			"an SSE-C key would reach the backend %q without TLS; give that backend an https endpoint, or use the store's own encryption", p.name)
	case toBackend && !cameSafely(r):
		return dialects.Errorf(dialects.InvalidRequest,
			"an SSE-C key must not be sent without TLS; reach the gateway over https, or have the proxy in front of it send X-Forwarded-Proto: https")
	}
	return nil
}

func hasCustomerKey(header http.Header) bool {
	return len(header["X-Amz-Server-Side-Encryption-Customer-Key"])+len(header["X-Amz-Copy-Source-Server-Side-Encryption-Customer-Key"]) > 0
}

// cameSafely reports whether a plain request crossed no network, or did so over TLS.
// A client that lies about this exposes only its own key.
func cameSafely(r *http.Request) bool {
	from, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && from.Addr().IsLoopback() || strings.HasPrefix(strings.ToLower(r.Header.Get("X-Forwarded-Proto")), "https")
}
