package translate

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// witness is an object on which one side acts and the other doesn't.
type witness struct {
	object Object
	// rule acts on it. refuser is the other side's rule that decides not to, or -1.
	rule, refuser int
}

// excess gives, for each rule of a that acts on an object which b doesn't act
// on, one such object, in the rules' order.
//
// The search is exact. Filters only ever ask for more key and more tags, so if
// entry x of a and entry y of b decide about some object, they also decide
// about the least object that both select. Only those objects need trying.
func excess(a, b route, event Event) []witness {
	if !a.follows(event) {
		return nil
	}
	ours, theirs := a.decisions(event), b.decisions(event)
	if slices.EqualFunc(ours, theirs, matchedBy) {
		return nil // the usual case after a faithful rewrite, and it needs no index
	}
	s := newSearch(newIndex(ours), newIndex(theirs))
	var found []witness
	for i := range s.a.entries {
		e := &s.a.entries[i]
		ruleDone := len(found) > 0 && found[len(found)-1].rule == e.rule
		if !e.acts || ruleDone {
			continue
		}
		if w, ok := s.witnessFor(e); ok {
			found = append(found, w)
		}
	}
	slices.SortFunc(found, func(x, y witness) int { return cmp.Compare(x.rule, y.rule) })
	return found
}

func matchedBy(a, b entry) bool {
	return a.prefix == b.prefix && slices.Equal(a.tags, b.tags) && (b.acts || !a.acts)
}

type search struct {
	a, b *index
	// refusals are b's entries that don't act, in order of prefix.
	refusals []refusal
}

type refusal struct {
	*entry
	// claimed is the rank in a that decides about the refusal's least object.
	// No entry of a below that rank decides about anything that the refusal selects.
	claimed int
}

func newSearch(a, b *index) search {
	s := search{a: a, b: b}
	for i := range b.entries {
		if e := &b.entries[i]; !e.acts {
			r := refusal{entry: e, claimed: math.MaxInt}
			if decider := a.decider(e.prefix, e.tags); decider != nil {
				r.claimed = decider.rank
			}
			s.refusals = append(s.refusals, r)
		}
	}
	slices.SortStableFunc(s.refusals, func(x, y refusal) int { return strings.Compare(x.prefix, y.prefix) })
	return s
}

func (s search) witnessFor(e *entry) (witness, bool) {
	if s.a.decider(e.prefix, e.tags) != e {
		return witness{}, false
	}
	agreeing := s.b.decider(e.prefix, e.tags)
	if agreeing == nil || !agreeing.acts {
		return s.witness(e, agreeing, e.prefix, e.tags), true
	}
	for _, overlapping := range s.refusalsOverlapping(e.prefix) {
		for _, r := range overlapping {
			if r.rank > agreeing.rank || r.claimed < e.rank {
				continue
			}
			tags, possible := joinTags(e.tags, r.tags)
			key := max(e.prefix, r.prefix) // one starts the other, so this is the longer
			if possible && s.a.decider(key, tags) == e && s.b.decider(key, tags) == r.entry {
				return s.witness(e, r.entry, key, tags), true
			}
		}
	}
	return witness{}, false
}

// refusalsOverlapping gives the runs of refusals inside the prefix and around it.
func (s search) refusalsOverlapping(prefix string) [][]refusal {
	if len(s.refusals) == 0 {
		return nil
	}
	runs := [][]refusal{s.refusalsFrom(prefix, strings.HasPrefix)}
	for n := s.b.innermost(prefix); n != nil; n = n.parent {
		if n.prefix != prefix {
			runs = append(runs, s.refusalsFrom(n.prefix, func(a, b string) bool { return a == b }))
		}
	}
	return runs
}

func (s search) refusalsFrom(prefix string, belongs func(theirs, prefix string) bool) []refusal {
	start, _ := slices.BinarySearchFunc(s.refusals, prefix, func(r refusal, p string) int { return strings.Compare(r.prefix, p) })
	rest := s.refusals[start:]
	length, _ := slices.BinarySearchFunc(rest, prefix, func(r refusal, p string) int {
		if belongs(r.prefix, p) {
			return -1
		}
		return 1
	})
	return rest[:length]
}

func (s search) witness(e, refuser *entry, prefix string, tags []Tag) witness {
	w := witness{object: Object{Key: s.exampleKey(prefix), Tags: slices.Clone(tags)}, rule: e.rule, refuser: -1}
	if refuser != nil {
		w.refuser = refuser.rule
	}
	return w
}

// exampleKey makes a key that reads like one, and that no longer prefix selects.
func (s search) exampleKey(prefix string) string {
	key := prefix + "example"
	for lead := '0'; s.a.innermost(key) != s.a.innermost(prefix) || s.b.innermost(key) != s.b.innermost(prefix); lead++ {
		if prefix != "" {
			return prefix
		}
		key = string(lead) + "example"
	}
	return key
}
