package backends

import (
	"context"
	"time"

	"replgate/translate"
)

// Gauge is a Backend that tells how its copying is doing, cheaply enough to be asked every few seconds.
type Gauge interface {
	// Reading reports on the rules to one destination, as Replication gave them, or fails with NoSuchRule.
	Reading(ctx context.Context, bucket string, rules translate.Config) (Reading, error)
}

// Reading is how the copying to one destination is doing. The zero value claims nothing.
type Reading struct {
	// Progress is nil where none is known.
	Progress *Progress
	// Counted says that Progress has the pending and failed versions, which not every store counts.
	Counted bool
	// Lag is how long the oldest uncopied write has waited. It is nil where that is unknown.
	Lag *time.Duration
	// Doubt says why Lag is nil.
	Doubt string
	// Obstacle says what keeps the copying from going on, if anything is known to.
	Obstacle string
}
