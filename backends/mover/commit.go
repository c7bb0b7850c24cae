package mover

import (
	"context"
	"database/sql"
	"sync"
	"time"
)

// How long a change may wait for others to share its commit.
const (
	urgent    = 0
	leisurely = 25 * time.Millisecond
)

// changes is what one transaction does to the ledger and the recorded writes.
type changes struct {
	recorded, done, failing []recorded
	saved, dropped          []*entry
}

func (c *changes) add(other changes) {
	c.recorded = append(c.recorded, other.recorded...)
	c.done = append(c.done, other.done...)
	c.failing = append(c.failing, other.failing...)
	c.saved = append(c.saved, other.saved...)
	c.dropped = append(c.dropped, other.dropped...)
}

func (c *changes) empty() bool {
	return len(c.recorded)+len(c.done)+len(c.failing)+len(c.saved)+len(c.dropped) == 0
}

func (m *Mover) writeChanges(c changes) error {
	// The commit serves many callers, so none of their contexts may end it.
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	return m.store.InTransaction(ctx, func(tx *sql.Tx) error {
		if err := updateLedger(ctx, tx, c.saved, c.dropped); err != nil {
			return err
		}
		if err := updateRecorded(ctx, tx, c.done, c.failing); err != nil {
			return err
		}
		return m.insertRecorded(ctx, tx, c.recorded)
	})
}

// committer lets concurrent callers share a transaction, and so a sync to disk.
type committer struct {
	write func(changes) error

	writing sync.Mutex
	mu      sync.Mutex
	open    *group
}

type group struct {
	changes
	start sync.Once
	done  chan struct{}
	err   error
}

// commit returns once the change is durable.
func (c *committer) commit(change changes, linger time.Duration) error {
	if change.empty() {
		return nil
	}
	c.mu.Lock()
	if c.open == nil {
		c.open = &group{done: make(chan struct{})}
	}
	g := c.open
	g.add(change)
	c.mu.Unlock()

	select {
	case <-g.done:
	case <-time.After(linger):
		g.start.Do(func() { c.flush(g) })
	}
	return g.err
}

// flush leaves the group open to others until the one before it is written.
func (c *committer) flush(g *group) {
	c.writing.Lock()
	defer c.writing.Unlock()
	c.mu.Lock()
	c.open = nil
	c.mu.Unlock()
	g.err = c.write(g.changes)
	close(g.done)
}
