package translate

import (
	"cmp"
	"slices"
	"unicode/utf8"
)

// admits reports whether the target can write a term, and records why not.
func (f *fitting) admits(t term, origins ...int) bool {
	why, blocked := f.obstacleTo(t)
	if blocked {
		f.leaveOut(why, origins...)
	}
	return !blocked
}

func (f *fitting) obstacleTo(t term) (why obstacle, blocked bool) {
	p := f.target
	to := f.source.Rules[t.rule].Destination
	unwritable := slices.IndexFunc(t.tags, func(tag Tag) bool {
		return p.TagKey != nil && !p.TagKey.MatchString(tag.Key) || p.TagValue != nil && !p.TagValue.MatchString(tag.Value)
	})
	switch {
	case to.Location != "" && (!p.Locations || p.Reaches != nil && !p.Reaches(to.Location)):
		why = f.obstacle("choose a bucket that it can reach", "can't copy to the location %q", to.Location)
	case to.Bucket == "" && p.Layout != Disjoint:
		why = f.obstacle("name the bucket", "needs a destination bucket")
	case p.MaxPrefixLength > 0 && utf8.RuneCountInString(t.prefix) > p.MaxPrefixLength:
		why = f.obstacle("shorten the prefix", "takes prefixes of at most %d characters", p.MaxPrefixLength)
	case len(t.tags) > 0 && p.MaxTags == 0:
		why = f.obstacle("select by prefix instead", "has no tag filters")
	case len(t.tags) > 1 && p.MaxTags == 1:
		why = f.obstacle("select by one tag, or by any of several", "can't require all of several tags")
	case len(t.tags) > p.MaxTags:
		why = f.obstacle("use fewer tags", "takes at most %d tags in a rule", p.MaxTags)
	case unwritable >= 0:
		why = f.obstacle("use a plainer or shorter tag", "doesn't accept the tag %q", t.tags[unwritable])
	default:
		return why, false
	}
	return why, true
}

// piecesOf gives a piece for each term of one rule that the target can write.
func (f *fitting) piecesOf(position int) []piece {
	var pieces []piece
	rule := f.source.Rules[position]
	if rule.Disabled && !f.target.CanDisable {
		return nil
	}
	for _, t := range termsOf(rule.Filter, position) {
		if f.admits(t, position) {
			rule.Filter = t.filter()
			pieces = append(pieces, piece{Rule: rule, origins: []int{position}})
		}
	}
	return pieces
}

// layOutPrioritized splits rules into terms. Priorities keep their order, and
// their values as far as they are free.
func (f *fitting) layOutPrioritized() {
	f.pieces = make([]piece, 0, len(f.source.Rules))
	for i := range f.source.Rules {
		f.pieces = append(f.pieces, f.piecesOf(i)...)
	}
	weakestFirst := make([]*piece, len(f.pieces))
	for i := range f.pieces {
		weakestFirst[i] = &f.pieces[i]
	}
	slices.SortStableFunc(weakestFirst, func(a, b *piece) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), cmp.Compare(b.origins[0], a.origins[0]))
	})
	next := 0
	for _, p := range weakestFirst {
		p.Priority = max(p.Priority, next)
		next = p.Priority + 1
	}
	// Vendors' priorities are 32-bit, so step back down from the top if that was passed.
	next = maxPriority
	for _, p := range slices.Backward(weakestFirst) {
		p.Priority = min(p.Priority, next)
		next = p.Priority - 1
	}
}

const maxPriority = 1<<31 - 1

// cover is a term that no other term contains, and the rules that have terms inside it.
type cover struct {
	term
	origins []int
}

// covers gives the fewest terms that select what the route does, in document
// order, and of those the ones that the target can write.
func (f *fitting) covers(r route) []cover {
	widestFirst := make([]entry, len(r.terms))
	for i, t := range r.terms {
		// Here an entry's rule is the position of its term.
		widestFirst[i].term = term{prefix: t.prefix, tags: t.tags, rule: i}
	}
	slices.SortFunc(widestFirst, func(a, b entry) int {
		return cmp.Or(cmp.Compare(len(a.prefix)+len(a.tags), len(b.prefix)+len(b.tags)), cmp.Compare(a.rule, b.rule))
	})
	widest := newIndex(widestFirst)
	inside := make([][]int, len(r.terms))
	for _, t := range r.terms {
		at := widest.decider(t.prefix, t.tags).rule
		inside[at] = append(inside[at], t.rule)
	}
	var all []cover
	for i, t := range r.terms {
		if origins := slices.Compact(inside[i]); len(origins) > 0 && f.admits(t, origins...) {
			all = append(all, cover{term: t, origins: origins})
		}
	}
	return all
}

// merged makes a piece that stands for several rules, after the first one's
// pattern. It does all that any of them does, until narrow takes away the excess.
func (f *fitting) merged(pattern int, filter Filter, origins []int) piece {
	p := piece{Rule: f.source.Rules[pattern], origins: origins}
	p.Filter, p.Priority = filter, 0
	for _, origin := range origins {
		rule := &f.source.Rules[origin]
		p.Deletes |= rule.Deletes
		if rule.Existing == CopyExisting {
			p.Existing = CopyExisting
		}
	}
	return p
}
