package migrate

import (
	"cmp"
	"fmt"
	"slices"

	"replgate/internal/config"
	"replgate/translate"
)

// route gives each rule its new destination, and reports whether all have one.
func (p planner) route(b *Bucket, rules translate.Config) bool {
	origins := map[translate.Destination]translate.Destination{}
	for i := range rules.Rules {
		rule := &rules.Rules[i]
		old := rule.Destination
		to, err := p.destination(b, *rule)
		if err != nil {
			b.block("%s: %v", translate.RuleName(rule.ID, i), err)
			continue
		}
		identity := p.identify(p.to, to)
		switch origin, used := origins[identity]; {
		case !used:
			origins[identity] = old
			b.Routes = append(b.Routes, Route{From: old, To: to})
		case origin != old:
			// Joined, the rules of one destination would overrule those of the other.
			b.block("the destinations %s and %s would both become %s; keep them apart with --map-bucket or --map-location", origin, old, to)
		}
		if rule.Destination = to; to != old {
			rule.Options.Region = ""
		}
		p.dropRemoteOptions(b, translate.RuleName(rule.ID, i), rule)
	}
	return b.Status != Blocked
}

// dropRemoteOptions takes away what the target would refuse once both buckets are in one region.
func (p planner) dropRemoteOptions(b *Bucket, name string, rule *translate.Rule) {
	options, holder := &rule.Options, p.settings(rule.Destination.Location)
	if p.to.remoteOptions && holder != nil && holder.Region == p.to.settings.Region && (options.TimeControl == translate.On || options.Accelerated) {
		options.TimeControl, options.Accelerated = translate.Unset, false
		b.note(name, "%s has RTC and transfer acceleration only between regions, so they are dropped; "+
			"to keep them, send the destination to a backend of another region with --map-location", p.to.profile.Name)
	}
}

func (p planner) destination(b *Bucket, rule translate.Rule) (translate.Destination, error) {
	bucket, _ := p.Buckets.Map(cmp.Or(rule.Destination.Bucket, b.Source.Bucket))
	if bucket == "" {
		return translate.Destination{}, fmt.Errorf("--map-bucket leaves the destination %s without a name; give it one", rule.Destination)
	}
	location, err := p.location(bucket, cmp.Or(rule.Destination.Location, p.from.Name()), rule.Options.Region)
	return translate.Destination{Bucket: bucket, Location: location}, err
}

// location chooses where a destination bucket, under its new name, is to be found.
func (p planner) location(bucket, old, region string) (string, error) {
	for _, name := range []string{region, old} {
		if asked, mapped := p.Locations.Map(name); mapped {
			return p.reach(asked)
		}
	}
	onSource := old == p.from.Name() || !p.from.globalNames && p.canonical(old) == p.canonical(p.from.Name())
	if !onSource && p.settings(old) != nil && p.reaches(old) {
		return old, nil
	}
	// The default backend is no choice of anyone's for this bucket, so only a pattern counts.
	routed := p.firstBackend(func(b config.Backend) bool {
		return b.Name != p.from.Name() && b.Buckets.Match(bucket) && p.reaches(b.Name)
	})
	switch {
	case routed != nil:
		return routed.Name, nil
	case onSource:
		return p.to.Name(), nil
	default:
		return "", fmt.Errorf("its destination is in %q, where backend %q can't copy to; say where it goes, as in --map-location '%[1]s=%[2]s'", old, p.to.Name())
	}
}

func (p planner) reaches(location string) bool {
	return p.to.Reaches(location) || p.UseMover && p.settings(location) != nil
}

// reach resolves a location that the user named.
func (p planner) reach(location string) (string, error) {
	if location != "" && p.reaches(location) {
		return location, nil
	}
	listing := p.firstBackend(func(b config.Backend) bool { return slices.Contains(b.Locations, location) })
	if listing != nil && p.reaches(listing.Name) {
		return listing.Name, nil
	}
	return "", fmt.Errorf("backend %q can't copy to %q; give --map-location a backend of the same type, such as %[1]q, or pass --use-mover", p.to.Name(), location)
}
