// Package state keeps what clients wrote and what the backends made of it.
package state

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the database/sql driver
)

//go:embed migrations/*.sql
var migrations embed.FS

// Store is the state database. Several processes may have one file open.
type Store struct {
	db    *sql.DB
	locks *locks
}

// Open opens the SQLite file at path, making it and its folder if need be, and
// brings its schema up to date.
func Open(ctx context.Context, path string) (*Store, error) {
	if strings.Contains(path, "://") {
		return nil, errors.New("state is a URL; give the path of a SQLite file")
	}
	store, err := openSQLite(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("open the state file %s: %w", path, err)
	}
	return store, nil
}

func openSQLite(ctx context.Context, path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	locks, err := openLocks(path + ".lock")
	if err != nil {
		return nil, err
	}
	// A commit must survive a power cut, as the client is told that it holds.
	const settings = "_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_txlock=immediate"
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: settings}).String())
	if err != nil {
		return nil, errors.Join(err, locks.close())
	}
	// SQLite has one writer; waiting in the pool is fairer than its busy loop.
	db.SetMaxOpenConns(1)
	store := &Store{db: db, locks: locks}
	if err := store.migrate(ctx); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func (s *Store) migrate(ctx context.Context) error {
	unlock, err := s.locks.lock(ctx, "schema")
	if err != nil {
		return err
	}
	defer unlock()
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, s.db, files)
	if err != nil {
		return err
	}
	found, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if found > known {
		return fmt.Errorf("it has format %d and this replgate knows formats up to %d; upgrade replgate", found, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close closes the database and releases its locks.
func (s *Store) Close() error { return errors.Join(s.db.Close(), s.locks.close()) }

// Lock waits until no other caller, in this process or another, holds the bucket.
func (s *Store) Lock(ctx context.Context, bucket Bucket) (unlock func(), err error) {
	return s.locks.lock(ctx, "bucket/"+bucket.String())
}

// LockIncoming waits until no other caller is adding a rule into the bucket.
// Take it after Lock, never before.
func (s *Store) LockIncoming(ctx context.Context, bucket Bucket) (unlock func(), err error) {
	return s.locks.lock(ctx, "incoming/"+bucket.String())
}

func (s *Store) inTransaction(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // the first error is the one to report
		return err
	}
	return tx.Commit()
}
