package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
)

// Doubt gives the intent that SetDoubt kept for a bucket, or nil.
func (s *Store) Doubt(ctx context.Context, bucket Bucket) (intent *Intent, err error) {
	var text []byte
	err = s.reader.QueryRowContext(ctx, `SELECT intent FROM doubts WHERE backend = $1 AND bucket = $2`, bucket.Backend, bucket.Name).Scan(&text)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	if err == nil {
		err = json.Unmarshal(text, &intent)
	}
	return intent, failed("read", bucket, err)
}

// SetDoubt gives the step that keeps an intent which was given up, but which
// the backend may yet show. A nil intent drops the one that was kept.
func SetDoubt(ctx context.Context, bucket Bucket, intent *Intent) func(*sql.Tx) error {
	return func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM doubts WHERE backend = $1 AND bucket = $2`, bucket.Backend, bucket.Name)
		if err != nil || intent == nil {
			return err
		}
		text, err := json.Marshal(intent)
		if err == nil {
			_, err = tx.ExecContext(ctx, `INSERT INTO doubts (backend, bucket, intent) VALUES ($1, $2, $3)`, bucket.Backend, bucket.Name, string(text))
		}
		return err
	}
}
