package service

import (
	"fmt"
	"math"
	"slices"

	"replgate/backends"
	"replgate/internal/state"
	"replgate/translate"
)

// remarks gives a fitting's losses and then its notes, all as notes.
func remarks(fitted translate.Fitted) []translate.Note {
	var all []translate.Note
	for _, loss := range fitted.Losses {
		all = append(all, translate.Note{Rule: loss.Rule, Message: "loss: " + loss.Cause + ", so " + loss.Effect + "; " + loss.Remedy})
	}
	return append(all, fitted.Notes...)
}

// standingNotes repeats who carries out the rules that clients see, and what of them nobody does.
func (s *Service) standingNotes(b *bucket) []translate.Note {
	native, _ := partition(b.present.Written, b.isMoved)
	return append(s.moverNotes(b, b.present.Moved), remarks(translate.Fit(native, b.profile()))...)
}

// moverNotes says of each destination why the mover has it, and which options it doesn't keep.
func (s *Service) moverNotes(b *bucket, moved translate.Config) []translate.Note {
	var notes []translate.Note
	for _, to := range moved.Destinations() {
		rules := moved.To(to)
		message := fmt.Sprintf("the gateway's mover carries out the rules to %s, because %s; it copies only while a gateway runs", to, b.whyMoved(rules))
		if s.Mover() == nil {
			message = fmt.Sprintf("loss: the rules to %s need the gateway's mover, so nothing is copied there; set mover.enabled to true", to)
		}
		notes = append(notes, translate.Note{Rule: translate.RuleName(rules.Rules[0].ID, 0), Message: message})
	}
	// The mover acts on the rules as they were written, so fitting only serves to name their options.
	keepsNoOptions := translate.Profile{
		Name: "the mover", MaxTags: math.MaxInt, Locations: true, CanDisable: true, Existing: true,
		Deletes: []translate.Deletes{translate.NoDeletes, translate.DeleteMarkers, translate.DeleteVersions, translate.AllDeletes},
	}
	return append(notes, translate.Fit(moved, keepsNoOptions).Notes...)
}

func (b *bucket) whyMoved(rules translate.Config) string {
	profile, location := b.profile(), rules.Rules[0].Destination.Location
	if !b.backend.Reaches(location) {
		return fmt.Sprintf("backend %q can't copy to %q by itself", b.Backend, location)
	}
	if b.versioning != backends.VersioningEnabled && !profile.Unversioned {
		return profile.Name + " copies only between versioned buckets"
	}
	if losses := translate.Fit(rules, profile).Losses; len(losses) > 0 {
		return losses[0].Cause
	}
	return profile.Name + " couldn't beside the bucket's other rules"
}

// changeNotes warns of what the change from the present rules to next does by itself.
func (b *bucket) changeNotes(next state.Record) []translate.Note {
	notes := backends.Cautions(b.backend, b.present.Native, next.Native)
	for _, to := range next.Written.Destinations() {
		if b.isMoved(to) && hasRuleTo(next.Native, to) || hasRuleTo(b.present.Native, to) && hasRuleTo(next.Moved, to) {
			rules := next.Written.To(to).Rules
			if !slices.ContainsFunc(rules, func(rule translate.Rule) bool { return rule.Existing == translate.CopyExisting }) {
				notes = append(notes, translate.Note{Rule: translate.RuleName(rules[0].ID, 0), Message: fmt.Sprintf(
					"copying to %s passes between the backend and the mover, and writes that were still waiting don't pass with it; "+
						"if progress was behind, turn existing objects on", to)})
			}
		}
	}
	return notes
}
