package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"replgate/backends/mover"
	"replgate/internal/monitor"
)

// standing is the metrics that are read at each scrape.
type standing struct {
	Sources
	names    backendNames
	requests *requests
}

// Describe names nothing, as a metric whose value is unknown is left out of a scrape.
func (*standing) Describe(chan<- *prometheus.Desc) {}

func (s *standing) Collect(to chan<- prometheus.Metric) {
	out, snapshot := scrape(to), s.Snapshot()
	var counts mover.Counts
	if s.Mover != nil {
		counts = s.Mover.Counts()
	}
	s.collectMonitor(out, snapshot)
	s.collectBackendErrors(out, snapshot, counts)
	s.collectFlows(out, snapshot, counts)
	if s.Certificates != nil {
		expiry := out.gauge("certificate_expiry_timestamp_seconds", "When a listener's certificate expires.", "listener")
		for listener, at := range s.Certificates() {
			expiry(seconds(at), listener)
		}
	}
}

func (s *standing) collectMonitor(out scrape, snapshot *monitor.Snapshot) {
	out.gauge("monitor_interval_seconds", "The rest between the monitor's looks, or 0 if it is off.")(snapshot.Interval.Seconds())
	if snapshot.Interval == 0 {
		return
	}
	up := out.gauge("backend_up", "Whether the backend answered at the last look.", "backend")
	looked := out.gauge("monitor_last_look_timestamp_seconds", "When the last look at the backend ended, or 0 before the first.", "backend")
	unreadable := out.gauge("unreadable_buckets", "Buckets whose rules couldn't be read at the last look.", "backend")
	faults := map[string]float64{}
	for _, bucket := range snapshot.Buckets {
		faults[bucket.Backend] += oneIf(bucket.Fault != "")
	}
	anyLooked := false
	for _, backend := range snapshot.Backends {
		looked(seconds(backend.Checked), backend.Name)
		if !backend.Checked.IsZero() || backend.Fault != "" {
			anyLooked = true
			up(oneIf(backend.Fault == ""), backend.Name)
			unreadable(faults[backend.Name], backend.Name)
		}
	}
	if anyLooked {
		out.gauge("state_up", "Whether the state store answered at the last look.")(oneIf(snapshot.StateFault == ""))
	}
}

func (s *standing) collectBackendErrors(out scrape, snapshot *monitor.Snapshot, counts mover.Counts) {
	failed := out.counter("backend_errors_total", "Times that a backend was out of reach or failed, by who asked it.", "backend", "during")
	for name, count := range s.requests.backendErrors {
		failed(float64(count.Load()), name, "request")
	}
	for _, backend := range snapshot.Backends {
		failed(float64(backend.Errors), backend.Name, "monitor")
		failed(float64(counts.BackendErrors[backend.Name]), backend.Name, "mover")
	}
}

// scrape takes the metrics of one scrape.
type scrape chan<- prometheus.Metric

// sample adds one series of a metric, given its labels' values.
type sample func(value float64, labels ...string)

func (s scrape) gauge(name, help string, labels ...string) sample {
	return s.metric(prometheus.GaugeValue, name, help, labels)
}

func (s scrape) counter(name, help string, labels ...string) sample {
	return s.metric(prometheus.CounterValue, name, help, labels)
}

func (s scrape) metric(kind prometheus.ValueType, name, help string, labels []string) sample {
	desc := prometheus.NewDesc("replgate_"+name, help, labels, nil)
	return func(value float64, values ...string) {
		s <- prometheus.MustNewConstMetric(desc, kind, value, values...)
	}
}

func seconds(at time.Time) float64 {
	if at.IsZero() {
		return 0
	}
	return float64(at.UnixMilli()) / 1000
}
