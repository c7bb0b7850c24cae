// Package console is the read-only web console and its JSON API. It checks no
// token and no origin: whoever serves it does.
package console

import (
	"net/http"

	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/monitor"
	"replgate/internal/service"
	"replgate/internal/state"
)

// Sources are what the console shows.
type Sources struct {
	Config  *config.Config
	Service *service.Service
	Store   *state.Store
	// Snapshot never gives nil.
	Snapshot func() *monitor.Snapshot
	Log      *zap.Logger
}

type console struct {
	Sources
	converter converter
}

// New gives the handler of the pages, and of the API under /api/.
func New(sources Sources) http.Handler {
	c := &console{Sources: sources, converter: newConverter()}
	api := http.NewServeMux()
	api.Handle("/api/overview", endpoint(c.Log, http.MethodGet, c.overview))
	api.Handle("/api/buckets/{backend}/{bucket}", endpoint(c.Log, http.MethodGet, c.bucket))
	api.Handle("/api/buckets/{backend}/{bucket}/document", endpoint(c.Log, http.MethodGet, c.document))
	api.Handle("/api/buckets/{backend}/{bucket}/explain", endpoint(c.Log, http.MethodGet, c.explain))
	api.Handle("/api/history", endpoint(c.Log, http.MethodGet, c.history))
	api.Handle("/api/history/{id}", endpoint(c.Log, http.MethodGet, c.change))
	api.Handle("/api/formats", endpoint(c.Log, http.MethodGet, listFormats))
	api.Handle("/api/convert", endpoint(c.Log, http.MethodPost, c.converter.convert))
	api.Handle("/api/", endpoint(c.Log, http.MethodGet, noSuchCall))
	api.Handle("/", pages())
	return secured(api)
}

// policy allows only the console's own files, and no string to become markup or script.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

func secured(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("X-Frame-Options", "DENY")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		// Under no-referrer a browser may send "Origin: null" with the console's own POST.
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}
