package service

import (
	"context"
	"database/sql"
	"time"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// Option adds to a Service.
type Option func(*Service)

// WithMover keeps the mover's rules in step with the records. It gets new ones
// only while the config has it enabled.
func WithMover(m *mover.Mover) Option { return func(s *Service) { s.mover = m } }

// Mover gives the mover, or nil when it is off.
func (s *Service) Mover() *mover.Mover {
	if !s.config.Mover.Enabled {
		return nil
	}
	return s.mover
}

func (b *bucket) isMoved(to translate.Destination) bool { return hasRuleTo(b.present.Moved, to) }

// committer gives the step that commits a change: the record that it leads to, its entry in the
// history, and the mover's rules. Those count from now, so it is made before the backend gives any rule up.
func (s *Service) committer(ctx context.Context, at state.Bucket, stored state.Record, moved translate.Config) (func(state.Change) error, error) {
	var adopt func(*sql.Tx) error
	if s.mover != nil && !moved.Equal(stored.Moved) {
		var err error
		if adopt, err = s.mover.Prepare(ctx, at, moved); err != nil {
			return nil, err
		}
	}
	return func(change state.Change) error {
		change.Bucket = at
		if err := s.store.Commit(ctx, at, change.After, adopt, entry(ctx, change)); err != nil || adopt == nil {
			return err
		}
		return s.mover.Refresh(ctx)
	}, nil
}

// Forget drops the rules of a bucket that was deleted, so that a new one of its name starts without any.
// The history names the author that WithAuthor put in the context.
func (s *Service) Forget(ctx context.Context, at state.Bucket) error {
	unlock, err := waitFor(ctx, s.store.Lock, at)
	if err != nil {
		return err
	}
	defer unlock()
	stored, intent, err := s.store.Load(ctx, at)
	if err != nil {
		return err
	}
	last, err := s.latest(ctx, at, stored)
	if err != nil || len(stored.Written.Rules) == 0 && len(last.After.Written.Rules) == 0 && intent == nil {
		return err
	}
	commit, err := s.committer(ctx, at, stored, translate.Config{})
	if err != nil {
		return err
	}
	author, _ := ctx.Value(authorKey{}).(state.Author)
	author.Source, author.Call = state.ByRequest, state.CallDeleteBucket
	return commit(state.Change{At: time.Now(), Author: author, Before: last.After})
}

// progress asks whoever carries out the rules to a destination.
func (s *Service) progress(ctx context.Context, b *bucket, to translate.Destination) (backends.Progress, error) {
	switch {
	case !b.isMoved(to):
		return b.backend.Progress(ctx, b.Name, to)
	case s.Mover() == nil:
		return backends.Progress{}, dialects.Errorf(dialects.NoSuchRule, "the mover is off")
	}
	return s.mover.Progress(ctx, b.Bucket, to)
}
