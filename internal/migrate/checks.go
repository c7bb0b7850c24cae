package migrate

import (
	"context"
	"slices"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/service"
	"replgate/translate"
)

// examine reads the target, checks that it can take b.next, and gives b its status.
func (m *Migrator) examine(ctx context.Context, to store, b *Bucket) (err error) {
	if b.Target.Bucket == "" {
		b.block("--map-bucket leaves the bucket without a name; give it one, or --exclude the bucket")
		return nil
	}
	versioning, err := to.Versioning(ctx, b.Target.Bucket)
	exists := dialects.KindOf(err) != dialects.NoSuchBucket
	if !exists {
		b.block("bucket %s doesn't exist; create it, or name another with --map-bucket", b.Target)
	} else if err != nil {
		return err
	}
	if err := m.checkBuckets(ctx, to, b, versioning); err != nil || !exists {
		return err
	}
	if b.seen, err = m.Service.Record(ctx, b.Target.stateBucket()); err != nil || b.Status == Blocked {
		return err
	}

	have := service.Carried(b.seen)
	switch {
	case m.inPlace(to, b):
		b.Status = Unchanged
		return m.prove(to, b, have)
	case len(have.Rules) == 0:
		b.Status = Create
	case len(service.Carried(b.next).Rules) == 0:
		b.Status = Remove
	default:
		b.Status = Replace
	}
	b.Replaces = have.Rules
	b.Notes = append(b.Notes, backends.Cautions(to.Backend, b.seen.Native, b.next.Native)...)
	m.checkRestorable(to, b)
	return nil
}

// checkBuckets checks the target's versioning, which is empty if it doesn't exist, and each destination.
func (m *Migrator) checkBuckets(ctx context.Context, to store, b *Bucket, versioning backends.Versioning) error {
	rules := b.next.Native
	from := service.Versioned{Bucket: b.Target.stateBucket(), Versioning: versioning}
	if len(rules.Rules) > 0 && versioning != "" && versioning != backends.VersioningEnabled {
		if err := service.CheckSource(to.profile, from); err != nil {
			b.block("%v", err)
		} else {
			warnUnversioned(b, versioning)
		}
	}
	self := m.identify(to, translate.Destination{Bucket: b.Target.Bucket, Location: to.Name()})
	for _, d := range service.Carried(b.next).Destinations() {
		if m.identify(to, d) == self {
			b.block("bucket %s would copy to itself; send the destination elsewhere with --map-location or --map-bucket", b.Target)
			continue
		}
		if m.settings(d.Location) == nil {
			b.note("", "the location %q is no configured backend, so its buckets are not checked; see that they exist", d.Location)
			continue
		}
		holder, err := m.store(d.Location)
		if err != nil {
			return err
		}
		at := Place{d.Location, d.Bucket}
		switch there, err := holder.Versioning(ctx, d.Bucket); {
		case dialects.KindOf(err) == dialects.NoSuchBucket:
			b.block("the destination bucket %s doesn't exist; create it, or name another with --map-bucket or --map-location", at)
		case err != nil:
			return err
		case len(rules.To(d).Rules) > 0: // The mover takes only buckets that suit it.
			if err := service.CheckPair(to.profile, from, service.Versioned{Bucket: at.stateBucket(), Versioning: there}); err != nil {
				b.block("%v", err)
			}
		}
	}
	return nil
}

// checkRestorable refuses to overwrite what no backup could bring back.
func (m *Migrator) checkRestorable(to store, b *Bucket) {
	kept := b.next.Native.Destinations()
	for i, rule := range b.seen.Native.Rules {
		if to.secretTargets && m.settings(rule.Destination.Location) == nil && !slices.Contains(kept, rule.Destination) {
			b.block("%s on %s copies to %s, a server that the config doesn't have, so it could not be restored; "+
				"add that server as a backend, or remove the rule first", translate.RuleName(rule.ID, i), b.Target, rule.Destination)
		}
	}
}

// checkTogether finds what is wrong only among several buckets.
func (p planner) checkTogether(plan *Plan) {
	moving := slices.DeleteFunc(slices.Clone(plan.Buckets), func(b *Bucket) bool { return b.Status == NoRules })
	sameStore := p.canonical(p.from.Name()) == p.canonical(p.to.Name())
	isSource, writers, incoming := map[string]bool{}, map[string][]*Bucket{}, map[translate.Destination]int{}
	for _, b := range moving {
		isSource[b.Source.Bucket] = true
		writers[b.Target.Bucket] = append(writers[b.Target.Bucket], b)
		for _, d := range b.next.Native.Destinations() {
			incoming[d]++
		}
	}
	for _, b := range moving {
		if sameStore && isSource[b.Target.Bucket] {
			b.block("bucket %s is a source of this migration, which is never changed; name another target, or --exclude one of the two", b.Target)
		}
		rivals := writers[b.Target.Bucket]
		if i := slices.IndexFunc(rivals, func(other *Bucket) bool { return other != b }); i >= 0 {
			b.block("%s would move to %s too; keep them apart with --map-bucket, or --exclude one", rivals[i].Source, b.Target)
		}
		for _, d := range b.next.Native.Destinations() {
			if target := p.to.profile; target.Layout == translate.PerDestination && incoming[d] > target.MaxRules {
				b.block("%d buckets would copy into %s, and %s allows %d; --exclude some", incoming[d], d, target.Name, target.MaxRules)
			}
		}
	}
}
