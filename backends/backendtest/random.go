package backendtest

import (
	"fmt"
	"math/rand/v2"

	"replgate/translate"
)

// Few prefixes and tags, so that rules overlap and objects meet them.
var (
	prefixes  = []string{"a", "a/", "a/b/", "a/b/c", "b/"}
	tagKeys   = []string{"env", "dept"}
	tagValues = []string{"x", "y"}
)

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomObject(random *rand.Rand, name string) translate.Object {
	object := translate.Object{Key: pick(random, append([]string{""}, prefixes...)...) + name}
	for _, key := range tagKeys {
		if random.IntN(3) > 0 {
			object.Tags = append(object.Tags, translate.Tag{Key: key, Value: pick(random, tagValues...)})
		}
	}
	return object
}

func randomConfig(random *rand.Rand, destinations []translate.Destination, options translate.Options) translate.Config {
	var config translate.Config
	destinations = destinations[:1+random.IntN(len(destinations))]
	// Most rules of a configuration agree about existing objects, or few stores would take any.
	anyExisting := func() translate.Existing {
		return pick(random, translate.SkipExisting, translate.CopyExisting, translate.CopyExisting, translate.DeferExisting)
	}
	usual := anyExisting()
	for n := range len(destinations) + 1 + random.IntN(3) {
		config.Rules = append(config.Rules, translate.Rule{
			ID:          fmt.Sprintf("rule-%d", n),
			Disabled:    random.IntN(8) == 0,
			Priority:    random.IntN(6),
			Filter:      randomFilter(random),
			Destination: destinations[n%len(destinations)],
			Deletes:     pick(random, translate.NoDeletes, translate.DeleteMarkers, translate.DeleteVersions, translate.AllDeletes),
			Existing:    pick(random, usual, usual, anyExisting()),
			Options:     options,
		})
	}
	return config
}

func randomFilter(random *rand.Rand) translate.Filter {
	var filter translate.Filter
	for _, i := range random.Perm(len(prefixes))[:pick(random, 0, 1, 1, 2)] {
		filter.Prefixes = append(filter.Prefixes, prefixes[i])
	}
	for _, i := range random.Perm(len(tagKeys))[:pick(random, 0, 0, 1, 2)] {
		filter.Tags = append(filter.Tags, translate.Tag{Key: tagKeys[i], Value: pick(random, tagValues...)})
	}
	filter.AnyTag = len(filter.Tags) > 1 && random.IntN(3) > 0
	return filter
}
