package translate

import (
	"fmt"
	"slices"
)

// losses compares the fitted rules with the original, and explains each difference.
func (f *fitting) losses(fitted Config) []Loss {
	var all []Loss
	reported := map[ruleEvent]bool{}
	keptRoutes := routesOf(fitted)
	// An unsure original is taken at its word: only the target gets the benefit of the doubt.
	sure := slices.Clone(f.source.Rules)
	for i := range sure {
		sure[i].MarkersUnsure = false
	}
	for _, destination := range f.source.Destinations() {
		original, kept := f.routes[destination], keptRoutes[destination]
		original.rules = sure
		for _, m := range mismatches(original, kept) {
			rule := m.rule
			if m.side == Second {
				rule = m.refuser
				if rule < 0 {
					rule = f.pieces[m.rule].origins[0]
				}
			}
			if key := (ruleEvent{rule, m.event}); !reported[key] {
				reported[key] = true
				why, effect := f.explain(m, rule)
				all = append(all, Loss{
					Rule: original.name(rule), Destination: destination, Event: m.event, Example: m.object,
					Cause: why.cause, Effect: effect, Remedy: why.remedy,
				})
			}
		}
	}
	f.noteMarkers()
	return all
}

func (f *fitting) noteMarkers() {
	for _, p := range f.pieces {
		if f.target.SpillsMarkers && p.Deletes == DeleteMarkers && p.Existing == CopyExisting {
			f.note(p.origins[0], f.target.Name+" copies new delete markers but not those from before the rule, "+
				"so objects deleted earlier are visible at the destination; delete them there if that matters")
		}
		for _, origin := range p.origins {
			if p.MarkersUnsure && !f.source.Rules[origin].MarkersUnsure {
				f.note(origin, "its nearest form on "+f.target.Name+" "+unsureMarkers)
			}
		}
	}
}

func (f *fitting) explain(m mismatch, rule int) (why obstacle, effect string) {
	what := map[Event]string{
		Put:            "objects such as %s would %s copied",
		ExistingObject: "existing objects such as %s would %s copied",
		Delete:         "delete markers of objects such as %s would %s copied",
		DeleteVersion:  "deletes of a version of objects such as %s would %s repeated",
	}[m.event]
	if m.side == Second {
		return f.obstacle("turn delete markers on if that is acceptable", "can't turn delete markers off"),
			fmt.Sprintf(what, m.object, "be")
	}
	return f.obstacleFor(m, rule), fmt.Sprintf(what, m.object, "not be")
}

// obstacleFor names what keeps the target from repeating an event as a rule asks.
func (f *fitting) obstacleFor(m mismatch, position int) obstacle {
	if why, withheld := f.withheld[ruleEvent{position, m.event}]; withheld {
		return why
	}
	p, rule := f.target, &f.source.Rules[position]
	possible := p.nearestDeletes(rule)
	switch {
	case m.event == ExistingObject && !p.Existing:
		return f.obstacle("turn existing objects off and copy them once by other means", "doesn't copy existing objects")
	case m.event == DeleteVersion && !slices.ContainsFunc(p.Deletes, func(d Deletes) bool { return d.Has(DeleteVersions) }):
		return f.obstacle("let a lifecycle rule expire old versions at the destination", "never repeats the delete of a version")
	case m.event == DeleteVersion && !possible.Has(DeleteVersions):
		return f.obstacle("turn delete markers on as well", "repeats deletes of a version only together with delete markers")
	case m.event == Delete && p.NoMarkersWithTags && len(rule.Filter.Tags) > 0:
		return f.obstacle("select by prefix, or turn deletes off", "copies no delete markers in a rule with tags")
	}
	if why, leftOut := f.obstacles[position]; leftOut {
		return why
	}
	const remedy = "give the rules one setting, or prefixes that don't overlap"
	switch {
	case p.Layout == PerDestination:
		return f.obstacle("give the rules one setting, or separate destinations", "has one setting for each destination, and its rules differ")
	case p.Layout == Prioritized && m.event != ExistingObject:
		return f.obstacle(remedy, "can't take the overlapping rule that makes an exception to this one")
	default:
		return f.obstacle(remedy, "can't let an overlapping rule make an exception to this one")
	}
}
