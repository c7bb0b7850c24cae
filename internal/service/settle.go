package service

import (
	"cmp"
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// lateWrites is how long a change that was cut short may still arrive: the life of a signed request.
const lateWrites = 15 * time.Minute

// settle finds out which side of an open intent holds, and makes that b.stored. It gives what the backend has.
func (s *Service) settle(ctx context.Context, b *bucket, intent state.Intent) (translate.Config, error) {
	attempted, lapsed := intent.Next.Native, !intent.Lapsed.IsZero()
	if lapsed {
		native, err := b.backend.Replication(ctx, b.Name)
		if err != nil {
			return translate.Config{}, err
		}
		if holdAlike(native, intent.Before) {
			attempted = intent.Before // No rule has arrived, so there is none to wait for.
		}
	}
	if err := b.backend.Settle(ctx, b.Name, intent.Before, attempted); err != nil {
		return translate.Config{}, err
	}
	native, err := b.backend.Replication(ctx, b.Name)
	if err != nil {
		return translate.Config{}, err
	}
	record, holds := asApplied(intent.Next, native)
	untouched := holdAlike(native, intent.Before)
	if holds = holds && !untouched; holds || !lapsed {
		s.log.Info("settled an interrupted change", zap.Stringer("bucket", b.Bucket), zap.Bool("applied", holds))
	}
	switch {
	case holds:
		return native, s.complete(ctx, b, intent, record)
	case !translate.Compare(native, intent.Before).Same() || lapsed && time.Since(intent.Lapsed) > lateWrites:
		b.unsaved = s.store.Commit(ctx, b.Bucket, b.stored)
	case !lapsed || !untouched:
		intent.Before, intent.Lapsed = native, cmp.Or(intent.Lapsed, time.Now())
		b.unsaved = s.store.Begin(ctx, b.Bucket, intent)
	}
	return native, nil
}

// complete commits an interrupted change that reached the backend, under the name of its author.
func (s *Service) complete(ctx context.Context, b *bucket, intent state.Intent, record state.Record) error {
	last, err := s.latest(ctx, b.Bucket, reconcile(b.stored, intent.Before))
	if err != nil {
		return err
	}
	h, err := s.handOver(ctx, b.Bucket, b.stored, record.Moved, intent.MovedSince)
	if err != nil {
		return err
	}
	intent.Author.Source = cmp.Or(intent.Author.Source, state.ByEarlierVersion)
	err = s.commit(ctx, state.Change{At: cmp.Or(intent.At, time.Now()), Bucket: b.Bucket, Author: intent.Author, Before: last.After, After: record}, h)
	// The backend's rules hold whether or not the state can be written. The mover's don't.
	if err != nil && !record.Moved.Equal(b.stored.Moved) {
		return err
	}
	b.stored, b.unsaved = record, err
	return nil
}

// Recover settles every change that a crash cut short. One that can't be
// settled now is settled when its bucket is next used.
func (s *Service) Recover(ctx context.Context) error {
	unsettled, err := s.store.Unsettled(ctx)
	for _, at := range unsettled {
		b, openErr := s.openAt(ctx, at)
		if openErr == nil {
			b.unlock()
			openErr = b.unsaved
		}
		if dialects.KindOf(openErr) != dialects.NoSuchBucket {
			err = errors.Join(err, openErr)
		}
	}
	return err
}
