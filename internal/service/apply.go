package service

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// applyTime bounds a change, which goes on even if its client hangs up.
const applyTime = 3 * time.Minute

// apply records the intent, writes the backend and commits. Wherever it stops,
// settle can tell from the backend whether the old or the new record holds.
func (s *Service) apply(ctx context.Context, b *bucket, next state.Record) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), applyTime)
	defer cancel()
	commit, err := s.committer(ctx, b.Bucket, b.stored, next.Moved)
	if err != nil {
		return err
	}
	if next.Native.Equal(b.present.Native) && !next.Moved.Equal(b.present.Moved) {
		return commit(next) // only the mover's part changes
	}
	if err := s.store.Begin(ctx, b.Bucket, state.Intent{Before: b.present.Native, Next: next}); err != nil {
		return err
	}
	if err := b.backend.SetReplication(ctx, b.Name, next.Native); err != nil {
		if kind := dialects.KindOf(err); kind == dialects.BackendUnavailable || kind == dialects.Internal {
			return err // the write may have arrived, so the intent stays open
		}
		return errors.Join(err, s.store.Commit(ctx, b.Bucket, b.stored))
	}
	native, err := b.backend.Replication(ctx, b.Name)
	if err != nil {
		return err
	}
	record, holds := asApplied(next, native)
	if !holds {
		// With no record of ours, GET shows whatever the backend has.
		return errors.Join(dialects.Errorf(dialects.BackendUnavailable,
			"backend %q holds other rules for bucket %q than were just written; read them, then try again", b.Backend, b.Name),
			s.store.Commit(ctx, b.Bucket, b.stored))
	}
	return commit(record)
}

// asApplied gives the record for a change once the backend reads as native,
// and whether native means what was sent.
func asApplied(next state.Record, native translate.Config) (record state.Record, holds bool) {
	// A backend reads its own handle for a configured backend as that backend's name.
	readAs := map[string]translate.Destination{}
	for _, rule := range native.Rules {
		readAs[rule.ID] = rule.Destination
	}
	renamed := map[translate.Destination]translate.Destination{}
	for _, rule := range next.Native.Rules {
		if to, found := readAs[rule.ID]; found && rule.ID != "" && to.Bucket == rule.Destination.Bucket && !hasRuleTo(native, rule.Destination) {
			renamed[rule.Destination] = to
		}
	}
	rename := func(c translate.Config) translate.Config {
		c.Rules = slices.Clone(c.Rules)
		for i := range c.Rules {
			if to, found := renamed[c.Rules[i].Destination]; found {
				c.Rules[i].Destination = to
			}
		}
		return c
	}
	record = state.Record{Written: rename(next.Written), Native: native, Moved: next.Moved, Document: next.Document}
	return record, translate.Compare(rename(next.Native), native).Same()
}

func hasRuleTo(c translate.Config, to translate.Destination) bool {
	return slices.ContainsFunc(c.Rules, func(rule translate.Rule) bool { return rule.Destination == to })
}

// settle closes an intent that was left open, and gives the record that holds.
func (s *Service) settle(ctx context.Context, b *bucket, stored state.Record, intent state.Intent) (state.Record, error) {
	if err := b.backend.Settle(ctx, b.Name, intent.Before, intent.Next.Native); err != nil {
		return stored, err
	}
	native, err := b.backend.Replication(ctx, b.Name)
	if err != nil {
		return stored, err
	}
	record, holds := asApplied(intent.Next, native)
	if holds = holds && !native.Equal(intent.Before); !holds {
		record = stored
	}
	s.log.Info("settled an interrupted change", zap.Stringer("bucket", b.Bucket), zap.Bool("applied", holds))
	commit, err := s.committer(ctx, b.Bucket, stored, record.Moved)
	if err != nil {
		return stored, err
	}
	return record, commit(record)
}

// Recover settles every change that a crash cut short. One that can't be
// settled now is settled when its bucket is next used.
func (s *Service) Recover(ctx context.Context) error {
	unsettled, err := s.store.Unsettled(ctx)
	for _, at := range unsettled {
		b, openErr := s.openAt(ctx, at)
		if openErr == nil {
			b.unlock()
		} else if dialects.KindOf(openErr) != dialects.NoSuchBucket {
			err = errors.Join(err, openErr)
		}
	}
	return err
}
