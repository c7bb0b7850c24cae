package doctor

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"syscall"
	"time"

	"replgate/internal/config"
)

// requestIDHeader is on every answer of the public listener.
const requestIDHeader = "X-Replgate-Request-Id"

// listener is one of the gateway's two, under the keys that set it.
type listener struct {
	key, tlsKey string
	address     string
	files       config.TLS
	// names are those that clients reach it by, as far as the configuration says.
	names []string
	// isOwn tells the gateway's answer to a GET of path from another program's.
	path  string
	isOwn func(*http.Response) bool
}

func listenersOf(cfg *config.Config) (public, admin listener) {
	public = listener{
		key: "listen", tlsKey: "tls", address: cfg.Listen, files: cfg.TLS,
		path: "/", isOwn: func(answer *http.Response) bool { return answer.Header.Get(requestIDHeader) != "" },
	}
	for _, domain := range cfg.Domains {
		public.names = append(public.names, domain, "*."+domain)
	}
	admin = listener{
		key: "admin_listen", tlsKey: "admin_tls", address: cfg.AdminListen, files: cfg.AdminTLS, names: cfg.AdminHosts,
		path: "/healthz", isOwn: func(answer *http.Response) bool {
			body, _ := io.ReadAll(io.LimitReader(answer.Body, 16))
			return answer.StatusCode == http.StatusOK && string(body) == "ok\n"
		},
	}
	return public, admin
}

func checkListeners(ctx context.Context, r *report, cfg *config.Config, timeout time.Duration) {
	public, admin := listenersOf(cfg)
	for _, l := range []listener{public, admin} {
		l.checkPort(ctx, r, timeout)
		l.checkCertificate(r)
	}
	checkExposure(r, cfg)
}

func (l listener) checkPort(ctx context.Context, r *report, timeout time.Duration) {
	bound, err := new(net.ListenConfig).Listen(ctx, "tcp", l.address)
	switch {
	case err == nil:
		_ = bound.Close()
		r.ok(l.key, "%s is free, so no gateway is running on it", l.address)
	case errors.Is(err, syscall.EADDRINUSE):
		l.checkHolder(ctx, r, timeout)
	case errors.Is(err, syscall.EACCES):
		r.fault(l.key, "this user may not listen on "+l.address,
			"choose a port from 1024 up, or give the gateway CAP_NET_BIND_SERVICE; if its service has that already, nothing is wrong")
	default:
		r.fault(l.key, err.Error(), "set "+l.key+" to an address of this machine")
	}
}

func (l listener) checkHolder(ctx context.Context, r *report, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	own, served := l.ask(ctx, l.files.On())
	if !own {
		if own, _ = l.ask(ctx, !l.files.On()); own {
			r.warn(l.key, fmt.Sprintf("a gateway is running on %s, but was started with another setting of %s", l.address, l.tlsKey), "restart it")
			return
		}
		r.fault(l.key, l.address+" is held by a program that doesn't answer as the gateway does", "stop that program, or set "+l.key+" to another port")
		return
	}
	r.ok(l.key, "a gateway is running on %s", l.address)
	if pair, err := l.files.Certificate(); err == nil && !bytes.Equal(pair.Certificate[0], served) {
		r.warn(l.tlsKey, "the running gateway has another certificate than "+l.files.CertFile, "send it SIGHUP, and read its log")
	}
}

// ask reports whether the gateway answers on the port, and with which certificate.
func (l listener) ask(ctx context.Context, secure bool) (own bool, certificate []byte) {
	host, port, _ := net.SplitHostPort(l.address)
	if address, err := netip.ParseAddr(host); host == "" || err == nil && address.IsUnspecified() {
		host = "127.0.0.1"
	}
	scheme := "http://"
	if secure {
		scheme = "https://"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, scheme+net.JoinHostPort(host, port)+l.path, nil)
	if err != nil {
		return false, nil
	}
	// The certificate is what is asked for, and the request holds nothing to protect.
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	answer, err := transport.RoundTrip(request)
	if err != nil {
		return false, nil
	}
	defer answer.Body.Close()
	if answer.TLS != nil {
		certificate = answer.TLS.PeerCertificates[0].Raw
	}
	return l.isOwn(answer), certificate
}

func checkExposure(r *report, cfg *config.Config) {
	public, admin := listenersOf(cfg)
	for _, l := range []listener{public, admin} {
		host, _, _ := net.SplitHostPort(l.address)
		if isLoopback(host) {
			continue
		}
		if !l.files.On() {
			r.warn(l.key, l.address+" is open to the network without TLS, so what passes can be read on the way",
				fmt.Sprintf("set %[1]s.cert_file and %[1]s.key_file, unless only a proxy that ends TLS can reach the port", l.tlsKey))
		}
		if l.key == admin.key && cfg.AdminToken == "" {
			r.warn(l.key, l.address+" is open to the network and has no token, so the console and the metrics refuse everyone",
				"set admin_token, for example to what openssl rand -hex 24 prints")
		}
	}
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return err == nil && address.IsLoopback() || strings.HasSuffix("."+strings.ToLower(host), ".localhost")
}

func checkDescriptors(r *report, cfg *config.Config) {
	// Go has raised the soft limit as far as it may, as it does in the gateway.
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		r.skip("descriptors", "%v", err)
		return
	}
	// A client's connection may have one to a backend, and a copy has two.
	const ownFiles = 256
	need := uint64(2*cfg.Limits.Connections + 2*cfg.Mover.Concurrency + ownFiles)
	if limit.Cur < need {
		r.warn("descriptors", fmt.Sprintf("this process may open %d files, and a gateway at limits.connections needs %d", limit.Cur, need),
			"raise the limit with ulimit -n or the service's LimitNOFILE, or lower limits.connections")
		return
	}
	r.ok("descriptors", "this process may open %d files, and the gateway needs up to %d", limit.Cur, need)
}
