package mover

import (
	"context"
	"database/sql"
	"fmt"
	"time"
)

const (
	followInterval = 200 * time.Millisecond
	// refreshPatience bounds the wait for a node that is alive but doesn't follow.
	refreshPatience = 10 * time.Second
	// unreported is how long a write may be in flight before its node has said so.
	unreported = 5 * followInterval
)

// nodeLock is held for as long as the node runs.
func nodeLock(node string) string { return "mover/node/" + node }

func (m *Mover) join(ctx context.Context) (leave func(), err error) {
	if leave, err = m.store.LockName(ctx, nodeLock(m.node)); err != nil {
		return nil, err
	}
	err = m.store.InTransaction(ctx, func(tx *sql.Tx) error {
		// A node that had lost its locks may have left jobs running.
		if err := m.removeNode(ctx, tx, m.node); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO mover_nodes (id, generation, writing_since) VALUES ($1, $2, 0)`,
			m.node, m.routes.Load().generation)
		return err
	})
	if err == nil {
		err = m.reload(ctx)
	}
	if err == nil {
		err = m.rescue(ctx)
	}
	if err != nil {
		leave()
		return nil, err
	}
	return leave, nil
}

// follower gives the chore that loads other nodes' changes of rules, and tells
// them which rules this node has and how old its oldest unrecorded write is.
func (m *Mover) follower() func(context.Context) error {
	type report struct {
		generation   int64
		writingSince instant
	}
	var told report
	return func(ctx context.Context) error {
		if err := m.reload(ctx); err != nil {
			return err
		}
		next := report{generation: m.routes.Load().generation}
		if oldest := m.inFlight.oldest(); time.Since(oldest.time()) > followInterval {
			next.writingSince = oldest
		}
		if next == told {
			return nil
		}
		_, err := m.store.DB().ExecContext(ctx, `UPDATE mover_nodes SET generation = $1, writing_since = $2 WHERE id = $3`,
			next.generation, next.writingSince, m.node)
		if err == nil {
			told = next
		}
		return err
	}
}

// Refresh follows the commit of a Prepare step. When it returns, every running
// node records writes under the new rules and has stopped work under the old.
func (m *Mover) Refresh(ctx context.Context) error {
	if err := m.reload(ctx); err != nil {
		return err
	}
	generation := m.routes.Load().generation
	for deadline := time.Now().Add(refreshPatience); ; {
		behind, err := queryAll(ctx, m.store.Reader(), oneColumn[string], `SELECT id FROM mover_nodes WHERE id <> $1 AND generation < $2`, m.node, generation)
		if err != nil {
			return err
		}
		alive, err := m.takeOver(ctx, behind)
		if err != nil || alive == 0 {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%d running nodes have not loaded the new rules; until they do, only the scan finds their writes", alive)
		}
		if err := pause(ctx, 25*time.Millisecond); err != nil {
			return err
		}
	}
}

// settledBefore gives a time before which no write that is still in flight began, on any node.
func (m *Mover) settledBefore(ctx context.Context) (instant, error) {
	before := now()
	if oldest := m.inFlight.oldest(); oldest != 0 {
		before = min(before, oldest)
	}
	others, err := queryAll(ctx, m.store.Reader(), oneColumn[instant], `SELECT writing_since FROM mover_nodes WHERE id <> $1`, m.node)
	for _, since := range others {
		if before = min(before, instantOf(time.Now().Add(-unreported))); since != 0 {
			before = min(before, since)
		}
	}
	return before, err
}
