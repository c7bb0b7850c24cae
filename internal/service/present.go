package service

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"

	"replgate/internal/state"
	"replgate/translate"
)

// read finds the present configuration of a locked bucket, and brings the history up to it.
func (s *Service) read(ctx context.Context, b *bucket) error {
	stored, intent, err := s.store.Load(ctx, b.Bucket)
	if err != nil {
		return err
	}
	b.stored = stored
	var native translate.Config
	if intent == nil {
		native, err = b.backend.Replication(ctx, b.Name)
	} else {
		// Reading once more could show a late write, which would then pass for an outsider's.
		native, err = s.settle(ctx, b, *intent)
	}
	if err != nil {
		return err
	}
	b.present = reconcile(b.stored, native)
	if b.unsaved == nil {
		b.unsaved = s.notice(ctx, b, state.Author{Source: state.ByOutsider})
	}
	s.warnUnsaved(b.Bucket, b.unsaved)
	return nil
}

// reconcile keeps what clients wrote for each destination whose native rules
// are as we left them, and takes the backend's word for the others. The
// mover's rules stand whatever the backend has.
func reconcile(stored state.Record, native translate.Config) state.Record {
	if native.Equal(stored.Native) {
		return stored
	}
	present := state.Record{Native: native, Moved: stored.Moved}
	if len(native.Rules) == 0 {
		present.Written = stored.Moved
		return present
	}
	changed := map[translate.Destination]bool{}
	for _, to := range slices.Concat(native.Destinations(), stored.Native.Destinations()) {
		changed[to] = !native.To(to).Equal(stored.Native.To(to))
	}
	for _, rule := range stored.Written.Rules {
		if !changed[rule.Destination] || hasRuleTo(stored.Moved, rule.Destination) {
			present.Written.Rules = append(present.Written.Rules, rule)
		}
	}
	for i, rule := range native.Rules {
		if !changed[rule.Destination] {
			continue
		}
		if rule.ID == "" {
			// Some dialects address a rule by its ID, so it needs one that stays the same.
			rule.ID = fmt.Sprintf("rule-%08x-%d", crc32.ChecksumIEEE([]byte(rule.Destination.String())), i+1)
		}
		present.Written.Rules = append(present.Written.Rules, rule)
	}
	return present
}
