package mover

import (
	"context"
	"slices"
	"time"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// restPerVersion spaces the scans that Progress asks for by the size of the bucket.
const restPerVersion = time.Millisecond

// nearlyDone is the most that Existing can be while anything is left.
const nearlyDone = 0.99

// Progress reports on the rules to one destination, or fails with NoSuchRule.
// As only a scan moves the watermark, it asks for one where that is cheap.
func (m *Mover) Progress(ctx context.Context, source state.Bucket, to translate.Destination) (backends.Progress, error) {
	r, err := m.routeTo(ctx, source, to)
	if err != nil {
		return backends.Progress{}, err
	}
	p, err := m.progressOf(ctx, r)
	if err == nil {
		err = m.scanIfRested(ctx, r.id, p.scan, max(250*time.Millisecond, time.Duration(p.scan.DoneListed)*restPerVersion))
	}
	return p.Progress, err
}

func (m *Mover) routeTo(ctx context.Context, source state.Bucket, to translate.Destination) (*route, error) {
	routes, err := m.latestRoutes(ctx, source)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(routes, func(r *route) bool { return r.destination == to })
	if at < 0 {
		return nil, dialects.Errorf(dialects.NoSuchRule, "the mover has no rule from %s to %s", source.Name, to)
	}
	return routes[at], nil
}

type routeProgress struct {
	backends.Progress
	scan scanState
	// inPages counts the keys that the running scan has found work at.
	inPages int64
	// oldestWaiting is when the oldest recorded write began, or a key that a scan handed over first failed.
	oldestWaiting instant
}

// progressOf reads in the order in which work is handed on, so that none is missed on its way.
func (m *Mover) progressOf(ctx context.Context, r *route) (p routeProgress, err error) {
	db := m.store.Reader()
	if p.scan, err = readScan(ctx, db, r.id); err != nil {
		return p, err
	}
	var recorded, existing int64
	var oldest instant
	err = db.QueryRowContext(ctx, `SELECT CAST(COALESCE(SUM(remaining), 0) AS BIGINT) FROM mover_pages WHERE route = $1`, r.id).Scan(&p.inPages)
	if err != nil {
		return p, err
	}
	// A scan's row for a key that has recorded writes too is not another version.
	err = db.QueryRowContext(ctx, `SELECT COUNT(*) FILTER (WHERE counts), COUNT(*) FILTER (WHERE counts AND failed), COUNT(*) FILTER (WHERE kind = $1),
			COALESCE(MIN(began), $2), COALESCE(MIN(CASE WHEN kind <= $3 THEN began WHEN failing_since > 0 THEN failing_since ELSE $5 END), 0)
		FROM (SELECT kind, failed, began, failing_since, kind <= $3 OR NOT EXISTS
			(SELECT 1 FROM mover_writes AS other WHERE other.route = w.route AND other.object_key = w.object_key AND other.kind <= $3) AS counts
			FROM mover_writes AS w WHERE route = $4) AS waiting`,
		int64(foundByBackfill), int64(p.scan.DoneCovers), int64(Unknown), r.id, int64(p.scan.Covers)).
		Scan(&recorded, &p.Failed, &existing, &oldest, &p.oldestWaiting)
	if err != nil {
		return p, err
	}
	p.Pending = p.inPages + recorded - p.Failed
	p.CopiedBefore = min(p.scan.DoneCovers, oldest).time()

	switch scan := p.scan; {
	case !r.rules.copyExisting(), scan.DoneRevision >= r.revision() && existing == 0:
		p.Existing = 1
	case scan.DoneRevision >= r.revision():
		p.Existing = fractionDone(existing, scan.Backfill)
	case scan.Revision == r.revision() && scan.Phase == draining:
		p.Existing = fractionDone(existing+p.inPages, scan.Backfill)
	}
	return p, nil
}

func fractionDone(left, total int64) float64 {
	return min(nearlyDone, float64(max(0, total-left))/float64(max(1, total)))
}
