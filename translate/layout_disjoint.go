package translate

import (
	"cmp"
	"slices"
	"strings"
)

// layOutDisjoint merges nested prefixes, and keeps what fits beside the rules before it.
func (f *fitting) layOutDisjoint() {
	var candidates []piece
	for _, destination := range f.source.Destinations() {
		for _, c := range f.covers(f.routes[destination]) {
			candidates = append(candidates, f.merged(c.rule, c.filter(), c.origins))
		}
	}
	// Disabled rules go last, so that none displaces a rule that copies.
	for i := range f.source.Rules {
		if f.source.Rules[i].Disabled {
			candidates = append(candidates, f.piecesOf(i)...)
		}
	}
	var taken disjointSet
	for _, p := range candidates {
		p.Priority = 0
		if why, blocked := f.claim(&taken, &p.Rule); blocked {
			f.leaveOut(why, p.origins...)
		} else {
			f.pieces = append(f.pieces, p)
		}
	}
	slices.SortStableFunc(f.pieces, func(a, b piece) int { return cmp.Compare(a.origins[0], b.origins[0]) })
}

// disjointSet is the bucket and the prefixes that kept rules have claimed.
type disjointSet struct {
	bucket string
	// claims is in order of prefix, so only a neighbour can overlap a newcomer.
	claims []*prefixClaim
}

type prefixClaim struct {
	prefix    string
	bucket    string
	disabled  bool
	locations []string
}

func (f *fitting) claim(set *disjointSet, rule *Rule) (why obstacle, blocked bool) {
	to, prefix := rule.Destination, outermost(rule.Filter.Prefixes)[0]
	if to.Bucket != "" && set.bucket != "" && to.Bucket != set.bucket {
		return f.obstacle("keep one destination", "copies a bucket to one other bucket only (here %q)", set.bucket), true
	}
	at, same := slices.BinarySearchFunc(set.claims, prefix, func(c *prefixClaim, p string) int { return strings.Compare(c.prefix, p) })
	switch {
	case same:
		c := set.claims[at]
		if c.bucket != to.Bucket || c.disabled != rule.Disabled || slices.Contains(c.locations, to.Location) {
			return f.overlap(), true
		}
		c.locations = append(c.locations, to.Location)
	case at > 0 && strings.HasPrefix(prefix, set.claims[at-1].prefix),
		at < len(set.claims) && strings.HasPrefix(set.claims[at].prefix, prefix):
		return f.overlap(), true
	default:
		set.claims = slices.Insert(set.claims, at, &prefixClaim{prefix, to.Bucket, rule.Disabled, []string{to.Location}})
	}
	set.bucket = cmp.Or(set.bucket, to.Bucket)
	return why, false
}

func (f *fitting) overlap() obstacle {
	return f.obstacle("give the rules equal or separate prefixes", "takes no rules whose prefixes overlap")
}
