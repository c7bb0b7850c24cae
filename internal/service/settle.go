package service

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"time"

	"go.uber.org/zap"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// settle closes an intent that was left open, and makes b.stored the record that holds.
func (s *Service) settle(ctx context.Context, b *bucket, intent state.Intent) error {
	if err := b.backend.Settle(ctx, b.Name, intent.Before, intent.Next.Native); err != nil {
		return err
	}
	native, err := b.backend.Replication(ctx, b.Name)
	if err != nil {
		return err
	}
	record, holds := arrived(intent, native)
	s.log.Info("settled an interrupted change", zap.Stringer("bucket", b.Bucket), zap.Bool("applied", holds))
	if holds {
		return s.complete(ctx, b, intent, record)
	}
	var doubt func(*sql.Tx) error
	if backends.Lag(b.backend) > 0 {
		doubt = state.SetDoubt(ctx, b.Bucket, &intent)
	}
	b.unsaved = s.store.Commit(ctx, b.Bucket, b.stored, doubt)
	return nil
}

// arrived gives the record of an interrupted change, and whether the backend shows that it was made.
func arrived(intent state.Intent, native translate.Config) (state.Record, bool) {
	record, holds := asApplied(intent.Next, native)
	return record, holds && !native.Equal(intent.Before)
}

// complete commits an interrupted change that reached the backend, under the name of its author.
func (s *Service) complete(ctx context.Context, b *bucket, intent state.Intent, record state.Record) error {
	last, err := s.latest(ctx, b.Bucket, reconcile(b.stored, intent.Before))
	if err != nil {
		return err
	}
	commit, err := s.committer(ctx, b.Bucket, b.stored, record.Moved)
	if err != nil {
		return err
	}
	intent.Author.Source = cmp.Or(intent.Author.Source, state.ByEarlierVersion)
	err = commit(state.Change{At: cmp.Or(intent.At, time.Now()), Author: intent.Author, Before: last.After, After: record})
	// The backend's rules hold whether or not the state can be written. The mover's don't.
	if err != nil && !record.Moved.Equal(b.stored.Moved) {
		return err
	}
	b.stored, b.unsaved = record, err
	return nil
}

// settleLate completes a change that was given up, if a backend that reads late shows it after all.
func (s *Service) settleLate(ctx context.Context, b *bucket, native translate.Config) error {
	lag := backends.Lag(b.backend)
	if lag == 0 {
		return nil
	}
	intent, err := s.store.Doubt(ctx, b.Bucket)
	if intent == nil || err != nil {
		return err
	}
	if record, holds := arrived(*intent, native); holds {
		return s.complete(ctx, b, *intent, record)
	}
	if time.Since(intent.At) > applyTime+lag {
		b.unsaved = cmp.Or(b.unsaved, s.store.InTransaction(ctx, state.SetDoubt(ctx, b.Bucket, nil)))
	}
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
