package service

import (
	"context"
	"fmt"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// Glance is a bucket's rules and how their copying is doing.
type Glance struct {
	Rules []translate.Rule
	// Carriers has one for each rule.
	Carriers []Carrier
	Notes    []translate.Note
	// Flows has one for each destination.
	Flows []FlowReading
}

// FlowReading is the copying to one destination.
type FlowReading struct {
	To translate.Destination
	// Carrier is that of the enabled rules, or ByNobody if none of them is carried out.
	Carrier Carrier
	backends.Reading
	// Err is why the carrier couldn't be asked.
	Err error
}

// Glance is a Status that is cheap enough to repeat: it starts no scan, and takes
// the bucket's lock only to record a change that was made behind the gateway's back.
func (s *Service) Glance(ctx context.Context, at state.Bucket) (Glance, error) {
	b, changing, err := s.recorded(ctx, at)
	if err != nil {
		return Glance{}, err
	}
	native, err := b.backend.Replication(ctx, at.Name)
	gone := dialects.KindOf(err) == dialects.NoSuchBucket
	if err != nil && !gone {
		return Glance{}, err
	}
	if !changing && (gone && len(b.present.Written.Rules) > 0 || !holdAlike(native, b.present.Native)) {
		if b, err = s.openAt(ctx, at); err == nil {
			b.unlock()
		}
	} else {
		b.present = reconcile(b.stored, native)
	}
	if err != nil {
		return Glance{}, err
	}
	gauge, _ := b.backend.(backends.Gauge)
	return s.glanceAt(ctx, b, gauge), nil
}

// Recall is Glance from the state store alone, for a bucket whose backend can't be asked.
func (s *Service) Recall(ctx context.Context, at state.Bucket) (Glance, error) {
	b, _, err := s.recorded(ctx, at)
	if err != nil {
		return Glance{}, err
	}
	return s.glanceAt(ctx, b, nil), nil
}

// recorded gives a bucket as it was last known, unlocked, and whether a change to it is open.
func (s *Service) recorded(ctx context.Context, at state.Bucket) (_ *bucket, changing bool, _ error) {
	backend, err := s.BackendNamed(at.Backend)
	if err != nil {
		return nil, false, err
	}
	stored, intent, err := s.store.Load(ctx, at)
	if err != nil {
		return nil, false, err
	}
	last, err := s.latest(ctx, at, stored)
	b := &bucket{Bucket: at, backend: backend, versioning: backends.VersioningEnabled, stored: stored}
	// The history also knows the changes made behind the gateway's back.
	b.present = reconcile(stored, last.After.Native)
	// Versioning only words the note on why the mover has a rule, and the mover knows it without a call.
	if s.mover != nil && len(stored.Moved.Rules) > 0 {
		if versioned, ruled := s.mover.Versioned(at); ruled && !versioned {
			b.versioning = backends.Unversioned
		}
	}
	return b, intent != nil, err
}

func (s *Service) glanceAt(ctx context.Context, b *bucket, gauge backends.Gauge) Glance {
	g := Glance{Rules: b.present.Written.Rules}
	if len(g.Rules) == 0 {
		return g
	}
	g.Carriers, g.Notes = s.carriers(b)
	for _, to := range b.present.Written.Destinations() {
		flow := FlowReading{To: to, Carrier: ByNobody}
		for i, rule := range g.Rules {
			if rule.Destination == to && !rule.Disabled && g.Carriers[i] != ByNobody {
				flow.Carrier = g.Carriers[i]
			}
		}
		native := b.present.Native.To(to)
		switch {
		case flow.Carrier == ByNobody:
		case flow.Carrier == ByMover:
			flow.Reading, flow.Err = s.mover.Reading(ctx, b.Bucket, to)
		case gauge != nil && len(native.Rules) > 0:
			flow.Reading, flow.Err = gauge.Reading(ctx, b.Name, native)
		default:
			flow.Doubt = fmt.Sprintf("backend %q doesn't tell its progress", b.Backend)
		}
		if dialects.KindOf(flow.Err) == dialects.NoSuchRule {
			flow.Doubt, flow.Err = "the rules changed while they were read", nil
		}
		g.Flows = append(g.Flows, flow)
	}
	return g
}
