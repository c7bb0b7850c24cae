package translate

import "slices"

// narrow takes from each piece the events that the original wouldn't repeat
// everywhere the piece decides, and then those that the target can't.
func (f *fitting) narrow() {
	for i := range f.pieces {
		f.pieces[i].Existing = f.existingFor(&f.pieces[i].Rule)
	}
	// A rule that defers hands its objects to the rules below it, so look again.
	for again := true; again; {
		again = f.dropExcess() && f.target.ExistingDefers || f.dropSpills()
	}
	for i := range f.pieces {
		p := &f.pieces[i]
		p.Deletes = f.target.nearestDeletes(&p.Rule)
		p.MarkersUnsure = f.target.MarkersUnsure && p.Deletes == NoDeletes
	}
}

func (f *fitting) dropExcess() (dropped bool) {
	for destination, kept := range routesOf(configOf(f.pieces)) {
		for _, event := range allEvents[1:] {
			for _, w := range excess(kept, f.routes[destination], event) {
				dropped = true
				f.drop(&f.pieces[w.rule], event)
			}
		}
	}
	return dropped
}

func (f *fitting) drop(p *piece, event Event) {
	switch event {
	case Delete:
		p.Deletes &^= DeleteMarkers
	case DeleteVersion:
		p.Deletes &^= DeleteVersions
	default:
		p.Existing = f.target.withoutExisting()
	}
}

func (f *fitting) existingFor(rule *Rule) Existing {
	if !f.target.Existing {
		return SkipExisting
	}
	// A rule that can't defer has to do by itself what the rules below it would.
	standsIn := rule.Existing == DeferExisting && !f.target.ExistingDefers && !rule.Disabled &&
		f.routes[rule.Destination].follows(ExistingObject)
	if rule.Existing == CopyExisting || standsIn {
		return CopyExisting
	}
	return f.target.withoutExisting()
}

func (p *Profile) withoutExisting() Existing {
	if p.ExistingDefers {
		return DeferExisting
	}
	return SkipExisting
}

// nearestDeletes gives the most that the target can do of a rule's deletes.
// Only markers, which destroy nothing, are ever added.
func (p *Profile) nearestDeletes(rule *Rule) Deletes {
	wanted := rule.Deletes
	if p.NoMarkersWithTags && len(rule.Filter.Tags) > 0 {
		wanted &^= DeleteMarkers
	}
	for _, deletes := range []Deletes{wanted, wanted & DeleteMarkers, NoDeletes} {
		if slices.Contains(p.Deletes, deletes) {
			return deletes
		}
	}
	return DeleteMarkers
}
