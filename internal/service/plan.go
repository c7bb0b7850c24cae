package service

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/state"
	"replgate/translate"
)

// plan is a change that is ready to apply.
type plan struct {
	next  state.Record
	notes []translate.Note
}

// planAll replaces all of a bucket's rules.
func (s *Service) planAll(ctx context.Context, dialect translate.Profile, b *bucket, written translate.Config) (plan, error) {
	d, err := s.divide(ctx, b, written, dialect)
	if err != nil {
		return plan{}, err
	}
	next := state.Record{Written: written, Native: d.Native.Config, Moved: d.Moved}
	return b.planFor(next, d), s.judge(d.Native.Losses, Carried(next))
}

// planDestination replaces the rules to one destination, and leaves the others
// as they are, whoever made them and whoever carries them out.
func (s *Service) planDestination(ctx context.Context, dialect translate.Profile, b *bucket, to translate.Destination, rules []translate.Rule) (plan, error) {
	who, err := s.choiceFor(ctx, b, translate.Config{Rules: rules}, dialect)
	if err != nil {
		return plan{}, err
	}
	var d Division
	d.Native, err = b.fitBesideOthers(to, rules)
	if who == onlyMover || who == either && (err != nil || len(d.Native.Losses) > 0) {
		d = Division{Native: translate.Fitted{Config: without(b.present.Native, to)}, Moved: translate.Config{Rules: rules}}
		d.Notes = s.moverNotes(b, d.Moved)
	} else if err != nil {
		return plan{}, err
	}
	next := state.Record{
		Written: translate.Config{Rules: replaceRules(b.present.Written, to, rules)},
		Native:  d.Native.Config,
		Moved:   translate.Config{Rules: replaceRules(b.present.Moved, to, d.Moved.Rules)},
	}
	return b.planFor(next, d), s.judge(d.Native.Losses, next.Native.To(to))
}

// fitBesideOthers gives all of the backend's rules, with these as those to the destination.
func (b *bucket) fitBesideOthers(to translate.Destination, rules []translate.Rule) (translate.Fitted, error) {
	others := without(b.present.Native, to)
	profile := b.profile()
	fitted := translate.Fit(translate.Config{Rules: slices.Concat(others.Rules, above(others, rules))}, profile)
	kept := map[int]bool{}
	for _, origin := range slices.Concat(fitted.Origins...) {
		kept[origin] = true
	}
	native := fitted.Config
	independent := profile.Layout != translate.Disjoint
	if independent {
		// Here destinations don't affect each other, so the others needn't even be rewritten.
		native.Rules = slices.Concat(others.Rules, fitted.Config.To(to).Rules)
	}
	for i, rule := range others.Rules {
		if !kept[i] && (!independent || len(native.Rules) > profile.MaxRules) {
			return fitted, dialects.Errorf(dialects.WouldLose, "%s has no room for this rule beside %s; remove that one first",
				profile.Name, translate.RuleName(rule.ID, i))
		}
	}
	if independent && len(fitted.Losses) > 0 {
		// What the others have always had is not this change's doing.
		standing := translate.Fit(others, profile).Losses
		fitted.Losses = slices.DeleteFunc(fitted.Losses, func(loss translate.Loss) bool {
			return slices.ContainsFunc(standing, func(old translate.Loss) bool { return old.Rule == loss.Rule && old.Event == loss.Event })
		})
	}
	fitted.Config = native
	return fitted, nil
}

func (b *bucket) planFor(next state.Record, d Division) plan {
	return plan{next: next, notes: slices.Concat(d.Notes, remarks(d.Native), b.changeNotes(next))}
}

func without(c translate.Config, to translate.Destination) translate.Config {
	return translate.Config{Rules: replaceRules(c, to, nil)}
}

// replaceRules puts rules where those to the destination were, or else at the end.
func replaceRules(c translate.Config, to translate.Destination, rules []translate.Rule) []translate.Rule {
	goesThere := func(rule translate.Rule) bool { return rule.Destination == to }
	at := slices.IndexFunc(c.Rules, goesThere)
	if at < 0 {
		at = len(c.Rules)
	}
	return slices.Insert(slices.DeleteFunc(slices.Clone(c.Rules), goesThere), at, rules...)
}

// above raises the rules' priorities over all of c's, so that c's needn't move.
func above(c translate.Config, rules []translate.Rule) []translate.Rule {
	highest := 0
	for _, rule := range c.Rules {
		highest = max(highest, rule.Priority)
	}
	rules = slices.Clone(rules)
	for i := range rules {
		rules[i].Priority += highest + 1
	}
	return rules
}

// Accepts refuses losses unless they are allowed, and even then if the rules that are kept would copy nothing.
func Accepts(losses []translate.Loss, kept translate.Config, allowed bool) bool {
	return len(losses) == 0 || allowed && copies(kept)
}

// judge is Accepts by the config's on_loss, with the error that a client gets.
func (s *Service) judge(losses []translate.Loss, kept translate.Config) error {
	switch {
	case Accepts(losses, kept, s.config.OnLoss == config.AllowLoss):
		return nil
	case Accepts(losses, kept, true):
		return dialects.Errorf(dialects.WouldLose, "%s (or set on_loss to allow, to accept that)", describe(losses))
	default:
		return dialects.Errorf(dialects.WouldLose, "%s", describe(losses))
	}
}

// describe gives the first few losses in full.
func describe(losses []translate.Loss) string {
	const shown = 3
	var parts []string
	for _, loss := range losses[:min(shown, len(losses))] {
		parts = append(parts, loss.String())
	}
	if len(losses) > shown {
		parts = append(parts, fmt.Sprintf("There are %d more losses", len(losses)-shown))
	}
	return strings.Join(parts, ". ")
}
