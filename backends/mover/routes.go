package mover

import (
	"context"
	"database/sql"
	"encoding/json"

	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

// routeRow is the rules from one bucket to another, as stored.
type routeRow struct {
	id          int64
	source      state.Bucket
	destination translate.Destination
	versioned   bool
	rules       epochs
}

func (r *routeRow) revision() int64 { return r.rules.current().Revision }

// route is one revision of a routeRow, ready for work.
type route struct {
	routeRow
	from, to objectstore.Bucket
	byTags   bool
	guard    guard
	// inForce ends when the rules change or go.
	inForce context.Context
	end     context.CancelFunc
}

// bound gives a context that also ends with the route's rules.
func (r *route) bound(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(r.inForce, cancel)
	return ctx, func() { stop(); cancel() }
}

// routeTable is the routes in force. It is replaced, never changed.
type routeTable struct {
	// generation grows with every change of rules.
	generation int64
	byID       map[int64]*route
	bySource   map[state.Bucket][]*route
}

// Watches reports whether writes to the bucket must be recorded.
func (m *Mover) Watches(source state.Bucket) bool { return len(m.routes.Load().bySource[source]) > 0 }

func (m *Mover) readRoutes(ctx context.Context) ([]routeRow, error) {
	return queryAll(ctx, m.store.Reader(), func(rows *sql.Rows) (r routeRow, err error) {
		var rules []byte
		err = rows.Scan(&r.id, &r.source.Backend, &r.source.Name, &r.destination.Location, &r.destination.Bucket, &r.versioned, &rules)
		if err == nil {
			err = json.Unmarshal(rules, &r.rules)
		}
		return r, err
	}, `SELECT id, backend, bucket, to_backend, to_bucket, versioned, epochs FROM mover_routes WHERE NOT retired ORDER BY id`)
}

// reload brings the route table up to date, and stops work under rules that have changed.
func (m *Mover) reload(ctx context.Context) error {
	m.reloading.Lock()
	defer m.reloading.Unlock()
	old, next := m.routes.Load(), &routeTable{byID: map[int64]*route{}, bySource: map[state.Bucket][]*route{}}
	err := m.store.Reader().QueryRowContext(ctx, `SELECT CAST(COALESCE(SUM(revision), 0) AS BIGINT) FROM mover_routes`).Scan(&next.generation)
	if err != nil || next.generation == old.generation {
		return err
	}
	rows, err := m.readRoutes(ctx)
	if err != nil {
		return err
	}
	for _, row := range rows {
		r := old.byID[row.id]
		if r == nil || r.revision() != row.revision() {
			r = m.newRoute(row)
		}
		next.byID[r.id], next.bySource[r.source] = r, append(next.bySource[r.source], r)
	}
	m.routes.Store(next)
	for id, r := range old.byID {
		if next.byID[id] != r {
			r.end()
		}
	}
	return nil
}

func (m *Mover) newRoute(row routeRow) *route {
	r := &route{
		routeRow: row, byTags: row.rules.filterByTags(),
		from: objectstore.Bucket{Store: m.stores[row.source.Backend], Name: row.source.Name, Unversioned: !row.versioned},
		to:   objectstore.Bucket{Store: m.stores[row.destination.Location], Name: row.destination.Bucket, Unversioned: !row.versioned},
	}
	r.inForce, r.end = context.WithCancel(context.Background())
	return r
}

// latestRoute gives nil for a route that is no longer in force.
func (m *Mover) latestRoute(ctx context.Context, id int64) (*route, error) {
	err := m.reload(ctx)
	return m.routes.Load().byID[id], err
}

func (m *Mover) latestRoutes(ctx context.Context, source state.Bucket) ([]*route, error) {
	err := m.reload(ctx)
	return m.routes.Load().bySource[source], err
}
