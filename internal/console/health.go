package console

import (
	"slices"
	"time"

	"replgate/internal/monitor"
)

// unreadable sets the flows whose bucket couldn't be read apart from those whose store tells no progress.
const unreadable monitor.Health = "unreadable"

func worstFirst() []monitor.Health {
	return []monitor.Health{monitor.Failing, unreadable, monitor.Behind, monitor.Stopped, monitor.Unknown, monitor.Flowing}
}

func compareHealth(a, b monitor.Health) int {
	order := worstFirst()
	return slices.Index(order, a) - slices.Index(order, b)
}

// condition is how a flow is doing.
type condition struct {
	Health monitor.Health `json:"health"`
	Reason string         `json:"reason,omitempty"`
	// LagSeconds, Pending and Failed are left out where they are unknown.
	LagSeconds *float64 `json:"lagSeconds,omitempty"`
	Pending    *int64   `json:"pending,omitempty"`
	Failed     *int64   `json:"failed,omitempty"`
}

// conditionOf takes the fault of the flow's bucket, if it has one.
func conditionOf(flow *monitor.Flow, fault string) condition {
	c := condition{Health: flow.Health, Reason: flow.Reason}
	if fault != "" && flow.Health != monitor.Failing && flow.Health != monitor.Stopped {
		c = condition{Health: unreadable, Reason: fault}
	}
	if flow.Lag != nil {
		c.LagSeconds = new(flow.Lag.Seconds())
	}
	if flow.Counted {
		c.Pending, c.Failed = &flow.Progress.Pending, &flow.Progress.Failed
	}
	return c
}

// watch is the state of the monitor.
type watch string

const (
	watchOff      watch = "off"
	watchStarting watch = "starting"
	watchStale    watch = "stale"
	watchCurrent  watch = "current"
)

// freshness says how far an answer can be trusted.
type freshness struct {
	Monitor watch `json:"monitor"`
	// Now is the gateway's time, since the browser's may differ.
	Now     time.Time `json:"now"`
	Checked time.Time `json:"checked,omitzero"`
	// StateFault is why the state store couldn't be read.
	StateFault string `json:"stateFault,omitempty"`
}

func freshnessOf(snapshot *monitor.Snapshot, checked time.Time) freshness {
	f := freshness{Monitor: watchCurrent, Now: time.Now(), Checked: checked, StateFault: snapshot.StateFault}
	switch interval := snapshot.Interval; {
	case interval == 0:
		f.Monitor = watchOff
	case checked.IsZero():
		f.Monitor = watchStarting
	// A look takes time of its own, most of all at a backend that is down.
	case f.Now.Sub(checked) > 2*interval+time.Minute:
		f.Monitor = watchStale
	}
	return f
}
