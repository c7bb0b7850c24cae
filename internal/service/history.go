package service

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

const (
	// noteTime bounds what a read spends on writing the history.
	noteTime = 5 * time.Second
	// deleteGrace lets a delete that went through a gateway be recorded under its author first.
	deleteGrace = 250 * time.Millisecond
)

func (c Caller) author(call string) state.Author {
	return state.Author{Source: state.ByRequest, User: c.User.AccessKey, Dialect: c.Dialect.Name(), Call: call, RequestID: c.RequestID, Client: c.Client}
}

type authorKey struct{}

// WithAuthor says whose request a context belongs to, for a Forget that it leads to.
func WithAuthor(ctx context.Context, author state.Author) context.Context {
	return context.WithValue(ctx, authorKey{}, author)
}

// latest gives a bucket's newest change. If it has none, that has the ID 0 and leads to fallback.
func (s *Service) latest(ctx context.Context, at state.Bucket, fallback state.Record) (state.Change, error) {
	found, err := s.store.History(ctx, state.HistoryQuery{Backend: at.Backend, Bucket: at.Name, Limit: 1})
	if len(found) == 0 {
		return state.Change{After: fallback}, err
	}
	return found[0], err
}

// notice brings the history up to what a locked bucket has now, as the work of this author.
// It leaves the record alone, which holds again if the backend is put back as it was.
func (s *Service) notice(ctx context.Context, b *bucket, author state.Author) error {
	ctx, cancel := context.WithTimeout(ctx, noteTime)
	defer cancel()
	last, err := s.latest(ctx, b.Bucket, b.stored)
	if err != nil {
		return err
	}
	if b.known, b.latestID = b.present, last.ID; holdAlike(last.After.Native, b.present.Native) && last.After.Moved.Equal(b.present.Moved) {
		return nil
	}
	if stale, err := s.mayBeStale(ctx, b, last); stale || err != nil {
		b.known = last.After
		return err
	}
	if last.Author.Call == state.CallDeleteBucket && len(b.present.Moved.Rules) > 0 {
		author.Call = state.CallCreateBucket
	}
	change := state.Change{At: time.Now(), Bucket: b.Bucket, Author: author, Before: last.After, After: b.present}
	if err := s.store.InTransaction(ctx, state.Entry(ctx, change)); err != nil {
		return err
	}
	if author.Source == state.ByOutsider {
		s.log.Info("the rules were changed outside the gateway", zap.Stringer("bucket", b.Bucket), zap.String("change", change.Summary()))
	}
	last, err = s.latest(ctx, b.Bucket, b.stored)
	b.latestID = last.ID
	return err
}

// holdAlike reports whether a backend has the same rules, in whatever order it lists the destinations.
func holdAlike(a, b translate.Config) bool {
	return a.Equal(b) || len(a.Rules) == len(b.Rules) &&
		!slices.ContainsFunc(a.Destinations(), func(to translate.Destination) bool { return !a.To(to).Equal(b.To(to)) })
}

// mayBeStale reports whether the backend shows rules that were replaced so lately that it may just be behind.
func (s *Service) mayBeStale(ctx context.Context, b *bucket, last state.Change) (bool, error) {
	lag := backends.Lag(b.backend)
	for change := last; lag > 0 && time.Since(change.At) < lag; {
		if holdAlike(change.Before.Native, b.present.Native) {
			return true, nil
		}
		earlier, err := s.store.History(ctx, state.HistoryQuery{Backend: b.Backend, Bucket: b.Name, BeforeID: change.ID, Limit: 1})
		if len(earlier) == 0 {
			return false, err
		}
		change = earlier[0]
	}
	return false, nil
}

// noticeDeleted records that a bucket with rules is gone. Its record stays: a
// store that has lost a disk for a while says the same, and the mover must go on after that.
func (s *Service) noticeDeleted(ctx context.Context, b *bucket) error {
	ctx, cancel := context.WithTimeout(ctx, noteTime)
	defer cancel()
	if had, err := s.lastKnown(ctx, b.Bucket); err != nil || len(had.Written.Rules) == 0 {
		return err
	}
	time.Sleep(deleteGrace)
	unlock, err := s.store.Lock(ctx, b.Bucket)
	if err != nil {
		return err
	}
	defer unlock()
	had, err := s.lastKnown(ctx, b.Bucket)
	if err != nil || len(had.Written.Rules) == 0 {
		return err
	}
	if _, err := b.backend.Versioning(ctx, b.Name); dialects.KindOf(err) != dialects.NoSuchBucket {
		return err
	}
	author := state.Author{Source: state.ByOutsider, Call: state.CallDeleteBucket}
	return s.store.InTransaction(ctx, state.Entry(ctx, state.Change{At: time.Now(), Bucket: b.Bucket, Author: author, Before: had}))
}

// lastKnown gives a bucket's rules as the history has them, or else the record.
func (s *Service) lastKnown(ctx context.Context, at state.Bucket) (state.Record, error) {
	stored, _, err := s.store.Load(ctx, at)
	if err != nil {
		return stored, err
	}
	last, err := s.latest(ctx, at, stored)
	return last.After, err
}

func (s *Service) warnUnsaved(at state.Bucket, err error) {
	if err != nil {
		s.log.Warn("the history is behind the bucket, and catches up at a later read", zap.Stringer("bucket", at), zap.Error(err))
	}
}
