package mover

import (
	"context"
	"fmt"
	"time"

	"replgate/backends"
	"replgate/internal/state"
	"replgate/translate"
)

// scanPatience is how long a scan may be late, or stand still, before its silence proves nothing.
const scanPatience = 10 * time.Minute

// Reading reports on the rules to one destination, or fails with NoSuchRule. It reads the
// mover's tables and nothing else, so a write around the gateway counts once a scan has found it.
func (m *Mover) Reading(ctx context.Context, source state.Bucket, to translate.Destination) (backends.Reading, error) {
	r, err := m.routeTo(ctx, source, to)
	if err != nil {
		return backends.Reading{}, err
	}
	p, err := m.progressOf(ctx, r)
	if err != nil {
		return backends.Reading{}, err
	}
	reading := backends.Reading{Progress: &p.Progress, Counted: true}
	if p.scan.Attempts >= failAfter {
		reading.Obstacle = "the scan can't go on: " + p.scan.Problem
	}
	switch since := p.waitingSince(r); {
	case since != 0:
		reading.Lag = new(max(0, time.Since(since.time())))
	case reading.Obstacle != "":
		reading.Doubt = reading.Obstacle
	case m.overdue(p.scan):
		reading.Doubt = fmt.Sprintf("the scan has been overdue for more than %.0f minutes, so writes around the gateway aren't found; "+
			"check the state database and the log", scanPatience.Minutes())
	default:
		reading.Lag = new(time.Duration(0))
	}
	return reading, nil
}

// waitingSince gives the time from which the oldest known work has waited, or zero if there is none.
// What a scan finds has no time of its own, and counts from the start of that scan; a backfill from its rule's.
func (p routeProgress) waitingSince(r *route) instant {
	since := p.oldestWaiting
	if p.inPages > 0 {
		since = earlier(since, p.scan.Covers)
	}
	if p.Existing < 1 {
		since = earlier(since, instantOf(r.rules.current().Since))
	}
	return since
}

func (m *Mover) overdue(scan scanState) bool {
	if scan.Phase == idle {
		return m.config.ScanInterval > 0 && time.Since(scan.Ended.time()) > m.config.ScanInterval+scanPatience
	}
	return scan.Advanced != 0 && time.Since(scan.Advanced.time()) > scanPatience
}

func earlier(a, b instant) instant {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}
