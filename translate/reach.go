package translate

import "slices"

// Roots gives the prefixes under which the filter's keys lie, none inside another. It is never empty.
func (f Filter) Roots() []string { return outermost(f.Prefixes) }

// AsksForMoreExisting reports whether a rule of c asks for an existing object at its destination that no rule of
// before asks for. Rules that skip existing objects don't count, since not every store lets them make exceptions.
func (c Config) AsksForMoreExisting(before Config) bool {
	asks := func(rule *Rule) bool { return !rule.Disabled && rule.Existing == CopyExisting }
	for i := range c.Rules {
		rule := &c.Rules[i]
		if !asks(rule) {
			continue
		}
		for _, least := range termsOf(rule.Filter, i) {
			if !slices.ContainsFunc(before.Rules, func(old Rule) bool {
				return asks(&old) && old.Destination == rule.Destination && old.Filter.Selects(Object{Key: least.prefix, Tags: least.tags})
			}) {
				return true
			}
		}
	}
	return false
}
