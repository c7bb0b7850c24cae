package mover

import (
	"context"
	"database/sql"
	"time"

	"replgate/internal/state"
	"replgate/translate"
)

// Failure is a key that keeps failing. One without a Key is a scan that can't go on.
type Failure struct {
	Destination           translate.Destination
	Key, VersionID, Error string
	Attempts              int
	Since                 time.Time
}

// Failures lists up to limit failures, by destination and key. All are still being retried.
func (m *Mover) Failures(ctx context.Context, source state.Bucket, limit int) ([]Failure, error) {
	routes, err := m.latestRoutes(ctx, source)
	if err != nil {
		return nil, err
	}
	var all []Failure
	for _, r := range routes {
		if len(all) >= limit {
			break
		}
		failures, err := m.failuresOn(ctx, r, limit-len(all))
		if err != nil {
			return nil, err
		}
		all = append(all, failures...)
	}
	return all, nil
}

func (m *Mover) failuresOn(ctx context.Context, r *route, limit int) ([]Failure, error) {
	failures, err := queryAll(ctx, m.store.Reader(), func(rows *sql.Rows) (Failure, error) {
		f := Failure{Destination: r.destination}
		var since instant
		err := rows.Scan(&f.Key, &f.VersionID, &f.Error, &f.Attempts, &since)
		f.Since = since.time()
		return f, err
	}, `SELECT object_key, version_id, error, attempts, failing_since FROM mover_writes
		WHERE id IN (SELECT MIN(id) FROM mover_writes WHERE route = $1 AND failed GROUP BY object_key ORDER BY object_key LIMIT $2)
		ORDER BY object_key`, r.id, limit)
	if err != nil || len(failures) > 0 {
		return failures, err
	}
	scan, err := readScan(ctx, m.store.Reader(), r.id)
	if err != nil || scan.Attempts < failAfter {
		return nil, err
	}
	return []Failure{{Destination: r.destination, Error: scan.Problem, Attempts: scan.Attempts, Since: scan.ProblemSince.time()}}, nil
}

// Retry tries a failed key, or all if key is empty, without waiting for its
// turn. It gives the number of keys, once for each destination.
func (m *Mover) Retry(ctx context.Context, source state.Bucket, key string) (int, error) {
	routes, err := m.latestRoutes(ctx, source)
	if err != nil {
		return 0, err
	}
	retried := 0
	for _, r := range routes {
		for after, more := "", true; more; {
			err := m.store.InTransaction(ctx, func(tx *sql.Tx) error {
				keys, err := m.retryBatch(ctx, tx, r.id, key, after)
				if more = len(keys) > 0; more {
					retried, after = retried+len(keys), keys[len(keys)-1]
				}
				return err
			})
			if err != nil {
				return 0, err
			}
		}
	}
	return retried, nil
}

func (m *Mover) retryBatch(ctx context.Context, tx *sql.Tx, route int64, only, after string) ([]string, error) {
	keys, err := queryAll(ctx, tx, oneColumn[string], `SELECT DISTINCT object_key FROM mover_writes
		WHERE route = $1 AND failed AND object_key > $2 AND ($3 OR object_key = $4) ORDER BY object_key LIMIT 1000`,
		route, keyBound(after), only == "", []byte(only))
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, `UPDATE mover_writes SET failed = FALSE, attempts = 0 WHERE route = $1 AND object_key BETWEEN $2 AND $3`,
		route, []byte(keys[0]), []byte(keys[len(keys)-1]))
	if err != nil {
		return nil, err
	}
	return keys, m.insertKeyJobs(ctx, tx, route, keys)
}
