package metrics

import (
	"maps"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"replgate/gateway"
)

// maxKinds is well above the gateway's calls times its dialects and the status classes that they
// end in. It keeps the series bounded even if a name should ever come from a client.
const maxKinds = 2048

// kind is a request's labels.
type kind struct {
	dialect, call string
	// class is the status's first digit, or zero for no valid status.
	class int
}

// series is what a kind of request counts in.
type series struct {
	count, received, sent prometheus.Counter
	duration              prometheus.Observer
}

type requests struct {
	count, received, sent *prometheus.CounterVec
	duration              *prometheus.HistogramVec
	// backendErrors has a counter for each backend and for other, and never changes.
	backendErrors map[string]*atomic.Int64
	names         backendNames

	// kinds is replaced, never changed, so that Observe takes no lock and asks no vector.
	kinds  atomic.Pointer[map[kind]*series]
	adding sync.Mutex
}

func newRequests(with promauto.Factory, names backendNames) *requests {
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	r := &requests{
		count:    counter("replgate_requests_total", "Requests answered.", "dialect", "call", "status"),
		received: counter("replgate_received_bytes_total", "Bytes of request bodies.", "dialect", "call"),
		sent:     counter("replgate_sent_bytes_total", "Bytes of response bodies.", "dialect", "call"),
		duration: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "replgate_request_duration_seconds", Help: "Time from a request's headers to the end of its answer.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 15, 60, 300},
		}, []string{"call"}),
		backendErrors: map[string]*atomic.Int64{other: {}},
		names:         names,
	}
	for name := range names {
		r.backendErrors[name] = new(atomic.Int64)
	}
	r.kinds.Store(&map[kind]*series{})
	return r
}

// Observe counts a request. After the first of its kind it allocates nothing.
func (r *requests) Observe(answer gateway.Answer) {
	k := kind{dialect: answer.Dialect, call: answer.Call}
	if answer.Status >= 100 && answer.Status < 600 {
		k.class = answer.Status / 100
	}
	s := (*r.kinds.Load())[k]
	if s == nil {
		s = r.add(k)
	}
	s.count.Inc()
	s.duration.Observe(answer.Took.Seconds())
	if answer.Received > 0 {
		s.received.Add(float64(answer.Received))
	}
	if answer.Sent > 0 {
		s.sent.Add(float64(answer.Sent))
	}
	if answer.BackendFailed {
		r.backendErrors[r.names.label(answer.Backend)].Add(1)
	}
}

func (r *requests) add(k kind) *series {
	r.adding.Lock()
	defer r.adding.Unlock()
	kinds := *r.kinds.Load()
	if kinds[k] == nil && len(kinds) >= maxKinds {
		k.dialect, k.call = other, other
	}
	if s := kinds[k]; s != nil {
		return s
	}
	status := other
	if k.class != 0 {
		status = strconv.Itoa(k.class) + "xx"
	}
	kinds = maps.Clone(kinds)
	kinds[k] = &series{
		count:    r.count.WithLabelValues(k.dialect, k.call, status),
		received: r.received.WithLabelValues(k.dialect, k.call),
		sent:     r.sent.WithLabelValues(k.dialect, k.call),
		duration: r.duration.WithLabelValues(k.call),
	}
	r.kinds.Store(&kinds)
	return kinds[k]
}
