package translate

import (
	"slices"
	"strings"
)

// term is one prefix with all of some tags. Every filter is a union of terms,
// and the object with just that key and those tags is the least that a term selects.
type term struct {
	prefix string
	tags   []Tag
	// rule is the position of the rule that the term is part of.
	rule int
}

func (t term) filter() Filter {
	filter := Filter{Tags: slices.Clone(t.tags)}
	if t.prefix != "" {
		filter.Prefixes = []string{t.prefix}
	}
	return filter
}

// termsOf splits a rule's filter, leaving out repeats and what no object can match.
func termsOf(filter Filter, rule int) []term {
	var tagSets [][]Tag
	if filter.AnyTag && len(filter.Tags) > 0 {
		for i, tag := range filter.Tags {
			if !slices.Contains(filter.Tags[:i], tag) {
				tagSets = append(tagSets, filter.Tags[i:i+1])
			}
		}
	} else if tags, possible := joinTags(nil, filter.Tags); possible {
		tagSets = [][]Tag{tags}
	}
	var terms []term
	for _, prefix := range outermost(filter.Prefixes) {
		for _, tags := range tagSets {
			terms = append(terms, term{prefix: prefix, tags: tags, rule: rule})
		}
	}
	return terms
}

// outermost drops the prefixes that lie inside another, and keeps the order.
func outermost(prefixes []string) []string {
	if len(prefixes) == 0 {
		return []string{""}
	}
	var kept []string
	for i, prefix := range prefixes {
		holdsIt := func(other string) bool { return other != prefix && strings.HasPrefix(prefix, other) }
		if !slices.Contains(prefixes[:i], prefix) && !slices.ContainsFunc(prefixes, holdsIt) {
			kept = append(kept, prefix)
		}
	}
	return kept
}

// joinTags gives the tags of both, unless one key would need two values.
func joinTags(a, b []Tag) (joined []Tag, possible bool) {
	joined = slices.Clip(a)
	for _, tag := range b {
		at := slices.IndexFunc(joined, func(t Tag) bool { return t.Key == tag.Key })
		if at < 0 {
			joined = append(joined, tag)
		} else if joined[at] != tag {
			return nil, false
		}
	}
	return joined, true
}

// route is the enabled rules to one destination, as terms in document order.
type route struct {
	rules []Rule
	terms []term
}

func routesOf(c Config) map[Destination]route {
	routes := map[Destination]route{}
	for i := range c.Rules {
		if rule := &c.Rules[i]; !rule.Disabled {
			terms := append(routes[rule.Destination].terms, termsOf(rule.Filter, i)...)
			routes[rule.Destination] = route{rules: c.Rules, terms: terms}
		}
	}
	return routes
}

func (r route) anyRule(test func(*Rule) bool) bool {
	return slices.ContainsFunc(r.terms, func(t term) bool { return test(&r.rules[t.rule]) })
}

func (r route) follows(event Event) bool {
	return r.anyRule(func(rule *Rule) bool { return rule.follows(event) })
}
