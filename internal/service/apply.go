package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// applyTime bounds a change, which goes on even if its client hangs up.
const applyTime = 3 * time.Minute

// apply records the intent, writes the backend and commits. Wherever it stops,
// settle can tell from the backend whether the old or the new record holds.
func (s *Service) apply(ctx context.Context, b *bucket, author state.Author, next state.Record) error {
	if b.unsaved != nil {
		return b.unsaved
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), applyTime)
	defer cancel()
	if err := s.checkMoversRights(ctx, b, next.Moved); err != nil {
		return err
	}
	h, err := s.handOver(ctx, b.Bucket, b.stored, next.Moved, time.Time{})
	if err != nil {
		return err
	}
	change := state.Change{At: time.Now(), Bucket: b.Bucket, Author: author, Before: b.known, After: next}
	if next.Native.Equal(b.present.Native) && !next.Moved.Equal(b.present.Moved) {
		return s.commit(ctx, change, h) // only the mover's part changes
	}
	intent := state.Intent{Before: b.present.Native, Next: next, Author: author, At: change.At, MovedSince: h.since}
	if err := s.store.Begin(ctx, b.Bucket, intent); err != nil {
		return err
	}
	if err := b.backend.SetReplication(ctx, b.Name, next.Native); err != nil {
		if kind := dialects.KindOf(err); kind == dialects.BackendUnavailable || kind == dialects.Internal {
			return err // the write may have arrived, so the intent stays open
		}
		return errors.Join(err, s.abandon(ctx, b, author))
	}
	native, err := b.backend.Replication(ctx, b.Name)
	if err != nil {
		return errUnfinished(b, err)
	}
	record, holds := asApplied(next, native)
	if !holds {
		// With no record of ours, GET shows whatever the backend has.
		return errors.Join(dialects.Errorf(dialects.BackendUnavailable,
			"backend %q holds other rules for bucket %q than were just written; read them, then try again", b.Backend, b.Name),
			s.abandon(ctx, b, author))
	}
	change.At, change.After = time.Now(), record
	return errUnfinished(b, s.commit(ctx, change, h))
}

// errUnfinished keeps a failure after the backend's write from passing for a refusal. It gives nil for nil.
func errUnfinished(b *bucket, cause error) error {
	fault, known := errors.AsType[*dialects.Error](cause)
	if !known || fault.Kind == dialects.Internal {
		return cause
	}
	return fmt.Errorf("%w: %w", dialects.Errorf(dialects.BackendUnavailable,
		"backend %q has taken the change to bucket %q, and the gateway finishes it by itself once it can: %s", b.Backend, b.Name, fault.Message), cause)
}

// abandon closes the intent of a change that failed. Whatever that left on the
// backend goes into the history now, or a later read would blame an outsider.
func (s *Service) abandon(ctx context.Context, b *bucket, author state.Author) error {
	native, err := b.backend.Replication(ctx, b.Name)
	if err == nil {
		author.Failed, b.present = true, reconcile(b.stored, native)
		err = s.notice(ctx, b, author)
	}
	s.warnUnsaved(b.Bucket, err)
	return s.store.Commit(ctx, b.Bucket, b.stored)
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
