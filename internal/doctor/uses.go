package doctor

import (
	"slices"

	"replgate/translate"
)

// use is what the rules on record do with one bucket. A bucket without rules has none of it.
type use struct {
	bucket string
	// prefix is one that a rule selects, where keys that are limited to a prefix have their rights.
	prefix  string
	inRules bool
	// source is true if the bucket has rules of its own, and nativeSource if its backend carries some out.
	source, nativeSource bool
	// moverReads is true of both ends of the mover's rules.
	moverReads, moverWrites bool
	// written and deleted are true of a destination that is given copies or deletes under this backend's keys.
	written, deleted bool
}

func enabled(config translate.Config) translate.Config {
	return translate.Config{Rules: slices.DeleteFunc(slices.Clone(config.Rules), func(r translate.Rule) bool { return r.Disabled })}
}

// usesOf gives a backend's buckets that rules on record name. A MinIO is
// written to under its backend's keys by the other MinIOs too.
func (k knownRules) usesOf(backend string, isMinIO bool) []*use {
	var all []*use
	byName := map[string]*use{}
	find := func(bucket string, rule translate.Rule) *use {
		u := byName[bucket]
		if u == nil {
			u = &use{bucket: bucket, inRules: true}
			if len(rule.Filter.Prefixes) > 0 {
				u.prefix = rule.Filter.Prefixes[0]
			}
			byName[bucket], all = u, append(all, u)
		}
		return u
	}
	for _, stored := range k.stored {
		note := func(config translate.Config, byMover bool) {
			for _, rule := range enabled(config).Rules {
				if stored.Bucket.Backend == backend {
					from := find(stored.Bucket.Name, rule)
					from.source, from.nativeSource, from.moverReads = true, from.nativeSource || !byMover, from.moverReads || byMover
				}
				if rule.Destination.Location == backend && (byMover || isMinIO) {
					to := find(rule.Destination.Bucket, rule)
					to.written, to.deleted = true, to.deleted || rule.Deletes != translate.NoDeletes
					to.moverReads, to.moverWrites = to.moverReads || byMover, to.moverWrites || byMover
				}
			}
		}
		note(stored.Record.Moved, true)
		note(stored.Record.Native, false)
	}
	return all
}
