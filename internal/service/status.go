package service

import (
	"context"
	"slices"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// Carrier is who carries a rule out.
type Carrier string

// The carriers.
const (
	ByBackend Carrier = "backend"
	ByMover   Carrier = "mover"
	// ByNobody is a rule that an allowed loss left out, that selects nothing, or whose mover is off.
	ByNobody Carrier = "nobody"
)

// RuleStatus is a rule as it was written, and how it is doing.
type RuleStatus struct {
	Rule    translate.Rule
	Carrier Carrier
	// Progress is that of all rules to the destination. It is nil where the store tells none.
	Progress *backends.Progress
	// Err is why the store couldn't be asked for progress.
	Err error
}

// Status reports on each rule of a bucket, with the notes that stand for them.
func (s *Service) Status(ctx context.Context, at state.Bucket) ([]RuleStatus, []translate.Note, error) {
	b, err := s.openAt(ctx, at)
	if err != nil {
		return nil, nil, err
	}
	b.unlock()
	carriers, notes := s.carriers(b)
	asked := map[translate.Destination]RuleStatus{}
	var all []RuleStatus
	for i, rule := range b.present.Written.Rules {
		var status RuleStatus
		if carriers[i] != ByNobody && !rule.Disabled {
			var known bool
			if status, known = asked[rule.Destination]; !known {
				status = s.statusOf(ctx, b, rule.Destination)
				asked[rule.Destination] = status
			}
		}
		status.Rule, status.Carrier = rule, carriers[i]
		all = append(all, status)
	}
	return all, notes, nil
}

// carriers tells who carries out each written rule, by position, and gives the standing notes from the same fitting.
func (s *Service) carriers(b *bucket) ([]Carrier, []translate.Note) {
	written := b.present.Written
	carriers := slices.Repeat([]Carrier{ByNobody}, len(written.Rules))
	var native translate.Config
	var positions []int
	for i, rule := range written.Rules {
		if !b.isMoved(rule.Destination) {
			native.Rules, positions = append(native.Rules, rule), append(positions, i)
		} else if s.Mover() != nil {
			carriers[i] = ByMover
		}
	}
	fitted := translate.Fit(native, b.profile())
	for _, origin := range slices.Concat(fitted.Origins...) {
		carriers[positions[origin]] = ByBackend
	}
	// Rules that the backend holds as written are carried out, whatever fitting would make of them.
	for _, to := range native.Destinations() {
		if !translate.Compare(native.To(to), b.present.Native.To(to)).Same() {
			continue
		}
		for i, rule := range native.Rules {
			if rule.Destination == to && !rule.Disabled {
				carriers[positions[i]] = ByBackend
			}
		}
	}
	return carriers, append(s.moverNotes(b, b.present.Moved), remarks(fitted)...)
}

func (s *Service) statusOf(ctx context.Context, b *bucket, to translate.Destination) RuleStatus {
	var status RuleStatus
	progress, err := s.progress(ctx, b, to)
	switch kind := dialects.KindOf(err); {
	case kind == dialects.NotImplemented || kind == dialects.NoSuchRule:
	case err != nil:
		status.Err = err
	case progress != backends.Progress{}:
		status.Progress = &progress
	}
	return status
}
