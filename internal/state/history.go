package state

import (
	"bytes"
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"
)

// ErrNoSuchChange says that the history has no entry with an ID.
var ErrNoSuchChange = errors.New("the history has no such change")

// Source is the way by which a change came.
type Source string

// The sources.
const (
	// ByRequest is a client's call to the gateway.
	ByRequest Source = "request"
	// ByCommand is a replgate command.
	ByCommand Source = "command"
	// ByOutsider is a change made on the backend itself. Only the time at which it was seen is known.
	ByOutsider Source = "outside"
	// ByEarlierVersion is a change that was cut short in a replgate that kept no authors.
	ByEarlierVersion Source = "earlier-version"
)

// The calls that change a bucket's rules by removing the bucket, or by bringing it back.
const (
	CallDeleteBucket = "DeleteBucket"
	CallCreateBucket = "CreateBucket"
)

// Author is who made a change, and how.
type Author struct {
	Source Source `json:"source"`
	// User is a request's access key, or the account that ran a command.
	User    string `json:"user,omitempty"`
	Dialect string `json:"dialect,omitempty"`
	// Call is the operation or the command.
	Call      string `json:"call,omitempty"`
	RequestID string `json:"requestId,omitempty"`
	// Client is a request's address, or the host that a command ran on.
	Client string `json:"client,omitempty"`
	// Failed says that the call was answered with an error, and still left the rules changed.
	Failed bool `json:"failed,omitempty"`
}

// Change is an entry of the history. Its strings are users' text.
type Change struct {
	// ID grows with each change.
	ID            int64
	At            time.Time
	Bucket        Bucket
	Author        Author
	Before, After Record
}

// HistoryQuery selects changes. A field that is left out selects all.
type HistoryQuery struct {
	Backend, Bucket string
	// BeforeID selects the changes that are older than this one.
	BeforeID int64
	Limit    int
}

const changeColumns = `id, made, backend, bucket, author, record_before, record_after`

// History gives changes, newest first.
func (s *Store) History(ctx context.Context, query HistoryQuery) ([]Change, error) {
	if query.BeforeID <= 0 {
		query.BeforeID = math.MaxInt64
	}
	if query.Limit <= 0 {
		query.Limit = math.MaxInt32
	}
	// A condition that is always there would keep the index from being used.
	bucketIs := `$4 = ''`
	if query.Bucket != "" {
		bucketIs = `bucket = $4`
	}
	return s.changes(ctx, `SELECT `+changeColumns+` FROM history WHERE id < $1 AND ($3 = '' OR backend = $3) AND `+bucketIs+` ORDER BY id DESC LIMIT $2`,
		query.BeforeID, query.Limit, query.Backend, query.Bucket)
}

// Change gives one entry, or fails with ErrNoSuchChange.
func (s *Store) Change(ctx context.Context, id int64) (Change, error) {
	found, err := s.changes(ctx, `SELECT `+changeColumns+` FROM history WHERE id = $1`, id)
	if err != nil {
		return Change{}, err
	}
	if len(found) == 0 {
		return Change{}, fmt.Errorf("change %d: %w", id, ErrNoSuchChange)
	}
	return found[0], nil
}

func (s *Store) changes(ctx context.Context, query string, args ...any) ([]Change, error) {
	rows, err := s.reader.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, fmt.Errorf("state store: read the history: %w", Classify(err))
	}
	defer func() { _ = rows.Close() }()
	var all []Change
	for rows.Next() {
		var (
			c                     Change
			made                  int64
			author, before, after []byte
		)
		err := rows.Scan(&c.ID, &made, &c.Bucket.Backend, &c.Bucket.Name, &author, &before, &after)
		if err == nil {
			err = errors.Join(json.Unmarshal(author, &c.Author), unpack(before, &c.Before), unpack(after, &c.After))
		}
		if err != nil {
			return nil, fmt.Errorf("state store: read change %d: %w", c.ID, Classify(err))
		}
		c.At = time.UnixMicro(made).UTC()
		all = append(all, c)
	}
	return all, Classify(rows.Err())
}

// Entry gives the step of a Commit that adds a change to the history. The store gives it its ID.
func Entry(ctx context.Context, change Change) func(*sql.Tx) error {
	author, authorErr := json.Marshal(change.Author)
	before, beforeErr := pack(change.Before)
	after, afterErr := pack(change.After)
	return func(tx *sql.Tx) error {
		if err := errors.Join(authorErr, beforeErr, afterErr); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO history (made, backend, bucket, author, record_before, record_after) VALUES ($1, $2, $3, $4, $5, $6)`,
			change.At.UnixMicro(), change.Bucket.Backend, change.Bucket.Name, string(author), before, after)
		return err
	}
}

func pack(record Record) ([]byte, error) {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	err := errors.Join(json.NewEncoder(zipper).Encode(record), zipper.Close())
	return packed.Bytes(), err
}

func unpack(packed []byte, record *Record) error {
	text, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	return json.NewDecoder(text).Decode(record)
}
