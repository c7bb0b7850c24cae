package mover

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

// Prepare gives the step that makes rules the source's mover rules, to be run in
// the transaction that commits them. The caller holds the bucket's lock. Each
// Destination.Location is a backend's name. Destinations whose rules mean the
// same as before keep their work and progress.
func (m *Mover) Prepare(ctx context.Context, source state.Bucket, rules translate.Config) (func(*sql.Tx) error, error) {
	step, _, err := m.PrepareFrom(ctx, source, rules, time.Time{})
	return step, err
}

// PrepareFrom is Prepare for rules that count from a time on the source's clock, or from now if
// that is zero. It gives that time, so that a change finished after a crash starts where it first did.
func (m *Mover) PrepareFrom(ctx context.Context, source state.Bucket, rules translate.Config, since time.Time) (func(*sql.Tx) error, time.Time, error) {
	before, err := m.latestRoutes(ctx, source)
	if err != nil {
		return nil, time.Time{}, err
	}
	kept, changed, err := m.plan(ctx, source, before, rules.Clone())
	if err == nil && since.IsZero() && len(changed) > 0 {
		since, err = startOfRules(ctx, changed, objectstore.Bucket{Store: m.stores[source.Backend], Name: source.Name})
	}
	if err != nil {
		return nil, time.Time{}, err
	}
	for _, row := range changed {
		row.rules[len(row.rules)-1].Since = since
	}
	// The step may run after the caller has stopped waiting for the client.
	ctx = context.WithoutCancel(ctx)
	return func(tx *sql.Tx) error {
		for _, r := range before {
			if !slices.Contains(kept, r.id) {
				if err := m.retire(ctx, tx, r.id); err != nil {
					return err
				}
			}
		}
		for _, row := range changed {
			if err := m.saveRoute(ctx, tx, row); err != nil {
				return err
			}
		}
		return nil
	}, since, nil
}

// plan gives the routes that go on, and the rows to write, whose last epochs have no start yet.
func (m *Mover) plan(ctx context.Context, source state.Bucket, before []*route, rules translate.Config) (kept []int64, changed []routeRow, err error) {
	if len(rules.Rules) == 0 {
		return nil, nil, nil
	}
	for i := range rules.Rules {
		rules.Rules[i].MarkersUnsure = false // The mover does as Deletes says.
		if err := m.checkEnds(source, rules.Rules[i].Destination); err != nil {
			return nil, nil, err
		}
	}
	bucket := objectstore.Bucket{Store: m.stores[source.Backend], Name: source.Name}
	versioning, err := bucket.Versioning(ctx)
	if err != nil {
		return nil, nil, err
	}
	for _, to := range rules.Destinations() {
		row := routeRow{source: source, destination: to, versioned: versioning != objectstore.NeverVersioned}
		next := epoch{Revision: 1, Rules: rules.To(to)}
		if at := slices.IndexFunc(before, func(r *route) bool { return r.destination == to && r.versioned == row.versioned }); at >= 0 {
			old := before[at]
			kept = append(kept, old.id)
			if translate.Compare(old.rules.current().Rules, next.Rules).Same() {
				continue
			}
			row.id, next.Revision = old.id, old.revision()+1
			if row.rules, err = m.openEpochs(ctx, old); err != nil {
				return nil, nil, err
			}
		}
		row.rules = append(row.rules, next)
		changed = append(changed, row)
	}
	return kept, changed, nil
}

func (m *Mover) checkEnds(source state.Bucket, to translate.Destination) error {
	for _, name := range []string{source.Backend, to.Location} {
		if m.stores[name] == nil {
			return fmt.Errorf("the mover has no backend named %q; add it to the config", name)
		}
	}
	if source == (state.Bucket{Backend: to.Location, Name: to.Bucket}) {
		return fmt.Errorf("bucket %s can't be copied to itself; name another destination", source)
	}
	return nil
}

// openEpochs gives the epochs that may still have writes to carry out.
func (m *Mover) openEpochs(ctx context.Context, r *route) (epochs, error) {
	progress, err := m.progressOf(ctx, r)
	if err != nil {
		return nil, err
	}
	open := slices.Clone(r.rules)
	if progress.Pending+progress.Failed == 0 {
		open = slices.DeleteFunc(open, func(e epoch) bool { return e.Revision < progress.scan.DoneRevision })
	}
	return open, nil
}

// startOfRules gives a time on the store's clock that parts existing objects from
// new ones. Stores tell the time in whole seconds, so for an exact answer it
// waits for the next second to begin there.
func startOfRules(ctx context.Context, changed []routeRow, bucket objectstore.Bucket) (time.Time, error) {
	exact := slices.ContainsFunc(changed, func(row routeRow) bool {
		return row.id != 0 || slices.ContainsFunc(row.rules.current().Rules.Rules, func(r translate.Rule) bool { return r.Existing != translate.CopyExisting })
	})
	clock, err := bucket.Now(ctx)
	if err != nil || !exact {
		return clock, err
	}
	// Some servers cache their Date header for a second, while their objects' times run on.
	ours := time.Now().Truncate(time.Second)
	if ours.Sub(clock) == time.Second {
		clock = ours
	}
	since, wait := clock.Add(time.Second), time.Duration(0)
	if clock.Equal(ours) {
		wait = time.Until(since)
	}
	for deadline := time.Now().Add(5 * time.Second); clock.Before(since); wait = 40 * time.Millisecond {
		if time.Now().After(deadline) {
			return time.Time{}, errors.New("the source store's clock stands still, so new objects can't be told from existing ones")
		}
		if err := pause(ctx, wait); err != nil {
			return time.Time{}, err
		}
		if clock, err = bucket.Now(ctx); err != nil {
			return time.Time{}, err
		}
	}
	// File times lag the clock by up to a tick of the kernel.
	return since, pause(ctx, 10*time.Millisecond)
}

func (m *Mover) saveRoute(ctx context.Context, tx *sql.Tx, r routeRow) error {
	rules, err := json.Marshal(r.rules)
	if err != nil {
		return err
	}
	if r.id == 0 {
		err = tx.QueryRowContext(ctx, `INSERT INTO mover_routes (backend, bucket, to_backend, to_bucket, versioned, revision, epochs)
			VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING id`,
			r.source.Backend, r.source.Name, r.destination.Location, r.destination.Bucket, r.versioned, r.revision(), string(rules)).Scan(&r.id)
	} else {
		_, err = tx.ExecContext(ctx, `UPDATE mover_routes SET revision = $1, epochs = $2 WHERE id = $3`, r.revision(), string(rules), r.id)
	}
	if err != nil {
		return err
	}
	return m.changeScanIn(ctx, tx, r.id, wantScan)
}
