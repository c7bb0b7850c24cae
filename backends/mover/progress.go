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
	routes, err := m.latestRoutes(ctx, source)
	if err != nil {
		return backends.Progress{}, err
	}
	at := slices.IndexFunc(routes, func(r *route) bool { return r.destination == to })
	if at < 0 {
		return backends.Progress{}, dialects.Errorf(dialects.NoSuchRule, "the mover has no rule from %s to %s", source.Name, to)
	}
	p, err := m.progressOf(ctx, routes[at])
	if err == nil {
		err = m.scanIfRested(ctx, routes[at].id, p.scan, max(250*time.Millisecond, time.Duration(p.scan.DoneListed)*restPerVersion))
	}
	return p.Progress, err
}

type routeProgress struct {
	backends.Progress
	scan scanState
}

// progressOf reads in the order in which work is handed on, so that none is missed on its way.
func (m *Mover) progressOf(ctx context.Context, r *route) (p routeProgress, err error) {
	db := m.store.Reader()
	if p.scan, err = readScan(ctx, db, r.id); err != nil {
		return p, err
	}
	var inPages, recorded, existing int64
	var oldest instant
	err = db.QueryRowContext(ctx, `SELECT CAST(COALESCE(SUM(remaining), 0) AS BIGINT) FROM mover_pages WHERE route = $1`, r.id).Scan(&inPages)
	if err != nil {
		return p, err
	}
	// A scan's row for a key that has recorded writes too is not another version.
	err = db.QueryRowContext(ctx, `SELECT COUNT(*) FILTER (WHERE counts), COUNT(*) FILTER (WHERE counts AND failed), COUNT(*) FILTER (WHERE kind = $1),
			COALESCE(MIN(began), $2)
		FROM (SELECT kind, failed, began, kind <= $3 OR NOT EXISTS
			(SELECT 1 FROM mover_writes AS other WHERE other.route = w.route AND other.object_key = w.object_key AND other.kind <= $3) AS counts
			FROM mover_writes AS w WHERE route = $4) AS waiting`,
		int64(foundByBackfill), int64(p.scan.DoneCovers), int64(Unknown), r.id).Scan(&recorded, &p.Failed, &existing, &oldest)
	if err != nil {
		return p, err
	}
	p.Pending = inPages + recorded - p.Failed
	p.CopiedBefore = min(p.scan.DoneCovers, oldest).time()

	switch scan := p.scan; {
	case !r.rules.copyExisting(), scan.DoneRevision >= r.revision() && existing == 0:
		p.Existing = 1
	case scan.DoneRevision >= r.revision():
		p.Existing = fractionDone(existing, scan.Backfill)
	case scan.Revision == r.revision() && scan.Phase == draining:
		p.Existing = fractionDone(existing+inPages, scan.Backfill)
	}
	return p, nil
}

func fractionDone(left, total int64) float64 {
	return min(nearlyDone, float64(max(0, total-left))/float64(max(1, total)))
}
