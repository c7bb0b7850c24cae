package service

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/objectstore"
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

// checkMoversRights refuses new or changed rules whose every copy their destination would deny.
func (s *Service) checkMoversRights(ctx context.Context, b *bucket, moved translate.Config) error {
	// Of the mover's deletes, only the placing of a marker takes a replica's rights.
	asReplica := translate.NoDeletes
	if b.versioning == backends.VersioningEnabled {
		asReplica = translate.DeleteMarkers
	}
	for _, to := range moved.Destinations() {
		rules := moved.To(to)
		checker, checks := s.backends[to.Location].(backends.ReplicaChecker)
		if !checks || rules.Equal(b.stored.Moved.To(to)) {
			continue
		}
		for i := range rules.Rules {
			rules.Rules[i].Deletes &= asReplica
		}
		if err := checker.CheckReplicas(ctx, to.Bucket, rules); err != nil {
			return err
		}
	}
	return nil
}

// handover is the mover's side of a change.
type handover struct {
	// adopt is nil if the mover's rules stay as they are.
	adopt func(*sql.Tx) error
	since time.Time
}

// handOver readies the mover's rules, which count from since, or from now if that is zero.
// So it comes before the backend gives any rule up.
func (s *Service) handOver(ctx context.Context, at state.Bucket, stored state.Record, moved translate.Config, since time.Time) (h handover, err error) {
	if s.mover != nil && !moved.Equal(stored.Moved) {
		h.adopt, h.since, err = s.mover.PrepareFrom(ctx, at, moved, since)
	}
	if failure, ok := errors.AsType[*objectstore.Error](err); ok {
		return h, dialects.Errorf(dialects.BackendUnavailable, "the mover can't take the rules over now, so the change isn't made: %s", failure)
	}
	if errors.Is(err, context.DeadlineExceeded) && !state.IsOutage(err) {
		return h, dialects.Errorf(dialects.BackendUnavailable, "the mover couldn't take the rules over in time, so the change isn't made; try again")
	}
	return h, state.Classify(err)
}

// commit saves together the record that a change leads to, its entry in the history, and the mover's rules.
func (s *Service) commit(ctx context.Context, change state.Change, h handover) error {
	var entry func(*sql.Tx) error
	if !change.Before.Equal(change.After) {
		entry = state.Entry(ctx, change)
	}
	if err := s.store.Commit(ctx, change.Bucket, change.After, h.adopt, entry); err != nil || h.adopt == nil {
		return err
	}
	return state.Classify(s.mover.Refresh(ctx))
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
	h, err := s.handOver(ctx, at, stored, translate.Config{}, time.Time{})
	if err != nil {
		return err
	}
	author, _ := ctx.Value(authorKey{}).(state.Author)
	author.Source, author.Call = state.ByRequest, state.CallDeleteBucket
	return s.commit(ctx, state.Change{At: time.Now(), Bucket: at, Author: author, Before: last.After}, h)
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
