package state

import (
	"context"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"

	"github.com/riverqueue/river/riverdriver/riversqlite"
	_ "modernc.org/sqlite" // the database/sql driver
)

const sqliteReaders = 4

func (s *Store) connectSQLite(_ context.Context, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path+".lock", os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, file.Close)
	s.locks = newLocks(fileLocks{file})

	// A commit must survive a power cut, as the client is told that it holds.
	// SQLite has one writer; waiting in the pool is fairer than its busy loop.
	if s.db, err = s.sqlitePool(path, 1, "_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_txlock=immediate"); err != nil {
		return err
	}
	s.river = riversqlite.New(s.db)
	s.reader, err = s.sqlitePool(path, sqliteReaders, "_pragma=query_only(1)")
	return err
}

func openSQLite(path, settings string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(10000)&" + settings}
	return sql.Open("sqlite", address.String())
}

func (s *Store) sqlitePool(path string, size int, settings string) (*sql.DB, error) {
	db, err := openSQLite(path, settings)
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, db.Close)
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db, nil
}
