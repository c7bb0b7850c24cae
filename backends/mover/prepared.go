package mover

import (
	"context"
	"database/sql"
	"sync"
)

// preparedReader is for the queries made for every key, which SQLite takes longer to parse than to run.
// The statements end with the database.
type preparedReader struct {
	*sql.DB
	statements sync.Map
}

func (p *preparedReader) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	known, _ := p.statements.Load(query)
	statement, ok := known.(*sql.Stmt)
	if !ok {
		var err error
		if statement, err = p.PrepareContext(ctx, query); err != nil { //nolint:sqlclosecheck // kept for reuse
			return nil, err
		}
		if _, raced := p.statements.LoadOrStore(query, statement); raced {
			defer statement.Close() // Its rows outlive it.
		}
	}
	return statement.QueryContext(ctx, args...)
}
