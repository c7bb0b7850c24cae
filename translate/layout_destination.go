package translate

import "slices"

// layOutPerDestination makes one rule for each destination: the first tag
// condition, under every prefix where the original has it.
func (f *fitting) layOutPerDestination() {
	for _, destination := range f.source.Destinations() {
		if covers := f.covers(f.routes[destination]); len(covers) > 0 {
			f.pieces = append(f.pieces, f.product(covers))
		}
	}
}

func (f *fitting) product(covers []cover) piece {
	first := covers[0]
	filter := f.tagCondition(covers)
	choices := 1
	if filter.AnyTag {
		choices = len(filter.Tags)
	}
	meetsCondition := func(c cover) bool {
		if filter.AnyTag {
			return len(c.tags) == 1 && slices.Contains(filter.Tags, c.tags[0])
		}
		return len(c.tags) == len(filter.Tags) && hasAll(c.tags, filter.Tags)
	}
	met := map[string]int{}
	for _, c := range covers {
		if meetsCondition(c) {
			met[c.prefix]++
		}
	}
	var origins []int
	for _, c := range covers {
		listed := slices.Contains(filter.Prefixes, c.prefix)
		switch {
		case !meetsCondition(c) || met[c.prefix] < choices:
			f.leaveOut(f.obstacle("use the same tags under every prefix, or another destination",
				"has one rule for a destination, with all or any of up to %d tags", f.target.MaxTags), c.origins...)
			continue
		case !listed && f.target.MaxPrefixes > 0 && len(filter.Prefixes) == f.target.MaxPrefixes:
			f.leaveOut(f.obstacle("use fewer, shorter prefixes",
				"has one rule for a destination, with up to %d prefixes", f.target.MaxPrefixes), c.origins...)
			continue
		case !listed:
			filter.Prefixes = append(filter.Prefixes, c.prefix)
		}
		origins = append(origins, c.origins...)
	}
	if first.prefix == "" {
		filter.Prefixes = nil
	}
	slices.Sort(origins)
	return f.merged(first.rule, filter, slices.Compact(origins))
}

// tagCondition takes the first cover's tags. A single tag is joined, as any-of,
// by the other single tags of its prefix.
func (f *fitting) tagCondition(covers []cover) Filter {
	first := covers[0]
	if len(first.tags) != 1 {
		return Filter{Tags: slices.Clone(first.tags)}
	}
	var tags []Tag
	for _, c := range covers {
		if c.prefix == first.prefix && len(c.tags) == 1 && len(tags) < f.target.MaxTags {
			tags = append(tags, c.tags[0])
		}
	}
	return Filter{Tags: tags, AnyTag: len(tags) > 1 || f.source.Rules[first.rule].Filter.AnyTag}
}
