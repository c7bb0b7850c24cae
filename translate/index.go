package translate

import (
	"cmp"
	"slices"
	"strings"
)

// entry is a term in a decision list, where the lowest rank that matches decides.
type entry struct {
	term
	rank int
	acts bool
}

// index finds the entry that decides about an object without looking at the others.
type index struct {
	// entries is in order of rank.
	entries []entry
	// nodes is in order of prefix, so each is followed by those inside it.
	nodes []node
}

// node holds the entries of one prefix.
type node struct {
	prefix string
	parent *node
	// untagged is the best entry without tags.
	untagged *entry
	// tagged files each other entry under its rarest tag, in order of rank.
	tagged map[Tag][]*entry
}

// decisions gives the route's decision list for an event: Config.Decide, in a
// form that can be searched.
func (r route) decisions(event Event) []entry {
	entries := make([]entry, 0, len(r.terms))
	for _, t := range r.terms {
		if rule := &r.rules[t.rule]; rule.hasSay(event) {
			entries = append(entries, entry{term: t, acts: rule.follows(event)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(r.rules[b.rule].Priority, r.rules[a.rule].Priority), cmp.Compare(a.rule, b.rule))
	})
	return entries
}

// newIndex ranks entries in the order given.
func newIndex(entries []entry) *index {
	byPrefix := make([]*entry, len(entries))
	uses := map[Tag]int{}
	for i := range entries {
		entries[i].rank = i
		byPrefix[i] = &entries[i]
		for _, tag := range entries[i].tags {
			uses[tag]++
		}
	}
	slices.SortFunc(byPrefix, func(a, b *entry) int {
		return cmp.Or(strings.Compare(a.prefix, b.prefix), cmp.Compare(a.rank, b.rank))
	})
	// The capacity keeps pointers to nodes valid while the slice grows.
	nodes := make([]node, 0, len(entries))
	var last *node
	for _, e := range byPrefix {
		if last == nil || last.prefix != e.prefix {
			nodes = append(nodes, node{prefix: e.prefix, parent: last.holding(e.prefix)})
			last = &nodes[len(nodes)-1]
		}
		last.add(e, uses)
	}
	return &index{entries: entries, nodes: nodes}
}

func (n *node) add(e *entry, uses map[Tag]int) {
	if len(e.tags) == 0 {
		n.untagged = better(n.untagged, e)
		return
	}
	if n.tagged == nil {
		n.tagged = map[Tag][]*entry{}
	}
	rarest := slices.MinFunc(e.tags, func(a, b Tag) int { return cmp.Compare(uses[a], uses[b]) })
	n.tagged[rarest] = append(n.tagged[rarest], e)
}

// holding climbs to the first node whose prefix starts key.
func (n *node) holding(key string) *node {
	for n != nil && !strings.HasPrefix(key, n.prefix) {
		n = n.parent
	}
	return n
}

// innermost gives the node with the longest prefix of key, or nil.
func (x *index) innermost(key string) *node {
	at, found := slices.BinarySearchFunc(x.nodes, key, func(n node, key string) int { return strings.Compare(n.prefix, key) })
	if !found {
		at--
	}
	if at < 0 {
		return nil
	}
	return x.nodes[at].holding(key)
}

// decider gives the entry that decides about an object, or nil if none selects it.
func (x *index) decider(key string, tags []Tag) *entry {
	var best *entry
	for n := x.innermost(key); n != nil; n = n.parent {
		best = better(best, n.untagged)
		for _, tag := range tags {
			filed := n.tagged[tag]
			if at := slices.IndexFunc(filed, func(e *entry) bool { return hasAll(tags, e.tags) }); at >= 0 {
				best = better(best, filed[at])
			}
		}
	}
	return best
}

func better(a, b *entry) *entry {
	if a == nil || b != nil && b.rank < a.rank {
		return b
	}
	return a
}
