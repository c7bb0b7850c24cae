package mover

import (
	"context"
	"database/sql"

	"github.com/riverqueue/river"
)

// purgeArgs asks for the rows of a retired route to be removed.
type purgeArgs struct {
	Route int64 `json:"route"`
}

func (purgeArgs) Kind() string { return "purge" }

func (m *Mover) retire(ctx context.Context, tx *sql.Tx, id int64) error {
	_, err := tx.ExecContext(ctx, `UPDATE mover_routes SET retired = TRUE, revision = revision + 1, epochs = '[]' WHERE id = $1`, id)
	if err == nil {
		_, err = m.jobs.InsertTx(ctx, tx, purgeArgs{Route: id}, &river.InsertOpts{Queue: scanQueue})
	}
	return err
}

// workPurge keeps only the markers that the route wrote: they carry no mark,
// so nothing else tells a rule in the other direction that they are replicas.
func (m *Mover) workPurge(ctx context.Context, args purgeArgs) error {
	for _, statement := range []string{
		`DELETE FROM mover_pages WHERE route = $1`,
		`DELETE FROM mover_writes WHERE id IN (SELECT id FROM mover_writes WHERE route = $1 LIMIT 2000)`,
		`DELETE FROM mover_ledger WHERE route = $1 AND (object_key, version_id) IN
			(SELECT object_key, version_id FROM mover_ledger WHERE route = $1 AND NOT (marker AND replicas <> '') LIMIT 2000)`,
	} {
		for removed := int64(1); removed > 0; {
			result, err := m.store.DB().ExecContext(ctx, statement, args.Route)
			if err != nil {
				return err
			}
			if removed, err = result.RowsAffected(); err != nil {
				return err
			}
		}
	}
	return nil
}
