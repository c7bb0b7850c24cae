// Package metrics serves the gateway's Prometheus metrics. Every label's values come
// from the config or from a fixed set, and a scrape asks no backend and no database.
package metrics

import (
	"net/http"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/monitor"
	"replgate/internal/version"
)

const (
	// other stands for every label value that isn't the config's.
	other         = "(other)"
	scrapesAtOnce = 8
)

// Sources are what the metrics are read from. No func may wait.
type Sources struct {
	Config   *config.Config
	Snapshot func() *monitor.Snapshot
	// Mover is nil when it is off.
	Mover *mover.Mover
	// Certificates gives when each certificate in use expires, by its listener's key in the config. It may be nil.
	Certificates func() map[string]time.Time
}

// Metrics counts what it is told, and reads the rest from its Sources at each scrape.
type Metrics struct {
	registry *prometheus.Registry
	*requests
	reloadOK, reloadedAt prometheus.Gauge
}

// New makes metrics with a registry of their own.
func New(from Sources) *Metrics {
	registry := prometheus.NewRegistry()
	with, names := promauto.With(registry), newBackendNames(from.Config)
	m := &Metrics{
		registry: registry,
		requests: newRequests(with, names),
		reloadOK: with.NewGauge(prometheus.GaugeOpts{
			Name: "replgate_config_last_reload_successful", Help: "Whether the last reload of the configuration worked.",
		}),
		reloadedAt: with.NewGauge(prometheus.GaugeOpts{
			Name: "replgate_config_last_reload_success_timestamp_seconds", Help: "When the configuration in force was loaded.",
		}),
	}
	m.Reloaded(true)
	with.NewGauge(prometheus.GaugeOpts{
		Name: "replgate_build_info", Help: "Always 1, with the version as labels.",
		ConstLabels: prometheus.Labels{"version": version.String(), "goversion": runtime.Version()},
	}).Set(1)
	registry.MustRegister(
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		&standing{Sources: from, names: names, requests: m.requests},
	)
	return m
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: scrapesAtOnce})
}

// Reloaded notes the outcome of a reload.
func (m *Metrics) Reloaded(ok bool) {
	if m.reloadOK.Set(oneIf(ok)); ok {
		m.reloadedAt.SetToCurrentTime()
	}
}

// backendNames are those of the config.
type backendNames map[string]bool

func newBackendNames(cfg *config.Config) backendNames {
	names := backendNames{}
	for _, backend := range cfg.Backends {
		names[backend.Name] = true
	}
	return names
}

// label keeps a store's own handle for a destination, which names a bucket, out of the metrics.
func (n backendNames) label(name string) string {
	if n[name] {
		return name
	}
	return other
}

func oneIf(so bool) float64 {
	if so {
		return 1
	}
	return 0
}
