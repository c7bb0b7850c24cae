package service

import (
	"context"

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
	carried := b.carried()
	asked := map[translate.Destination]RuleStatus{}
	var all []RuleStatus
	for i, rule := range b.present.Written.Rules {
		status := RuleStatus{Carrier: ByNobody}
		if moved := b.isMoved(rule.Destination); moved && s.Mover() != nil || !moved && carried[i] {
			var known bool
			if status, known = asked[rule.Destination]; !known {
				status = s.statusOf(ctx, b, rule.Destination)
				asked[rule.Destination] = status
			}
		}
		if status.Rule = rule; rule.Disabled {
			status.Progress, status.Err = nil, nil
		}
		all = append(all, status)
	}
	return all, s.standingNotes(b), nil
}

// carried tells, by position, which written rules the backend has in some form.
func (b *bucket) carried() map[int]bool {
	carried := map[int]bool{}
	// The mover's rules keep their positions, but take no room from the backend's.
	native := b.present.Written.Clone()
	for i := range native.Rules {
		native.Rules[i].Disabled = native.Rules[i].Disabled || b.isMoved(native.Rules[i].Destination)
	}
	for _, origins := range translate.Fit(native, b.profile()).Origins {
		for _, origin := range origins {
			carried[origin] = true
		}
	}
	// Rules that the backend holds as written are carried out, whatever fitting would make of them.
	for _, to := range b.present.Written.Destinations() {
		if !translate.Compare(b.present.Written.To(to), b.present.Native.To(to)).Same() {
			continue
		}
		for i, rule := range b.present.Written.Rules {
			carried[i] = carried[i] || rule.Destination == to && !rule.Disabled
		}
	}
	return carried
}

func (s *Service) statusOf(ctx context.Context, b *bucket, to translate.Destination) RuleStatus {
	status := RuleStatus{Carrier: ByBackend}
	if b.isMoved(to) {
		status.Carrier = ByMover
	}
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
