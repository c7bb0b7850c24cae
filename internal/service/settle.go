package service

import (
	"cmp"
	"context"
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
	native, err := steady(ctx, b, intent)
	if err != nil {
		return native, err
	}
	record, holds := asApplied(intent.Next, native)
	untouched, lapsed := holdAlike(native, intent.Before), !intent.Lapsed.IsZero()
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

// steady settles the backend until no write has arrived meanwhile, and gives what it has.
func steady(ctx context.Context, b *bucket, intent state.Intent) (translate.Config, error) {
	const attempts = 4
	native, err := b.backend.Replication(ctx, b.Name)
	for tries := 0; err == nil && tries < attempts; tries++ {
		seen, attempted := native, intent.Next.Native
		if !intent.Lapsed.IsZero() && holdAlike(seen, intent.Before) {
			attempted = intent.Before // No rule has arrived, so there is none to wait for.
		}
		if err = b.backend.Settle(ctx, b.Name, intent.Before, attempted); err != nil {
			break
		}
		if native, err = b.backend.Replication(ctx, b.Name); err == nil && holdAlike(seen, native) {
			return native, nil
		}
	}
	if err == nil {
		err = dialects.Errorf(dialects.BackendUnavailable, "the rules of bucket %q keep changing on backend %q; try again", b.Name, b.Backend)
	}
	return translate.Config{}, err
}
