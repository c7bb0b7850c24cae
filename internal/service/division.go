package service

import (
	"context"
	"slices"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// Division is a configuration shared out between a backend and the mover. All
// rules to one destination go to the same one, so no object is copied twice.
type Division struct {
	// Native is the backend's part. Its losses are what nobody would carry out.
	Native translate.Fitted
	Moved  translate.Config
	// Notes are about the mover's part.
	Notes []translate.Note
}

// Carried gives the rules of a record as the backend and the mover carry them out.
func Carried(record state.Record) translate.Config {
	return translate.Config{Rules: slices.Concat(record.Native.Rules, record.Moved.Rules)}
}

// Divide shares out rules for a bucket on a configured backend. Without
// useMover, or if the bucket doesn't exist, all is the backend's part.
func (s *Service) Divide(ctx context.Context, at state.Bucket, written translate.Config, useMover bool) (Division, error) {
	b := &bucket{Bucket: at, backend: s.backends[at.Backend]}
	if useMover {
		var err error
		if b.versioning, err = b.backend.Versioning(ctx, at.Name); dialects.KindOf(err) != dialects.NoSuchBucket {
			if err != nil {
				return Division{}, err
			}
			return s.divide(ctx, b, written, translate.Profile{Name: "the mover", Unversioned: true})
		}
	}
	return Division{Native: translate.Fit(written, b.profile())}, nil
}

// divide gives the mover each destination that the backend can't serve exactly.
func (s *Service) divide(ctx context.Context, b *bucket, written translate.Config, dialect translate.Profile) (Division, error) {
	choices := map[translate.Destination]choice{}
	for _, to := range written.Destinations() {
		var err error
		if choices[to], err = s.choiceFor(ctx, b, written.To(to), dialect); err != nil {
			return Division{}, err
		}
	}
	var d Division
	for again := true; again; {
		var native translate.Config
		native, d.Moved = partition(written, func(to translate.Destination) bool { return choices[to] == onlyMover })
		d.Native, again = translate.Fit(native, b.profile()), false
		for _, loss := range d.Native.Losses {
			if choices[loss.Destination] == either {
				choices[loss.Destination], again = onlyMover, true
			}
		}
	}
	d.Notes = s.moverNotes(b, d.Moved)
	return d, nil
}

// partition splits rules by their destination.
func partition(c translate.Config, test func(translate.Destination) bool) (failing, passing translate.Config) {
	for _, rule := range c.Rules {
		if test(rule.Destination) {
			passing.Rules = append(passing.Rules, rule)
		} else {
			failing.Rules = append(failing.Rules, rule)
		}
	}
	return failing, passing
}

// choice is who could serve a destination, going by the two buckets alone.
type choice int

const (
	onlyBackend choice = iota
	either
	onlyMover
)

// choiceFor takes the rules to one destination, and the profile of the dialect that wrote them.
func (s *Service) choiceFor(ctx context.Context, b *bucket, rules translate.Config, dialect translate.Profile) (choice, error) {
	if s.Mover() == nil || !copies(rules) {
		return onlyBackend, nil
	}
	to := rules.Rules[0].Destination
	holder, configured := s.backends[to.Location]
	if !configured {
		return onlyBackend, nil
	}
	there, err := holder.Versioning(ctx, to.Bucket)
	if dialects.KindOf(err) == dialects.NoSuchBucket {
		return onlyBackend, nil // whoever checks the destinations says so better
	} else if err != nil {
		return onlyBackend, err
	}
	versioned := b.versioning == backends.VersioningEnabled
	// Between unlike buckets a delete marker would have to become a real delete, or the reverse.
	movable := b.versioning == there && (versioned || there == backends.Unversioned && dialect.Unversioned)
	reached := b.backend.Reaches(to.Location)
	switch {
	case movable && reached && (versioned || b.backend.Profile().Unversioned):
		return either, nil
	case movable:
		return onlyMover, nil
	case reached:
		return onlyBackend, nil
	}
	remedy := "enable it on both"
	if dialect.Unversioned {
		remedy += ", or use two buckets that never had it"
	}
	return onlyBackend, aboutRule(rules.Rules[0].ID, 0, dialects.Errorf(dialects.VersioningMismatch,
		"versioning is %s on bucket %q and %s on bucket %q; %s", b.versioning, b.Name, there, to.Bucket, remedy))
}

func copies(c translate.Config) bool {
	return slices.ContainsFunc(c.Rules, func(rule translate.Rule) bool { return !rule.Disabled })
}
