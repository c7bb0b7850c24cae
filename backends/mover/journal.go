package mover

import (
	"context"
	"database/sql"
	"slices"

	"github.com/riverqueue/river"
)

const keysPerJob = 64

// recorded is a write that has yet to be carried out on one route.
type recorded struct {
	Write
	id, route, revision int64
	// tags are those of what a delete removed, if known.
	tags  tagSet
	began instant

	attempts     int
	failed       bool
	failingSince instant
	problem      string
}

func (m *Mover) readRecorded(ctx context.Context, route int64, key string) ([]recorded, error) {
	return queryAll(ctx, m.perKey, func(rows *sql.Rows) (w recorded, err error) {
		var tags string
		w.route, w.Key = route, key
		if err = rows.Scan(&w.id, &w.Kind, &w.VersionID, &tags, &w.revision, &w.attempts, &w.failed, &w.failingSince); err == nil {
			w.tags, err = decodeTags(tags)
		}
		return w, err
	}, `SELECT id, kind, version_id, tags, revision, attempts, failed, failing_since FROM mover_writes WHERE route = $1 AND object_key = $2`, route, []byte(key))
}

// insertRecorded stores writes together with the jobs that carry them out.
func (m *Mover) insertRecorded(ctx context.Context, tx *sql.Tx, writes []recorded) error {
	err := execRows(ctx, tx, `INSERT INTO mover_writes (route, object_key, kind, version_id, tags, revision, began) VALUES %s`, writes,
		func(w recorded) []any {
			return []any{w.route, []byte(w.Key), int64(w.Kind), storable(w.VersionID), w.tags.encode(), w.revision, int64(w.began)}
		})
	if err != nil {
		return err
	}
	keys := map[int64][]string{}
	for _, w := range writes {
		keys[w.route] = append(keys[w.route], w.Key)
	}
	for route := range keys {
		if err := m.insertKeyJobs(ctx, tx, route, keys[route]); err != nil {
			return err
		}
	}
	return nil
}

func (m *Mover) insertKeyJobs(ctx context.Context, tx *sql.Tx, route int64, keys []string) error {
	slices.Sort(keys)
	for chunk := range slices.Chunk(slices.Compact(keys), keysPerJob) {
		args := keysArgs{Route: route}
		for _, key := range chunk {
			args.Keys = append(args.Keys, []byte(key))
		}
		if _, err := m.jobs.InsertTx(ctx, tx, args, &river.InsertOpts{Queue: liveQueue}); err != nil {
			return err
		}
	}
	return nil
}

func updateRecorded(ctx context.Context, tx *sql.Tx, done, failing []recorded) error {
	for _, w := range failing {
		_, err := tx.ExecContext(ctx, `UPDATE mover_writes SET attempts = $1, failed = $2, failing_since = $3, error = $4 WHERE id = $5`,
			w.attempts, w.failed, int64(w.failingSince), storable(w.problem), w.id)
		if err != nil {
			return err
		}
	}
	return execRows(ctx, tx, `DELETE FROM mover_writes WHERE id IN (%s)`, done, func(w recorded) []any { return []any{w.id} })
}
