package state

import (
	"context"
	"fmt"
	"time"
)

// prunable spares each bucket's latest entry, by which a change behind the gateway's back is told.
const prunable = ` FROM history WHERE made < $1 AND id NOT IN (SELECT MAX(id) FROM history GROUP BY bucket, backend)`

// Prunable counts the changes that Prune would remove.
func (s *Store) Prunable(ctx context.Context, before time.Time) (count int64, err error) {
	if err := s.reader.QueryRowContext(ctx, `SELECT COUNT(*)`+prunable, before.UnixMicro()).Scan(&count); err != nil {
		return 0, fmt.Errorf("state store: read the history: %w", Classify(err))
	}
	return count, nil
}

// Prune removes the changes from before a time, but for each bucket's latest, and counts them.
// It works in batches, so that a running gateway never waits long to write.
func (s *Store) Prune(ctx context.Context, before time.Time) (count int64, err error) {
	const batch = 500
	for removed := int64(batch); removed == batch; count += removed {
		result, err := s.db.ExecContext(ctx, `DELETE FROM history WHERE id IN (SELECT id`+prunable+` ORDER BY id LIMIT $2)`, before.UnixMicro(), batch)
		if err == nil {
			removed, err = result.RowsAffected()
		}
		if err != nil {
			return count, fmt.Errorf("state store: prune the history, after %d changes: %w", count, Classify(err))
		}
	}
	return count, nil
}
