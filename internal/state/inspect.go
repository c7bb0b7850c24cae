package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"replgate/internal/config"
)

// Inspector looks at a state store and, unlike Open, makes, locks and migrates nothing.
type Inspector struct {
	db       *sql.DB
	postgres bool
}

// Inspect connects to the store. For a SQLite file that isn't there its error is fs.ErrNotExist.
func Inspect(ctx context.Context, pathOrURL string) (*Inspector, error) {
	inspector := &Inspector{postgres: config.IsPostgres(pathOrURL)}
	open := inspectSQLite
	if inspector.postgres {
		open = inspectPostgres
	}
	var err error
	if inspector.db, err = open(pathOrURL); err != nil {
		return nil, err
	}
	if err := inspector.db.PingContext(ctx); err != nil {
		return nil, errors.Join(err, inspector.Close())
	}
	return inspector, nil
}

func inspectSQLite(path string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		// SQLite keeps its log beside the file that a link leads to.
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return nil, err
	}
	settings := "mode=ro&_pragma=busy_timeout(10000)"
	// Even a reader makes the log and its index, unless it is told that nobody writes. Without a log nobody does.
	if _, err := os.Stat(path + "-wal"); errors.Is(err, fs.ErrNotExist) {
		settings += "&immutable=1"
	}
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: settings}).String())
}

func inspectPostgres(address string) (*sql.DB, error) {
	settings, err := pgxpool.ParseConfig(address)
	if err != nil {
		// The driver's message quotes the URL.
		return nil, errors.New("its URL has a port, sslmode, connect_timeout or file that can't be used")
	}
	return stdlib.OpenDB(*settings.ConnConfig), nil
}

// Close ends the connection.
func (i *Inspector) Close() error { return i.db.Close() }

// Formats gives the store's format, which is 0 before its first use, and the latest that this program knows.
func (i *Inspector) Formats(ctx context.Context) (found, known int64, err error) {
	names, err := fs.Glob(migrations, "migrations/sqlite/*.sql")
	if err == nil {
		known, err = goose.NumericComponent(names[len(names)-1])
	}
	if err != nil {
		return 0, 0, err
	}
	query := `SELECT COUNT(*) > 0 FROM sqlite_schema WHERE name = $1`
	if i.postgres {
		query = `SELECT to_regclass($1) IS NOT NULL`
	}
	var used bool
	if err := i.db.QueryRowContext(ctx, query, goose.DefaultTablename).Scan(&used); err != nil || !used {
		return 0, known, err
	}
	err = i.db.QueryRowContext(ctx, `SELECT COALESCE(MAX(version_id), 0) FROM `+goose.DefaultTablename).Scan(&found)
	return found, known, err
}

// Stored is what a store has of one bucket.
type Stored struct {
	Bucket    Bucket
	Record    Record
	Unsettled bool
}

// Buckets gives every bucket that has a record or an open intent. The format must be a known one.
func (i *Inspector) Buckets(ctx context.Context) ([]Stored, error) {
	rows, err := i.db.QueryContext(ctx, `SELECT backend, bucket, COALESCE(record, 'null'), intent IS NOT NULL FROM buckets ORDER BY backend, bucket`)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	var all []Stored
	for rows.Next() {
		var stored Stored
		var record []byte
		if err := rows.Scan(&stored.Bucket.Backend, &stored.Bucket.Name, &record, &stored.Unsettled); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(record, &stored.Record); err != nil {
			return nil, fmt.Errorf("the record of %s: %w", stored.Bucket, err)
		}
		all = append(all, stored)
	}
	return all, rows.Err()
}

// Verify reads every page of a SQLite file, and fails at the first damage.
func (i *Inspector) Verify(ctx context.Context) error {
	var verdict string
	if err := i.db.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&verdict); err != nil || verdict == "ok" {
		return err
	}
	return errors.New(verdict)
}

// Privileges are what a PostgreSQL database allows its user.
type Privileges struct {
	// ReadOnly is true of a standby, and under default_transaction_read_only.
	ReadOnly bool
	// MakeTables is needed by the first start and by upgrades, and WriteTables always.
	MakeTables, WriteTables bool
}

// Privileges asks PostgreSQL.
func (i *Inspector) Privileges(ctx context.Context) (p Privileges, err error) {
	err = i.db.QueryRowContext(ctx, `SELECT current_setting('transaction_read_only')::boolean,
		COALESCE(has_schema_privilege(current_schema(), 'CREATE'), false),
		NOT EXISTS (SELECT FROM pg_class, unnest(ARRAY['INSERT', 'UPDATE', 'DELETE']) AS action
			WHERE relkind = 'r' AND pg_table_is_visible(oid) AND relname ~ '^(buckets|routes|history|doubts|mover_.*|river_.*)$'
			AND NOT has_table_privilege(oid, action))`).Scan(&p.ReadOnly, &p.MakeTables, &p.WriteTables)
	return p, err
}
