package metrics

import (
	"time"

	"replgate/backends/mover"
	"replgate/internal/monitor"
	"replgate/internal/service"
)

// lane is the labels that flows are summed up under.
type lane struct {
	source, destination string
	carrier             service.Carrier
}

// laneTotal is the flows of one lane.
type laneTotal struct {
	byHealth        map[monitor.Health]float64
	lag             time.Duration
	pending, failed int64
	// Some flow's figure is unknown, so a total of zero would claim too much.
	lagUnknown, countsUnknown bool
}

func (t *laneTotal) add(flow monitor.Flow) {
	t.byHealth[flow.Health]++
	if flow.Lag == nil {
		t.lagUnknown = true
	} else {
		t.lag = max(t.lag, *flow.Lag)
	}
	if flow.Counted {
		t.pending, t.failed = t.pending+flow.Progress.Pending, t.failed+flow.Progress.Failed
	} else {
		t.countsUnknown = true
	}
}

func (s *standing) collectFlows(out scrape, snapshot *monitor.Snapshot, counts mover.Counts) {
	lanes := map[lane]*laneTotal{}
	uncarried := map[string]float64{}
	for _, bucket := range snapshot.Buckets {
		for _, rule := range bucket.Rules {
			uncarried[bucket.Backend] += oneIf(!rule.Disabled && rule.Carrier == service.ByNobody)
		}
		for _, flow := range bucket.Flows {
			key := lane{source: bucket.Backend, destination: s.names.label(flow.To.Location), carrier: flow.Carrier}
			if lanes[key] == nil {
				lanes[key] = &laneTotal{byHealth: map[monitor.Health]float64{}}
			}
			lanes[key].add(flow)
		}
	}
	rules := out.gauge("uncarried_rules", "Enabled rules that nobody carries out.", "source")
	for source, count := range uncarried {
		rules(count, source)
	}
	collectLanes(out, lanes)
	s.collectMover(out, lanes, counts)
}

func collectLanes(out scrape, lanes map[lane]*laneTotal) {
	flows := out.gauge("flows", "Pairs of a source and a destination bucket, by health.", "source", "destination", "carrier", "health")
	labels := []string{"source", "destination", "carrier"}
	lag := out.gauge("replication_lag_seconds", "How long the oldest uncopied write has waited. Absent where unknown.", labels...)
	backlog := out.gauge("replication_backlog", "Writes that aren't copied, failed ones too. Absent where unknown.", labels...)
	failures := out.gauge("replication_failures", "Writes that aren't copied because they failed. Absent where unknown.", labels...)
	for key, total := range lanes {
		values := []string{key.source, key.destination, string(key.carrier)}
		for _, health := range []monitor.Health{monitor.Flowing, monitor.Behind, monitor.Failing, monitor.Stopped, monitor.Unknown} {
			flows(total.byHealth[health], key.source, key.destination, string(key.carrier), string(health))
		}
		if total.lag > 0 || !total.lagUnknown {
			lag(total.lag.Seconds(), values...)
		}
		if uncopied := total.pending + total.failed; uncopied > 0 || !total.countsUnknown {
			backlog(float64(uncopied), values...)
		}
		if total.failed > 0 || !total.countsUnknown {
			failures(float64(total.failed), values...)
		}
	}
}

func (s *standing) collectMover(out scrape, lanes map[lane]*laneTotal, counts mover.Counts) {
	pairs := map[mover.Pair]mover.Work{}
	// A counter that starts at zero lets Prometheus see its first increase.
	for key := range lanes {
		if key.carrier == service.ByMover {
			pairs[mover.Pair{From: key.source, To: key.destination}] = mover.Work{}
		}
	}
	for pair, work := range counts.Work {
		pair = mover.Pair{From: s.names.label(pair.From), To: s.names.label(pair.To)}
		sum := pairs[pair]
		pairs[pair] = mover.Work{Objects: sum.Objects + work.Objects, Bytes: sum.Bytes + work.Bytes, Errors: sum.Errors + work.Errors}
	}
	objects := out.counter("mover_copied_objects_total", "Versions that this node's mover copied.", "source", "destination")
	bytes := out.counter("mover_copied_bytes_total", "The sizes of the versions that this node's mover copied.", "source", "destination")
	errors := out.counter("mover_errors_total", "Failed attempts of this node's mover at a key or a scan.", "source", "destination")
	for pair, work := range pairs {
		objects(float64(work.Objects), pair.From, pair.To)
		bytes(float64(work.Bytes), pair.From, pair.To)
		errors(float64(work.Errors), pair.From, pair.To)
	}
}
