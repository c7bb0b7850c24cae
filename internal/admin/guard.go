package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"replgate/internal/config"
)

// access says who may see the console and the metrics.
type access struct {
	hasToken bool
	// tokenSum is compared in the token's place, so that the time taken doesn't tell its length.
	tokenSum [sha256.Size]byte
	hosts    []string
}

// SetAccess puts a configuration's token and host names in force.
func (h *Handler) SetAccess(cfg *config.Config) {
	a := &access{
		hasToken: cfg.AdminToken != "", tokenSum: sha256.Sum256([]byte(cfg.AdminToken)),
		hosts: append([]string{"localhost"}, cfg.AdminHosts...),
	}
	if name, _, _ := net.SplitHostPort(cfg.AdminListen); name != "" {
		a.hosts = append(a.hosts, strings.ToLower(name))
	}
	h.access.Store(a)
}

// Closed reports that nobody can see the console or the metrics, for want of a token.
func (h *Handler) Closed() bool { return !h.loopback && !h.access.Load().hasToken }

// isOwnRequest refuses what another site's page can make a browser send: a
// request across origins, or one to a name of its own that resolves to this listener.
func (h *Handler) isOwnRequest(a *access, w http.ResponseWriter, r *http.Request) bool {
	switch {
	case !h.isOwnHost(a, r.Host):
		http.Error(w, "this listener isn't known by that host name; add the name to admin_hosts", http.StatusForbidden)
	case isFromElsewhere(r):
		http.Error(w, "pages of other origins may not use this listener; a proxy in front of it must pass the Host header on", http.StatusForbidden)
	default:
		return true
	}
	return false
}

// isOwnHost takes any port, and off loopback any address, as forwarding changes both.
func (h *Handler) isOwnHost(a *access, host string) bool {
	name := strings.ToLower(strings.TrimSuffix((&url.URL{Host: host}).Hostname(), "."))
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback() || !h.loopback
	}
	return slices.Contains(a.hosts, name)
}

func isFromElsewhere(r *http.Request) bool {
	for _, origin := range r.Header.Values("Origin") {
		// A proxy that ends TLS hides the scheme.
		if !strings.EqualFold(origin, "https://"+r.Host) && (r.TLS != nil || !strings.EqualFold(origin, "http://"+r.Host)) {
			return true
		}
	}
	// Images and scripts are fetched with no Origin. A link from elsewhere may be followed.
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}

// admits asks for the token, if there is one or must be.
func (h *Handler) admits(a *access, w http.ResponseWriter, r *http.Request) bool {
	if !a.hasToken {
		if !h.loopback {
			http.Error(w, "admin_listen isn't on loopback, so this needs a token; set admin_token in the gateway's configuration", http.StatusForbidden)
		}
		return h.loopback
	}
	given := sha256.Sum256([]byte(tokenOf(r)))
	if subtle.ConstantTimeCompare(given[:], a.tokenSum[:]) == 1 {
		return true
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="replgate: any name, and admin_token as the password"`)
	http.Error(w, "give admin_token as a Bearer token, or as the password with any user name", http.StatusUnauthorized)
	return false
}

func tokenOf(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}
