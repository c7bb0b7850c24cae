package mover

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/riverqueue/river"

	"replgate/internal/objectstore"
	"replgate/translate"
)

const (
	// checkpointInterval bounds the listing that is repeated after a stop.
	checkpointInterval = 2 * time.Second
	// smallBackfill is the work up to which a backfill's pages don't yield to other scans'.
	smallBackfill = 4000
)

// scanArgs asks for a route's source to be held against its ledger.
type scanArgs struct {
	Route int64 `json:"route"`
}

func (scanArgs) Kind() string { return "scan" }

// span is a range of keys.
type span struct {
	Prefix string
	After  objectstore.Position
	// Through is the last key, or empty for all the rest.
	Through string
}

// workScan lists the source, and leaves a job for each page that differs from the ledger.
func (m *Mover) workScan(ctx context.Context, args scanArgs) error {
	return m.workOnScan(ctx, args.Route, fmt.Sprintf("mover/scan/%d", args.Route), func(ctx context.Context, r *route) error {
		scan, err := m.beginScan(ctx, r)
		if err != nil || scan.Phase != walking {
			return err
		}
		return m.walk(ctx, r, scan)
	})
}

// beginScan starts a queued scan, or gives the checkpoint of one that was cut short.
func (m *Mover) beginScan(ctx context.Context, r *route) (scan scanState, err error) {
	covers, err := m.settledBefore(ctx)
	if err != nil {
		return scan, err
	}
	err = m.changeScan(ctx, r.id, func(tx *sql.Tx, s *scanState) error {
		var revision int64
		if err := tx.QueryRowContext(ctx, `SELECT revision FROM mover_routes WHERE id = $1`, r.id).Scan(&revision); err != nil {
			return err
		}
		if revision != r.revision() {
			return errAgain
		}
		if s.Phase == queued {
			s.Phase, s.Revision, s.Listed, s.Covers = walking, revision, 0, covers
			s.Prefix, s.After = r.rules.prefix(), objectstore.Position{}
			if s.backfilling() {
				s.Backfill = 0
			}
		}
		scan = *s
		return nil
	})
	return scan, err
}

func (m *Mover) walk(ctx context.Context, r *route, scan scanState) error {
	if err := r.checkBoth(ctx, recently()); err != nil {
		return err
	}
	for after, saved := scan.After, time.Now(); ; {
		page, err := r.from.List(ctx, objectstore.Listing{Prefix: scan.Prefix, After: after, Limit: m.pageSize, Details: true})
		if err != nil {
			return err
		}
		scan.Listed += int64(len(page.Versions))
		for _, v := range page.Versions {
			scan.Newest = max(scan.Newest, instantOf(v.Modified))
		}
		keys := span{Prefix: scan.Prefix, After: after}
		if page.More {
			keys.Through = page.Next.Key
		}
		work, err := m.countWork(ctx, r, keys, page)
		if err != nil {
			return err
		}
		if after = page.Next; work == 0 && page.More && time.Since(saved) < checkpointInterval {
			continue
		}
		saved = time.Now()
		err = m.changeScan(ctx, r.id, func(tx *sql.Tx, s *scanState) error {
			s.clearProblem()
			if s.After, s.Newest, s.Listed = after, scan.Newest, scan.Listed; !page.More {
				s.Phase = draining
			}
			return m.addPage(ctx, tx, s, pageArgs{Route: r.id, Keys: keys}, work)
		})
		if err != nil || !page.More {
			return err
		}
	}
}

func (m *Mover) countWork(ctx context.Context, r *route, keys span, page objectstore.Page) (work int64, err error) {
	// A bucket that lists as empty may be a broken store, so that is never taken for deletes.
	if len(page.Versions) == 0 && !page.More && keys.After.Key == "" {
		if keys.Prefix == "" {
			return 0, nil
		}
		if whole, err := r.from.List(ctx, objectstore.Listing{Limit: 1}); err != nil || len(whole.Versions) == 0 {
			return 0, err
		}
	}
	err = m.eachDifference(ctx, r, keys, page.Versions, func(string, []objectstore.Version) error {
		work++
		return nil
	})
	return work, err
}

func (m *Mover) addPage(ctx context.Context, tx *sql.Tx, s *scanState, page pageArgs, work int64) error {
	if work == 0 {
		return nil
	}
	options := &river.InsertOpts{Queue: pageQueue}
	if page.Backfill, page.Covered = s.backfilling(), s.DoneCovers; page.Backfill {
		if s.Backfill += work; s.Backfill > smallBackfill {
			options.Priority = 2
		}
	}
	err := tx.QueryRowContext(ctx, `INSERT INTO mover_pages (route, remaining) VALUES ($1, $2) RETURNING id`, page.Route, work).Scan(&page.ID)
	if err == nil {
		_, err = m.jobs.InsertTx(ctx, tx, page, options)
	}
	return err
}

// byKey groups a listing, with each key's versions oldest first.
func byKey(versions []objectstore.Version) map[string][]objectstore.Version {
	histories := make(map[string][]objectstore.Version, len(versions))
	for _, v := range slices.Backward(versions) {
		histories[v.Key] = append(histories[v.Key], v)
	}
	return histories
}

// eachDifference visits the keys of a span at which its listing and the ledger disagree.
func (m *Mover) eachDifference(ctx context.Context, r *route, keys span, listing []objectstore.Version, visit func(string, []objectstore.Version) error) error {
	histories, entries, last := byKey(listing), map[string]map[string]*entry{}, ""
	err := m.eachEntry(ctx, r.id, keys, func(e *entry) error {
		first := e.key != last
		last = e.key
		switch {
		case histories[e.key] == nil && first:
			return visit(e.key, nil)
		case histories[e.key] == nil:
			return nil
		case first:
			entries[e.key] = map[string]*entry{}
		}
		entries[e.key][e.version] = e
		return nil
	})
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(histories)) {
		if r.differs(histories[key], entries[key]) {
			if err := visit(key, histories[key]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *route) differs(history []objectstore.Version, entries map[string]*entry) bool {
	listed := 0
	for _, v := range history {
		e := entries[v.ID]
		if e == nil {
			if (v.Details == nil || !v.Details.Replica) && r.concerns(v, r.rules.at(v.Modified)) {
				return true
			}
			continue
		}
		listed++
		switch {
		case !e.describes(v), e.state == due, e.state == writing, e.state == buried:
			return true
		case v.Marker || e.state == foreign || v.Details != nil && v.Details.Replica:
		case v.Details != nil && !maps.Equal(v.Details.Tags, e.tags):
			return true
		case e.state == skipped && r.rules.followNow(translate.ExistingObject, v.Key, e.tags):
			return true
		}
	}
	return listed < len(entries)
}
