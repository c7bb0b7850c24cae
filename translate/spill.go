package translate

import (
	"iter"
	"slices"
	"strings"
)

// Spill is a way in which a store would copy more than one rule asks because
// of another, although it carries out each of them alone.
type Spill struct {
	Destination Destination
	// Event is ExistingObject or Delete.
	Event Event
	// Object is the least one that spills. Its key is a prefix, and may be empty.
	Object Object
	// Rule doesn't ask for the event, and Cause brings it about. Both are positions in Config.Rules.
	Rule, Cause int
}

// Spills yields what the target would copy beyond the meaning of c. Fit leaves none.
func (p Profile) Spills(c Config) iter.Seq[Spill] {
	return func(yield func(Spill) bool) {
		if !p.SpillsExisting && !p.SpillsMarkers {
			return
		}
		s := spillSearch{rules: c.Rules, yield: yield}
		routes := routesOf(c)
		for _, destination := range c.Destinations() {
			s.all = append(s.all, routes[destination].terms...)
		}
		for _, destination := range c.Destinations() {
			here := routes[destination]
			if p.SpillsExisting && !s.existing(destination, here) || p.SpillsMarkers && !s.markers(destination, here) {
				return
			}
		}
	}
}

type spillSearch struct {
	rules []Rule
	all   []term
	yield func(Spill) bool
}

func (s spillSearch) where(terms []term, keep func(*Rule) bool) []term {
	var kept []term
	for _, t := range terms {
		if keep(&s.rules[t.rule]) {
			kept = append(kept, t)
		}
	}
	return kept
}

func copiesExisting(rule *Rule) bool { return rule.Existing == CopyExisting }

// acting tells whether the rules behind some terms repeat an event on a term's least object.
func (s spillSearch) acting(terms []term, event Event) func(term) bool {
	list := newIndex(route{rules: s.rules, terms: terms}.decisions(event))
	return func(object term) bool {
		decider := list.decider(object.prefix, object.tags)
		return decider != nil && decider.acts
	}
}

func (s spillSearch) existing(to Destination, here route) (more bool) {
	causes := s.where(s.all, func(r *Rule) bool { return r.Destination != to && copiesExisting(r) })
	if len(causes) == 0 {
		return true
	}
	asked := s.acting(s.where(here.terms, copiesExisting), ExistingObject)
	for _, t := range s.where(here.terms, func(r *Rule) bool { return !copiesExisting(r) }) {
		for both := range overlaps(t, causes) {
			if !asked(both) && !s.yield(Spill{to, ExistingObject, Object{both.prefix, both.tags}, t.rule, both.rule}) {
				return false
			}
		}
	}
	return true
}

func (s spillSearch) markers(to Destination, here route) (more bool) {
	causes := s.where(here.terms, func(r *Rule) bool { return len(r.Filter.Tags) == 0 && r.Deletes.Has(DeleteVersions) })
	if len(causes) == 0 {
		return true
	}
	// A marker is revisited as an existing object, or to retry it for another destination.
	asExisting := s.acting(s.where(here.terms, copiesExisting), DeleteVersion)
	onRetry, asked := s.acting(here.terms, DeleteVersion), s.acting(here.terms, Delete)
	retried := s.where(s.all, func(r *Rule) bool {
		return r.Destination != to && (r.Deletes.Has(DeleteMarkers) || r.Deletes != NoDeletes && copiesExisting(r))
	})
	for _, t := range s.where(here.terms, func(r *Rule) bool { return !r.Deletes.Has(DeleteMarkers) }) {
		for both := range overlaps(t, causes) {
			marker := term{prefix: both.prefix}
			revisited := asExisting(marker) || onRetry(marker) && slices.Collect(overlaps(both, retried)) != nil
			if revisited && !asked(both) && !s.yield(Spill{to, Delete, Object{both.prefix, both.tags}, t.rule, both.rule}) {
				return false
			}
		}
	}
	return true
}

// overlaps yields what t has in common with each of the others, as a term of that one's rule.
func overlaps(t term, others []term) iter.Seq[term] {
	return func(yield func(term) bool) {
		for _, other := range others {
			if !strings.HasPrefix(t.prefix, other.prefix) && !strings.HasPrefix(other.prefix, t.prefix) {
				continue
			}
			tags, possible := joinTags(t.tags, other.tags)
			if possible && !yield(term{prefix: max(t.prefix, other.prefix), tags: tags, rule: other.rule}) {
				return
			}
		}
	}
}

// Explain says why the target would spill, and how to avoid it.
func (s Spill) Explain(c Config, target Profile) (cause, remedy string) {
	victim := RuleName(c.Rules[s.Rule].ID, s.Rule)
	if s.Event == ExistingObject {
		return target.Name + " would send existing objects to the destination of " + victim + " too, which doesn't ask for them",
			"copy existing objects in both rules or in neither, or keep their filters apart"
	}
	return target.Name + " would repeat older delete markers as deletes of versions, even where " + victim + " holds markers back",
		"copy delete markers too, or don't repeat deletes of versions"
}

// dropSpills takes from each piece what would make the target spill.
func (f *fitting) dropSpills() (dropped bool) {
	for spill := range f.target.Spills(configOf(f.pieces)) {
		dropped = true
		p := &f.pieces[spill.Cause]
		lost := ExistingObject
		if spill.Event == Delete {
			lost = DeleteVersion
		}
		if p.follows(lost) {
			f.drop(p, lost)
			spill.Rule = f.pieces[spill.Rule].origins[0]
			cause, remedy := spill.Explain(f.source, *f.target)
			f.withheld[ruleEvent{p.origins[0], lost}] = obstacle{cause, remedy}
		}
	}
	return dropped
}
