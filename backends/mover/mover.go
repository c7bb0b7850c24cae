// Package mover carries out replication rules between any two stores.
package mover

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"go.uber.org/zap"

	"replgate/backends"
	"replgate/internal/config"
	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

var errUnbuilt = errors.New("the mover is not built yet")

// Mover copies objects and deletes as rules say.
type Mover struct{}

// WriteKind is what a write does.
type WriteKind uint8

// The kinds of write.
const (
	Put WriteKind = iota
	Tags
	Delete
	DeleteVersion
	Unknown
)

// The answers of ObjectStatus.
const (
	StatusPending   = "PENDING"
	StatusCompleted = "COMPLETED"
	StatusFailed    = "FAILED"
)

// Write is one change to one key.
type Write struct {
	Kind           WriteKind
	Key, VersionID string
}

// Failure is a key that could not be brought up to date.
type Failure struct {
	Destination           translate.Destination
	Key, VersionID, Error string
	Attempts              int
	Since                 time.Time
}

// Pending is a write on its way to the backend.
type Pending struct{}

func New(config.Mover, *state.Store, map[string]*objectstore.Store, *zap.Logger) (*Mover, error) {
	return &Mover{}, nil
}
func (m *Mover) Run(ctx context.Context) error { <-ctx.Done(); return nil }
func (m *Mover) Prepare(_ context.Context, _ state.Bucket, rules translate.Config) (func(*sql.Tx) error, error) {
	if len(rules.Rules) > 0 {
		return nil, errUnbuilt
	}
	return func(*sql.Tx) error { return nil }, nil
}
func (m *Mover) Refresh(context.Context) error { return nil }
func (m *Mover) Watches(state.Bucket) bool     { return false }
func (m *Mover) Begin(context.Context, state.Bucket, []Write) (*Pending, error) {
	return nil, errUnbuilt
}
func (p *Pending) Record(context.Context, []Write) error      { return errUnbuilt }
func (p *Pending) Abandon()                                   {}
func (m *Mover) ScanSoon(context.Context, state.Bucket) error { return errUnbuilt }
func (m *Mover) Progress(context.Context, state.Bucket, translate.Destination) (backends.Progress, error) {
	return backends.Progress{}, errUnbuilt
}
func (m *Mover) ObjectStatus(context.Context, state.Bucket, string, string) (string, error) {
	return "", errUnbuilt
}
func (m *Mover) Failures(context.Context, state.Bucket, int) ([]Failure, error) {
	return nil, errUnbuilt
}
func (m *Mover) Retry(context.Context, state.Bucket, string) (int, error) { return 0, errUnbuilt }
