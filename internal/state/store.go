// Package state keeps what clients wrote and what the backends made of it.
package state

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/riverqueue/river/riverdriver"

	"replgate/internal/config"
)

// Store is the state database. Several processes may have it open.
type Store struct {
	db, reader *sql.DB
	river      riverdriver.Driver[*sql.Tx]
	locks      *locks
	// closers run last to first.
	closers []func() error
}

// Open opens PostgreSQL for a postgres:// URL, or else the SQLite file at that
// path, making it and its folder if need be. It brings the schema up to date.
func Open(ctx context.Context, pathOrURL string) (*Store, error) {
	if err := config.CheckState(pathOrURL); err != nil {
		return nil, fmt.Errorf("state %w", err)
	}
	store := &Store{}
	connect, name := store.connectSQLite, "file "+pathOrURL
	if config.IsPostgres(pathOrURL) {
		connect, name = store.connectPostgres, "database"
	}
	err := connect(ctx, pathOrURL)
	if err == nil {
		err = store.migrate(ctx)
	}
	if isDiskFull(err) {
		err = Classify(err)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the state %s: %w", name, err), store.Close())
	}
	return store, nil
}

// Close closes the database and releases its locks.
func (s *Store) Close() error {
	var all []error
	for _, closer := range slices.Backward(s.closers) {
		all = append(all, closer())
	}
	return errors.Join(all...)
}

// Ping fails unless the database answers a query.
func (s *Store) Ping(ctx context.Context) error {
	var filled bool
	return Classify(s.reader.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM buckets)`).Scan(&filled))
}

// DB is the database, which takes $1 placeholders. On SQLite it has one
// connection, so don't use it inside a transaction or while reading its rows.
func (s *Store) DB() *sql.DB { return s.db }

// Reader is for queries that change nothing. It sees every commit, and waits for no writer.
func (s *Store) Reader() *sql.DB { return s.reader }

// Postgres reports whether the database is PostgreSQL rather than SQLite.
func (s *Store) Postgres() bool { return s.river.DatabaseName() == riverdriver.DatabaseNamePostgres }

// RiverDriver gives River the same database, so that jobs commit with the state.
func (s *Store) RiverDriver() riverdriver.Driver[*sql.Tx] { return s.river }

// InTransaction commits what work does, or nothing if it fails. Its error has been through Classify.
func (s *Store) InTransaction(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return Classify(err)
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if err = work(tx); err == nil {
		err = tx.Commit()
	}
	if errors.Is(err, sql.ErrTxDone) && ctx.Err() != nil {
		err = ctx.Err() // which is what ended the transaction
	}
	return Classify(err)
}

// Lock waits until no other caller, in this process or another, holds the bucket.
func (s *Store) Lock(ctx context.Context, bucket Bucket) (unlock func(), err error) {
	return s.LockName(ctx, "bucket/"+bucket.String())
}

// LockIncoming waits until no other caller is adding a rule into the bucket.
// Take it after Lock, never before.
func (s *Store) LockIncoming(ctx context.Context, bucket Bucket) (unlock func(), err error) {
	return s.LockName(ctx, "incoming/"+bucket.String())
}

// LockName waits until no other goroutine, process or node holds the name. A lock is freed when its holder dies.
func (s *Store) LockName(ctx context.Context, name string) (unlock func(), err error) {
	unlock, err = s.locks.lock(ctx, name)
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err() // A long wait for the holder is no outage.
	}
	return unlock, Classify(err)
}

// TryLockName is LockName without the wait.
func (s *Store) TryLockName(ctx context.Context, name string) (unlock func(), ok bool, err error) {
	unlock, ok, err = s.locks.tryLock(ctx, name)
	return unlock, ok, Classify(err)
}

// LocksLost gives a channel that closes if locks held now, or taken before it
// closes, may have passed to another node. Their holders must stop and unlock.
// Locks taken after that are sound, and a new call gives their channel.
func (s *Store) LocksLost() <-chan struct{} { return s.locks.shared.lost() }
