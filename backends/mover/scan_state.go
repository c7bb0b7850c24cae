package mover

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/riverqueue/river"

	"replgate/internal/objectstore"
	"replgate/internal/state"
)

// scanPhase is where a route's scan stands.
type scanPhase string

const (
	idle    scanPhase = ""
	queued  scanPhase = "queued"
	walking scanPhase = "walking"
	// draining has listed everything, and waits for its pages.
	draining scanPhase = "draining"
)

// scanState is a route's running scan, and the outcome of its last. Only one runs at a time.
type scanState struct {
	Phase scanPhase `json:"phase,omitempty"`
	// Wanted asks for another scan after this one.
	Wanted bool `json:"wanted,omitempty"`

	// Advanced is when the scan last changed its phase or listed more.
	Advanced instant `json:"advanced,omitempty"`

	Revision int64 `json:"revision,omitempty"`
	Listed   int64 `json:"listed,omitempty"`
	// Covers is the time before which every write is seen by this scan.
	Covers instant              `json:"covers,omitempty"`
	Prefix string               `json:"prefix,omitempty"`
	After  objectstore.Position `json:"after,omitzero"`
	// Newest is the latest time of any version listed so far.
	Newest instant `json:"newest,omitempty"`
	// Backfill counts the keys with work that the first scan of Revision found.
	Backfill int64 `json:"backfill,omitempty"`

	Problem      string  `json:"problem,omitempty"`
	ProblemSince instant `json:"problemSince,omitempty"`
	Attempts     int     `json:"attempts,omitempty"`

	DoneRevision int64   `json:"doneRevision,omitempty"`
	DoneCovers   instant `json:"doneCovers,omitempty"`
	Ended        instant `json:"ended,omitempty"`
	DoneNewest   instant `json:"doneNewest,omitempty"`
	DoneListed   int64   `json:"doneListed,omitempty"`
}

func (s *scanState) backfilling() bool { return s.DoneRevision < s.Revision }

func (s *scanState) clearProblem() { s.Problem, s.ProblemSince, s.Attempts = "", 0, 0 }

func scanFrom(row *sql.Row) (scan scanState, err error) {
	var text []byte
	if err = row.Scan(&text); err == nil {
		err = json.Unmarshal(text, &scan)
	}
	return scan, err
}

func readScan(ctx context.Context, db querier, route int64) (scanState, error) {
	return scanFrom(db.QueryRowContext(ctx, `SELECT scan FROM mover_routes WHERE id = $1`, route))
}

type scanChange func(*sql.Tx, *scanState) error

func wantScan(_ *sql.Tx, s *scanState) error {
	s.Wanted = s.Phase != queued
	return nil
}

func (m *Mover) changeScan(ctx context.Context, route int64, change scanChange) error {
	return m.store.InTransaction(ctx, func(tx *sql.Tx) error { return m.changeScanIn(ctx, tx, route, change) })
}

// changeScanIn applies a change with the route's row locked. It then ends a scan
// that has no work left, and queues one that is wanted. A retired route is left alone.
func (m *Mover) changeScanIn(ctx context.Context, tx *sql.Tx, route int64, change scanChange) error {
	s, err := scanFrom(tx.QueryRowContext(ctx, `UPDATE mover_routes SET retired = retired WHERE id = $1 AND NOT retired RETURNING scan`, route))
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	before := s
	if err := change(tx, &s); err != nil {
		return err
	}
	if s.Phase == draining {
		var busy bool
		if err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM mover_pages WHERE route = $1)`, route).Scan(&busy); err != nil {
			return err
		}
		if !busy {
			s.Phase, s.DoneRevision, s.DoneCovers = idle, s.Revision, max(s.DoneCovers, s.Covers)
			s.DoneNewest, s.DoneListed, s.Ended = s.Newest, s.Listed, now()
		}
	}
	if s.Phase == idle && s.Wanted {
		s.Phase, s.Wanted = queued, false
		if _, err := m.jobs.InsertTx(ctx, tx, scanArgs{Route: route}, &river.InsertOpts{Queue: scanQueue}); err != nil {
			return err
		}
	}
	if s.Phase != before.Phase || s.Listed != before.Listed {
		s.Advanced = now()
	}
	text, err := json.Marshal(s)
	if err == nil {
		_, err = tx.ExecContext(ctx, `UPDATE mover_routes SET scan = $1 WHERE id = $2`, string(text), route)
	}
	return err
}

// workOnScan does a part of a route's scan under a lock, for as long as the route's rules hold.
func (m *Mover) workOnScan(ctx context.Context, routeID int64, lock string, work func(context.Context, *route) error) error {
	unlock, err := m.store.LockName(ctx, lock)
	if err != nil {
		return err
	}
	defer unlock()
	r, err := m.latestRoute(ctx, routeID)
	if err != nil || r == nil {
		return err
	}
	ctx, cancel := r.bound(ctx)
	defer cancel()
	err = work(ctx, r)
	m.counter.attempted(ctx, r, err)
	return m.noteProblem(ctx, r.id, err)
}

// noteProblem keeps why a scan can't go on, for Failures, and gives the error back.
func (m *Mover) noteProblem(ctx context.Context, route int64, problem error) error {
	if problem == nil || errors.Is(problem, errAgain) {
		return problem
	}
	if ctx.Err() != nil {
		return errAgain
	}
	return errors.Join(problem, m.changeScan(ctx, route, func(_ *sql.Tx, s *scanState) error {
		if s.Problem, s.Attempts = problem.Error(), s.Attempts+1; s.ProblemSince == 0 {
			s.ProblemSince = now()
		}
		return nil
	}))
}

// ScanSoon asks, durably, for a scan of the bucket that begins after the call.
func (m *Mover) ScanSoon(ctx context.Context, source state.Bucket) error {
	for _, r := range m.routes.Load().bySource[source] {
		if err := m.changeScan(ctx, r.id, wantScan); err != nil {
			return err
		}
	}
	return nil
}

// dueScansArgs asks for a scan of each route whose last one is long enough ago.
type dueScansArgs struct{}

func (dueScansArgs) Kind() string { return "due_scans" }

func (m *Mover) periodicScans() []*river.PeriodicJob {
	if m.config.ScanInterval <= 0 {
		return nil
	}
	tick := min(max(m.config.ScanInterval/4, 250*time.Millisecond), 30*time.Second)
	return []*river.PeriodicJob{river.NewPeriodicJob(river.PeriodicInterval(tick), func() (river.JobArgs, *river.InsertOpts) {
		if len(m.routes.Load().byID) == 0 {
			return nil, nil
		}
		return dueScansArgs{}, &river.InsertOpts{Queue: liveQueue}
	}, &river.PeriodicJobOpts{RunOnStart: true})}
}

func (m *Mover) workDueScans(ctx context.Context, _ dueScansArgs) error {
	for id := range m.routes.Load().byID {
		scan, err := readScan(ctx, m.store.Reader(), id)
		if err == nil {
			err = m.scanIfRested(ctx, id, scan, m.config.ScanInterval)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Mover) scanIfRested(ctx context.Context, route int64, scan scanState, rest time.Duration) error {
	if scan.Phase != idle || time.Since(scan.Ended.time()) < rest {
		return nil
	}
	return m.changeScan(ctx, route, func(_ *sql.Tx, s *scanState) error {
		s.Wanted = s.Wanted || s.Phase == idle
		return nil
	})
}
