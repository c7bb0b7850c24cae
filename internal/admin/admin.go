// Package admin is the admin listener's handler. The probes are open to all;
// the metrics and the console are behind its guard.
package admin

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"replgate/internal/config"
)

const pingTimeout = 2 * time.Second

// Parts are what the listener serves.
type Parts struct {
	// Health serves /healthz, and Console every path that nothing else has.
	Health, Metrics, Console http.Handler
	// Ping fails while the state store can't be reached.
	Ping func(context.Context) error
	Log  *zap.Logger
}

// Handler serves the admin listener.
type Handler struct {
	parts    Parts
	loopback bool
	access   atomic.Pointer[access]
	draining atomic.Bool
}

// New makes the handler of a listener that is bound to address.
func New(address net.Addr, cfg *config.Config, parts Parts) *Handler {
	tcp, ok := address.(*net.TCPAddr)
	h := &Handler{parts: parts, loopback: ok && tcp.IP.IsLoopback()}
	h.SetAccess(cfg)
	return h
}

// Drain makes /readyz fail from now on.
func (h *Handler) Drain() { h.draining.Store(true) }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/healthz":
		h.parts.Health.ServeHTTP(w, r)
	case "/readyz":
		if onlyReads(w, r) {
			h.answerReady(w, r)
		}
	case "/metrics":
		// Scrapers use any name for a node, and a page on a rebound name lacks the token.
		a := h.access.Load()
		if (a.hasToken || h.isOwnRequest(a, w, r)) && h.admits(a, w, r) && onlyReads(w, r) {
			h.parts.Metrics.ServeHTTP(w, r)
		}
	default:
		if a := h.access.Load(); h.isOwnRequest(a, w, r) && h.admits(a, w, r) {
			h.parts.Console.ServeHTTP(w, r)
		}
	}
}

// answerReady doesn't ask the backends: one that is down is down for every node, and the others are still served.
func (h *Handler) answerReady(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	if h.draining.Load() {
		http.Error(w, "stopping", http.StatusServiceUnavailable)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), pingTimeout)
	defer cancel()
	if err := h.parts.Ping(ctx); err != nil {
		h.parts.Log.Warn("not ready", zap.Error(err))
		http.Error(w, "the state store doesn't answer; the log has the cause", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func onlyReads(w http.ResponseWriter, r *http.Request) bool {
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return true
	}
	w.Header().Set("Allow", "GET, HEAD")
	http.Error(w, "this path is only read; use GET", http.StatusMethodNotAllowed)
	return false
}
