package mover

import (
	"context"
	"errors"
	"maps"
	"sync"

	"replgate/internal/objectstore"
)

// Pair is a source backend and a destination backend, by name.
type Pair struct{ From, To string }

// Work is what was done between two backends.
type Work struct {
	// Objects counts copied versions, and Bytes their sizes.
	Objects, Bytes int64
	// Errors counts the failed attempts at a key or a scan.
	Errors int64
}

// Counts is what one node has done since it started.
type Counts struct {
	Work map[Pair]Work
	// BackendErrors holds, by backend, those of the errors that it gave.
	BackendErrors map[string]int64
}

// Counts reports on this node alone.
func (m *Mover) Counts() Counts {
	m.counter.mu.Lock()
	defer m.counter.mu.Unlock()
	return Counts{Work: maps.Clone(m.counter.Work), BackendErrors: maps.Clone(m.counter.BackendErrors)}
}

type counter struct {
	mu sync.Mutex
	Counts
}

func newCounter() *counter {
	return &counter{Counts: Counts{Work: map[Pair]Work{}, BackendErrors: map[string]int64{}}}
}

func (r *route) pair() Pair { return Pair{From: r.source.Backend, To: r.destination.Location} }

func (c *counter) copied(r *route, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	work := c.Work[r.pair()]
	work.Objects++
	work.Bytes += bytes
	c.Work[r.pair()] = work
}

// attempted counts err, unless the attempt was only put off or called off.
func (c *counter) attempted(ctx context.Context, r *route, err error) {
	if err == nil || errors.Is(err, errAgain) || ctx.Err() != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	work := c.Work[r.pair()]
	work.Errors++
	c.Work[r.pair()] = work
	if fault, ok := errors.AsType[*objectstore.Error](err); ok {
		c.BackendErrors[fault.Backend]++
	}
}
