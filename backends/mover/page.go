package mover

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"replgate/internal/objectstore"
)

const (
	// pagesAtOnce keeps copies going while another page is being listed.
	pagesAtOnce = 3
	// destinationPages bounds the listing of a destination that holds much else.
	destinationPages = 4
	progressInterval = 250 * time.Millisecond
)

// pageArgs asks for a span of keys to be brought up to date. A scan's spans don't overlap.
type pageArgs struct {
	ID       int64 `json:"id"`
	Route    int64 `json:"route"`
	Keys     span  `json:"keys"`
	Backfill bool  `json:"backfill,omitempty"`
	// Covered is where the watermark stays while one of the keys fails.
	Covered instant `json:"covered,omitempty"`
}

func (pageArgs) Kind() string { return "page" }

// page is a pageArgs being worked.
type page struct {
	pageArgs
	mover     *Mover
	route     *route
	remaining atomic.Int64
}

func (m *Mover) workPage(ctx context.Context, args pageArgs) error {
	return m.workOnScan(ctx, args.Route, fmt.Sprintf("mover/page/%d", args.ID), func(ctx context.Context, r *route) error {
		return (&page{pageArgs: args, mover: m, route: r}).finish(ctx)
	})
}

// finish works the page and removes it, unless an earlier attempt has.
func (p *page) finish(ctx context.Context) error {
	var remaining int64
	err := p.mover.store.Reader().QueryRowContext(ctx, `SELECT remaining FROM mover_pages WHERE id = $1`, p.ID).Scan(&remaining)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	p.remaining.Store(remaining)
	stop := p.reportProgress(ctx)
	err = p.work(ctx)
	stop()
	if err != nil {
		return err
	}
	return p.mover.changeScan(ctx, p.Route, func(tx *sql.Tx, s *scanState) error {
		s.clearProblem()
		_, err := tx.ExecContext(ctx, `DELETE FROM mover_pages WHERE id = $1`, p.ID)
		return err
	})
}

func (p *page) reportProgress(ctx context.Context) (stop func()) {
	ticking, cancel := context.WithCancel(ctx)
	told := p.remaining.Load()
	var reporter sync.WaitGroup
	reporter.Go(func() {
		p.mover.every(ticking, progressInterval, "save its progress", func(context.Context) (err error) {
			if remaining := max(1, p.remaining.Load()); remaining != told {
				told = remaining
				_, err = p.mover.store.DB().ExecContext(ctx, `UPDATE mover_pages SET remaining = $1 WHERE id = $2`, remaining, p.ID)
			}
			return err
		})
	})
	return func() { cancel(); reporter.Wait() }
}

// work lists the span anew, since the scan may have been long ago.
func (p *page) work(ctx context.Context) error {
	if err := p.route.checkBoth(ctx, time.Now()); err != nil {
		return err
	}
	for rest, more := p.Keys, true; more; {
		listing, err := p.route.from.List(ctx, objectstore.Listing{Prefix: rest.Prefix, After: rest.After, Limit: p.mover.pageSize, Details: true})
		if err != nil {
			return err
		}
		part := rest
		if listing, more = clip(listing, rest.Through); more {
			part.Through, rest.After = listing.Next.Key, listing.Next
		}
		if err := p.workSpan(ctx, part, listing.Versions); err != nil {
			return err
		}
	}
	return nil
}

// clip cuts a listing off after a key, if one is given, and reports whether it stops short of it.
func clip(listing objectstore.Page, through string) (_ objectstore.Page, more bool) {
	if through == "" {
		return listing, listing.More
	}
	// By position where possible, as not every store lists in byte order.
	for i, v := range slices.Backward(listing.Versions) {
		if v.Key == through {
			listing.Versions = listing.Versions[:i+1]
			return listing, false
		}
	}
	listing.Versions = slices.DeleteFunc(listing.Versions, func(v objectstore.Version) bool { return v.Key > through })
	return listing, listing.More && listing.Next.Key < through
}

// listDestination gives what the destination holds in a span, or nil if that is too much.
func (p *page) listDestination(ctx context.Context, keys span) (map[string][]objectstore.Version, error) {
	var versions []objectstore.Version
	after := objectstore.Position{Key: keys.After.Key}
	for range destinationPages {
		listing, err := p.route.to.List(ctx, objectstore.Listing{Prefix: keys.Prefix, After: after, Details: true})
		if err != nil {
			return nil, err
		}
		versions, after = append(versions, listing.Versions...), listing.Next
		if _, more := clip(listing, keys.Through); !more {
			return byKey(versions), nil
		}
	}
	return nil, nil
}

func (p *page) workSpan(ctx context.Context, keys span, listing []objectstore.Version) error {
	there, err := p.listDestination(ctx, keys)
	if err != nil {
		return err
	}
	updates, working := errgroup.WithContext(ctx)
	// More than there are slots, as some wait for their commit.
	updates.SetLimit(2*p.mover.config.Concurrency + 16)
	err = p.mover.eachDifference(working, p.route, keys, listing, func(key string, history []objectstore.Version) error {
		updates.Go(func() error {
			return p.workKey(working, key, history, target{known: there != nil, versions: slices.Clip(there[key])})
		})
		return working.Err()
	})
	if failure := updates.Wait(); failure != nil {
		return failure
	}
	return err
}

// workKey fails only if the whole route does. A key that fails alone is left to a job of its own.
func (p *page) workKey(ctx context.Context, key string, history []objectstore.Version, there target) error {
	unlock, err := p.mover.store.LockName(ctx, keyLock(p.Route, key))
	if err != nil {
		return err
	}
	defer unlock()
	u, err := p.mover.newUpdate(ctx, p.route, key)
	if err != nil {
		return err
	}
	// The listings were made without the key's lock. They hold if nobody has touched
	// the key since, and a version that has gone shows when it is read; a marker wouldn't.
	if len(u.writes)+len(u.entries) == 0 && len(history) > 0 && !slices.ContainsFunc(history, func(v objectstore.Version) bool { return v.Marker }) {
		u.history, u.listed, u.target = history, true, there
	}
	if err = p.mover.slots.run(ctx, true, func() error { return u.run(ctx) }); err != nil {
		if err = cmp.Or(ctx.Err(), p.route.checkBoth(ctx, time.Now())); err == nil {
			p.handOver(u) // Its own job counts the error, if that comes again.
		}
	}
	if err = errors.Join(err, u.commit(leisurely)); err == nil {
		p.remaining.Add(-1)
	}
	return err
}

func (p *page) handOver(u *update) {
	kind := foundByScan
	if p.Backfill {
		kind = foundByBackfill
	}
	if !u.hasWrite(kind, foundByBackfill) {
		u.changes.recorded = []recorded{{Write: Write{Kind: kind, Key: u.key}, route: p.Route, revision: u.revision(), began: p.Covered}}
	}
}
