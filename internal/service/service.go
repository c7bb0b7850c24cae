// Package service plans and applies changes to a bucket's replication, and
// reads it back in any dialect.
package service

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/state"
	"replgate/translate"
)

// lockWait bounds the wait behind other changes to the same bucket.
const lockWait = 2 * time.Minute

// Service joins the backends and the state store. An error that a client may
// see is a *dialects.Error; any other is internal.
type Service struct {
	config   *config.Config
	backends map[string]backends.Backend
	store    *state.Store
	mover    *mover.Mover
	log      *zap.Logger
}

// New makes a Service over one Backend for each that the config names.
func New(cfg *config.Config, all []backends.Backend, store *state.Store, log *zap.Logger, options ...Option) *Service {
	s := &Service{config: cfg, backends: map[string]backends.Backend{}, store: store, log: log}
	for _, backend := range all {
		s.backends[backend.Name()] = backend
	}
	for _, option := range options {
		option(s)
	}
	return s
}

// Caller is who asks, and in which dialect.
type Caller struct {
	// User needs rights to each destination. Those to the source are the gateway's to check.
	User    config.User
	Dialect dialects.Dialect
	// Variant is a spelling of the dialect. A document is given back as written only in its own.
	Variant string
	// RequestID and Client, its address, go into the history.
	RequestID, Client string
}

// bucket is one source bucket, locked, with its present configuration.
type bucket struct {
	state.Bucket
	backend    backends.Backend
	versioning backends.Versioning
	// present has what the backend says now as Native, and Written brought in line with it.
	present state.Record
	// stored is the record as the state store has it.
	stored state.Record
	// known is the configuration that the next entry of the history starts from, and latestID the last entry.
	known    state.Record
	latestID int64
	// unsaved is why the state is behind the backend. The bucket can then be read, but not changed.
	unsaved error
	unlock  func()
}

// open locks the bucket that clients know by this name, and reads it.
func (s *Service) open(ctx context.Context, name string) (*bucket, error) {
	return s.openAt(ctx, state.Bucket{Backend: s.config.Holder(name).Name, Name: name})
}

func (s *Service) openAt(ctx context.Context, at state.Bucket) (*bucket, error) {
	b := &bucket{Bucket: at, backend: s.backends[at.Backend]}
	if b.backend == nil {
		return nil, fmt.Errorf("the config has no backend named %q", at.Backend)
	}
	// Asked before the lock, so that callers don't queue for a backend that is down.
	var err error
	if b.versioning, err = b.backend.Versioning(ctx, at.Name); err != nil {
		if dialects.KindOf(err) == dialects.NoSuchBucket {
			s.warnUnsaved(at, s.noticeDeleted(ctx, b))
		}
		return nil, err
	}
	if b.unlock, err = waitFor(ctx, s.store.Lock, at); err != nil {
		return nil, err
	}
	if err := s.read(ctx, b); err != nil {
		b.unlock()
		return nil, err
	}
	return b, nil
}

func waitFor(ctx context.Context, lock func(context.Context, state.Bucket) (func(), error), at state.Bucket) (func(), error) {
	ctx, cancel := context.WithTimeout(ctx, lockWait)
	defer cancel()
	unlock, err := lock(ctx, at)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, dialects.Errorf(dialects.BackendUnavailable, "bucket %q is busy with other changes; try again", at.Name)
	}
	return unlock, err
}

// profile is what the bucket's backend carries out, and where to.
func (b *bucket) profile() translate.Profile {
	profile := b.backend.Profile()
	profile.Locations, profile.Reaches = true, b.backend.Reaches
	return profile
}
