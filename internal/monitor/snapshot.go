// Package monitor looks at every bucket's replication at intervals, so that the
// console and the metrics can answer without asking a backend.
package monitor

import (
	"time"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// Snapshot is what the latest looks found. Nobody changes it once it is given out.
type Snapshot struct {
	// Taken is when the latest look ended. It is zero until the first look at all backends has.
	Taken time.Time
	// Interval is the time between looks, or zero if the monitor is off.
	Interval time.Duration
	// StateFault is why the state store couldn't be read.
	StateFault string
	Backends   []Backend
	// Buckets are those that have rules or couldn't be read, by backend and name.
	Buckets []Bucket
}

// Backend is one store.
type Backend struct {
	Name string
	Type config.BackendType
	// Checked is zero before the first look.
	Checked time.Time
	// Fault is why it couldn't be asked.
	Fault string
	// Buckets counts all of its buckets, with rules or without.
	Buckets int
	// Unlisted is why it didn't list its buckets, though it answers about those that rules name. Buckets is then unknown.
	Unlisted string
	// Errors counts the monitor's failed questions to it since the start.
	Errors int64
}

// Bucket is one source bucket.
type Bucket struct {
	state.Bucket
	// Checked is when it was last read. After a Fault the rest is as of then.
	Checked time.Time
	Fault   string
	Rules   []Rule
	Flows   []Flow
	Notes   []translate.Note
}

// Rule is a rule as it was written. Its progress is that of the flow to its destination.
type Rule struct {
	translate.Rule
	Carrier service.Carrier
}

// Flow is the copying from a bucket to one destination.
type Flow struct {
	To      translate.Destination
	Carrier service.Carrier
	Health  Health
	// Reason says why Health isn't Flowing.
	Reason string
	// Progress is nil where the store tells none.
	Progress *backends.Progress
	// Counted says that Progress has the pending and failed versions, which not every store counts.
	Counted bool
	// Lag is the age of the oldest write that isn't copied. It is nil where that is unknown.
	Lag *time.Duration
	// Samples are the lag over time, oldest first. Older ones lie further apart.
	Samples []Sample
	// Failures are the mover's first few.
	Failures []mover.Failure
}

// Sample is a flow at one time.
type Sample struct {
	At  time.Time
	Lag time.Duration
	// Pending counts the uncopied versions, failed ones too.
	Pending int64
	// AfterGap says that the lag was unknown for a time since the sample before.
	AfterGap bool
}

// Health sums a flow up.
type Health string

// The kinds of health.
const (
	Flowing Health = "flowing"
	Behind  Health = "behind"
	Failing Health = "failing"
	// Stopped is a flow whose rules are all disabled, or that nobody carries out.
	Stopped Health = "stopped"
	// Unknown is a flow whose store tells no progress, or can't be asked.
	Unknown Health = "unknown"
)
