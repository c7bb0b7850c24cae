package state

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"replgate/translate"
)

// Bucket names a bucket on a backend.
type Bucket struct{ Backend, Name string }

func (b Bucket) String() string { return b.Backend + "/" + b.Name }

// Record is a bucket's configuration as of its last change.
type Record struct {
	// Written is what clients asked for. Each Location is a backend's name, or a backend's own handle.
	Written translate.Config `json:"written"`
	// Native is what the backend made of it. While the backend still says so, Written is true.
	Native translate.Config `json:"native"`
	// Moved is the written rules that the mover carries out.
	Moved translate.Config `json:"moved,omitzero"`
	// Document is the request that Written came from, if it came from one.
	Document *Document `json:"document,omitempty"`
}

// Equal reports whether the two are written alike.
func (r Record) Equal(other Record) bool {
	return r.Written.Equal(other.Written) && r.Native.Equal(other.Native) && r.Moved.Equal(other.Moved) && r.Document.Equal(other.Document)
}

// Document is a configuration in a client's own words.
type Document struct {
	Dialect string `json:"dialect"`
	Variant string `json:"variant,omitempty"`
	XML     string `json:"xml"`
}

// Equal reports whether the two are the same document, or both nil.
func (d *Document) Equal(other *Document) bool {
	return d == other || d != nil && other != nil && *d == *other
}

// Intent is a change that may or may not have reached the backend.
type Intent struct {
	// Before is what the backend had.
	Before translate.Config `json:"before"`
	// Next is the record to commit, with what was sent to the backend as Native.
	Next Record `json:"next"`
	// Author and At go into the history. Format 2 had neither.
	Author Author    `json:"author,omitzero"`
	At     time.Time `json:"at,omitzero"`
	// Lapsed is when the change was first found not to hold. Its writes may still arrive after that.
	Lapsed time.Time `json:"lapsed,omitzero"`
	// MovedSince is when the mover's rules of Next begin, on the source's clock.
	MovedSince time.Time `json:"movedSince,omitzero"`
}

// Load gives a bucket's record, which is empty if it has none, and its intent, if one is open.
func (s *Store) Load(ctx context.Context, bucket Bucket) (Record, *Intent, error) {
	var (
		record                 Record
		intent                 *Intent
		recordJSON, intentJSON []byte
	)
	err := s.reader.QueryRowContext(ctx,
		`SELECT COALESCE(record, 'null'), COALESCE(intent, 'null') FROM buckets WHERE backend = $1 AND bucket = $2`,
		bucket.Backend, bucket.Name).Scan(&recordJSON, &intentJSON)
	if errors.Is(err, sql.ErrNoRows) {
		return Record{}, nil, nil
	}
	if err == nil {
		err = errors.Join(json.Unmarshal(recordJSON, &record), json.Unmarshal(intentJSON, &intent))
	}
	return record, intent, failed("read", bucket, err)
}

// Begin records a change before the backend is touched.
func (s *Store) Begin(ctx context.Context, bucket Bucket, intent Intent) error {
	text, err := json.Marshal(intent)
	if err == nil {
		_, err = s.db.ExecContext(ctx, `INSERT INTO buckets (backend, bucket, intent) VALUES ($1, $2, $3)
			ON CONFLICT (backend, bucket) DO UPDATE SET intent = excluded.intent`, bucket.Backend, bucket.Name, string(text))
	}
	return failed("begin a change to", bucket, err)
}

// Commit replaces the record and closes the intent. Committing the old record abandons a change.
// Each step of also that isn't nil runs in the same transaction.
func (s *Store) Commit(ctx context.Context, bucket Bucket, record Record, also ...func(*sql.Tx) error) error {
	return failed("commit a change to", bucket, s.InTransaction(ctx, func(tx *sql.Tx) error {
		if err := writeRecord(ctx, tx, bucket, record); err != nil {
			return err
		}
		for _, step := range also {
			if step == nil {
				continue
			}
			if err := step(tx); err != nil {
				return err
			}
		}
		return writeRoutes(ctx, tx, bucket, record.Written.Destinations())
	}))
}

func writeRecord(ctx context.Context, tx *sql.Tx, bucket Bucket, record Record) error {
	if len(record.Written.Rules) == 0 {
		_, err := tx.ExecContext(ctx, `DELETE FROM buckets WHERE backend = $1 AND bucket = $2`, bucket.Backend, bucket.Name)
		return err
	}
	text, err := json.Marshal(record)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO buckets (backend, bucket, record) VALUES ($1, $2, $3)
		ON CONFLICT (backend, bucket) DO UPDATE SET record = excluded.record, intent = NULL`, bucket.Backend, bucket.Name, string(text))
	return err
}

func writeRoutes(ctx context.Context, tx *sql.Tx, bucket Bucket, destinations []translate.Destination) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM routes WHERE backend = $1 AND bucket = $2`, bucket.Backend, bucket.Name); err != nil {
		return err
	}
	for _, to := range destinations {
		if _, err := tx.ExecContext(ctx, `INSERT INTO routes (backend, bucket, to_backend, to_bucket) VALUES ($1, $2, $3, $4)`,
			bucket.Backend, bucket.Name, to.Location, to.Bucket); err != nil {
			return err
		}
	}
	return nil
}

// Unsettled lists the buckets that have an open intent.
func (s *Store) Unsettled(ctx context.Context) ([]Bucket, error) {
	return s.buckets(ctx, `SELECT backend, bucket FROM buckets WHERE intent IS NOT NULL ORDER BY backend, bucket`)
}

// Recorded lists the buckets that have rules on record.
func (s *Store) Recorded(ctx context.Context) ([]Bucket, error) {
	return s.buckets(ctx, `SELECT backend, bucket FROM buckets WHERE record IS NOT NULL ORDER BY backend, bucket`)
}

// Sources lists the buckets whose records copy into a bucket.
func (s *Store) Sources(ctx context.Context, into Bucket) ([]Bucket, error) {
	return s.buckets(ctx, `SELECT backend, bucket FROM routes WHERE to_backend = $1 AND to_bucket = $2 ORDER BY backend, bucket`,
		into.Backend, into.Name)
}

func (s *Store) buckets(ctx context.Context, query string, args ...any) ([]Bucket, error) {
	rows, err := s.reader.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, fmt.Errorf("state store: list buckets: %w", Classify(err))
	}
	defer func() { _ = rows.Close() }()
	var all []Bucket
	for rows.Next() {
		var b Bucket
		if err := rows.Scan(&b.Backend, &b.Name); err != nil {
			return nil, err
		}
		all = append(all, b)
	}
	return all, Classify(rows.Err())
}

func failed(doing string, bucket Bucket, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("state store: %s %s: %w", doing, bucket, Classify(err))
}
