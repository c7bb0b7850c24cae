package write

import (
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/translate"
)

// Check refuses a rule that would mean something else once written for the target.
func Check(config translate.Config, target translate.Profile) error {
	if len(config.Rules) == 0 {
		return dialects.Errorf(dialects.NoConfiguration, "there are no rules to write, and %s wants at least one", target.Name)
	}
	for i := range config.Rules {
		if what := unwritable(config, i, &target); what != "" {
			return Refuse(config, i, target.Name, what)
		}
	}
	return nil
}

// Refuse says that the target can't write something that the rule at a position has.
func Refuse(config translate.Config, position int, target, what string) error {
	return dialects.Errorf(dialects.WouldMisstate, "%s: %s can't express %s; use a dialect that can, or change the rule",
		translate.RuleName(config.Rules[position].ID, position), target, what)
}

func unwritable(config translate.Config, position int, target *translate.Profile) string {
	rule := &config.Rules[position]
	tags := len(rule.Filter.Tags)
	onePrefix := target.Layout != translate.PerDestination
	keptAsFound := target.SeveralTagsMeanAny && rule.Filter.AnyTag
	switch {
	case rule.Disabled && !target.CanDisable:
		return "a disabled rule"
	case onePrefix && len(rule.Filter.Prefixes) > 1:
		return "several prefixes in one rule"
	case tags > 0 && target.MaxTags == 0:
		return "a tag filter"
	case tags > target.MaxTags && !keptAsFound:
		return "this many tags in one rule"
	case onePrefix && tags > 1 && rule.Filter.AnyTag && !keptAsFound:
		return "any of several tags in one rule"
	case rule.Destination.Location != "" && (!target.Locations || target.Reaches != nil && !target.Reaches(rule.Destination.Location)):
		return "the destination " + rule.Destination.String()
	case !holdsDeletes(target, rule.Deletes):
		return "the deletes " + rule.Deletes.String()
	case tags > 0 && target.NoMarkersWithTags && rule.Deletes.Has(translate.DeleteMarkers):
		return "delete markers with a tag filter"
	case rule.Existing == translate.CopyExisting && !target.Existing:
		return "the copying of existing objects"
	case rule.Existing != translate.CopyExisting && (rule.Existing == translate.DeferExisting) != target.ExistingDefers &&
		outranksExisting(config, position):
		return "how this rule and one of lower priority share existing objects"
	}
	return ""
}

func holdsDeletes(target *translate.Profile, deletes translate.Deletes) bool {
	return slices.Contains(target.Deletes, deletes) || target.MarkersUnsure && deletes == translate.DeleteMarkers
}

// outranksExisting reports whether the rule wins some object from a rule that
// copies existing objects. Only then do skipping and deferring differ.
func outranksExisting(config translate.Config, position int) bool {
	rule := &config.Rules[position]
	for i := range config.Rules {
		other := &config.Rules[i]
		if other.Existing != translate.CopyExisting || other.Disabled || rule.Disabled || other.Destination != rule.Destination {
			continue
		}
		if (other.Priority < rule.Priority || other.Priority == rule.Priority && i > position) && meet(rule, other) {
			return true
		}
	}
	return false
}

// meet reports whether one object can match two rules of one prefix and all of some tags.
func meet(a, b *translate.Rule) bool {
	if !strings.HasPrefix(Prefix(a), Prefix(b)) && !strings.HasPrefix(Prefix(b), Prefix(a)) {
		return false
	}
	return !slices.ContainsFunc(a.Filter.Tags, func(x translate.Tag) bool {
		return slices.ContainsFunc(b.Filter.Tags, func(y translate.Tag) bool { return x.Key == y.Key && x.Value != y.Value })
	})
}
