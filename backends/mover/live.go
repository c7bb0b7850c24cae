package mover

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"replgate/internal/objectstore"
)

const (
	// lockPatience keeps jobs from piling up behind one key's long copy.
	lockPatience = time.Second
	// A write counts as failed after failAfter attempts; in an outage, after outageGrace as well.
	failAfter   = 3
	outageGrace = 30 * time.Second
)

// keysArgs asks for the recorded writes of some keys to be carried out.
type keysArgs struct {
	Route int64 `json:"route"`
	// Keys are bytes, since PostgreSQL's JSON can't hold every key.
	Keys [][]byte `json:"keys"`
}

func (keysArgs) Kind() string { return "keys" }

func keyLock(route int64, key string) string { return fmt.Sprintf("mover/key/%d/%s", route, key) }

func (m *Mover) workKeys(ctx context.Context, args keysArgs) error {
	r := m.routes.Load().byID[args.Route]
	if r == nil {
		var err error
		if r, err = m.latestRoute(ctx, args.Route); err != nil {
			return err
		}
	}
	if r == nil {
		// Writes may be recorded after the route's purge, by a node that hadn't heard yet.
		_, err := m.store.DB().ExecContext(ctx, `DELETE FROM mover_writes WHERE route = $1`, args.Route)
		return err
	}
	ctx, cancel := r.bound(ctx)
	defer cancel()

	var keys errgroup.Group
	keys.SetLimit(min(m.config.Concurrency, 16))
	var mu sync.Mutex
	var worst error
	began := time.Now()
	for _, key := range args.Keys {
		keys.Go(func() error {
			err := m.workKey(ctx, r, string(key), began)
			mu.Lock()
			defer mu.Unlock()
			if err != nil && (worst == nil || errors.Is(worst, errAgain)) {
				worst = err
			}
			return nil
		})
	}
	_ = keys.Wait() // The errors are in worst.
	if ctx.Err() != nil {
		return errAgain
	}
	return worst
}

func (m *Mover) workKey(ctx context.Context, r *route, key string, began time.Time) error {
	brief, cancel := context.WithTimeout(ctx, lockPatience)
	defer cancel()
	unlock, err := m.store.LockName(brief, keyLock(r.id, key))
	if err != nil {
		if brief.Err() != nil {
			return errAgain
		}
		return err
	}
	defer unlock()

	u, err := m.newUpdate(ctx, r, key)
	if err != nil || len(u.writes) == 0 {
		return err
	}
	u.began = began
	err = m.slots.run(ctx, false, func() error { return u.run(ctx) })
	m.counter.attempted(ctx, r, err)
	if err != nil && ctx.Err() == nil && !errors.Is(err, errAgain) {
		u.noteFailure(err)
		err = fmt.Errorf("%q to %s: %w", key, r.destination, err)
	}
	return errors.Join(u.commit(leisurely), err)
}

func (u *update) noteFailure(err error) {
	for _, w := range u.writes {
		if w.attempts++; w.failingSince == 0 {
			w.failingSince = now()
		}
		excused := errors.Is(err, objectstore.ErrUnavailable) && time.Since(w.failingSince.time()) < outageGrace
		w.failed, w.problem = w.failed || w.attempts >= failAfter && !excused, err.Error()
		u.changes.failing = append(u.changes.failing, w)
	}
}
