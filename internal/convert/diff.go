package convert

import (
	"cmp"
	"fmt"
	"slices"

	"replgate/dialects/s3"
	"replgate/internal/config"
	"replgate/translate"
)

// Side is one of two configurations to compare.
type Side struct {
	Config translate.Config
	// A file has a Dialect, and a live bucket a Backend.
	Dialect, Backend string
	// Bucket is the source, if known.
	Bucket string
}

// Diff compares what two sides mean. They may spell one destination in
// different ways: by its bucket alone, a remote target, a location or a backend.
// gateway, which may be nil, says which backends the locations stand for.
func Diff(first, second Side, gateway *config.Config) translate.Comparison {
	a, b := locate(first, second, gateway), locate(second, first, gateway)
	renamed := map[translate.Destination]translate.Destination{}
	var notes []translate.Note
	for _, pair := range pairUp(a, b) {
		ours, theirs := pair[0].Destination, pair[1].Destination
		renamed[theirs] = ours
		if !pair[0].usual || !pair[1].usual {
			notes = append(notes, translate.Note{Message: fmt.Sprintf("%q and %q count as one destination, since their buckets have one name; "+
				"check that they are the stores that you mean", ours, theirs)})
		}
	}
	for i := range b.config.Rules {
		to := &b.config.Rules[i].Destination
		*to = cmp.Or(renamed[*to], *to)
	}
	comparison := translate.Compare(a.config, b.config)
	comparison.Notes = append(comparison.Notes, notes...)
	return comparison
}

// located is a side whose locations are backends' names, as far as they are known.
type located struct {
	config translate.Config
	places []*place
}

// place is a destination, and how firmly a side ties it to its store.
type place struct {
	translate.Destination
	rules []translate.Rule
	// source is the backend of the side, if that is live.
	source string
	// chosen says that the rules name the store, as a Zenko location does.
	chosen bool
	// opaque says that the store is behind a remote target's ARN, and so could be any.
	opaque bool
	// usual says that the bucket's name alone leads there.
	usual bool
}

func locate(side, other Side, gateway *config.Config) located {
	result := located{config: side.Config.Clone()}
	known := map[translate.Destination]*place{}
	for i := range result.config.Rules {
		rule := &result.config.Rules[i]
		to := &rule.Destination
		named := to.Location
		// A Zenko rule without a bucket copies to one named like the source.
		to.Bucket = cmp.Or(to.Bucket, side.Bucket, other.Bucket)
		backend := backendAt(gateway, cmp.Or(named, rule.Options.Region))
		if backend != nil {
			to.Location = backend.Name
		}
		if known[*to] == nil {
			p := &place{Destination: *to, source: side.Backend}
			p.opaque = s3.IsMinIOARN(named) || named == "" && vendorHabits[side.Dialect].wantsRemoteTargets
			p.usual = to.Location == "" || gateway != nil && to.Location == gateway.Holder(to.Bucket).Name
			// A live bucket always has a backend's name there, whether or not its rules chose one.
			implied := backend != nil && side.Backend != "" && (p.usual || backend.Name == side.Backend)
			p.chosen = named != "" && !p.opaque && !implied
			known[*to] = p
			result.places = append(result.places, p)
		}
		known[*to].rules = append(known[*to].rules, *rule)
	}
	return result
}

func backendAt(gateway *config.Config, location string) *config.Backend {
	if gateway == nil {
		return nil
	}
	for i := range gateway.Backends {
		if backend := &gateway.Backends[i]; backend.Name == location || slices.Contains(backend.Locations, location) {
			return backend
		}
	}
	return nil
}

// pairUp finds the places that the two sides spell differently.
func pairUp(a, b located) [][2]*place {
	ours, theirs := onlyIn(a, b), onlyIn(b, a)
	rivals, candidates := byBucket(ours), byBucket(theirs)
	var pairs [][2]*place
	for _, p := range ours {
		free := candidates[p.Bucket]
		alone := len(free) == 1 && len(rivals[p.Bucket]) == 1
		at := slices.IndexFunc(free, func(q *place) bool { return p.mayBe(q) && (alone || p.actsLike(q)) })
		if at >= 0 {
			pairs = append(pairs, [2]*place{p, free[at]})
			candidates[p.Bucket] = slices.Delete(free, at, at+1)
		}
	}
	return pairs
}

func onlyIn(side, other located) []*place {
	shared := map[translate.Destination]bool{}
	for _, p := range other.places {
		shared[p.Destination] = true
	}
	return slices.DeleteFunc(slices.Clone(side.places), func(p *place) bool { return shared[p.Destination] })
}

func byBucket(places []*place) map[string][]*place {
	groups := map[string][]*place{}
	for _, p := range places {
		groups[p.Bucket] = append(groups[p.Bucket], p)
	}
	return groups
}

// mayBe reports whether two places with one bucket name and different locations can stand for each other.
func (p *place) mayBe(q *place) bool {
	switch {
	case p.opaque && q.source != "", q.opaque && p.source != "":
		return true
	case p.source != "" && p.source == q.source:
		return false // one backend spells one place in one way
	case p.source != "" && q.source != "":
		return !p.chosen || !q.chosen
	default:
		return !p.chosen && !q.chosen
	}
}

func (p *place) actsLike(q *place) bool {
	moved := slices.Clone(q.rules)
	for i := range moved {
		moved[i].Destination = p.Destination
	}
	return translate.Compare(translate.Config{Rules: p.rules}, translate.Config{Rules: moved}).Same()
}
