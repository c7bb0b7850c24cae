package wire

import (
	"maps"
	"slices"
)

// Cases gives an object of every kind that the meanings can tell apart: each prefix as a key,
// with each tag key absent or at each of its values. A key that goes on past a prefix, or has a
// value that no rule names, is treated like one of these.
func Cases(meanings ...Meaning) []Object {
	keys, values := []string{""}, map[string][]string{}
	var names []string
	for _, m := range meanings {
		for _, route := range m.routes {
			keys = append(keys, route.prefixes...)
			for _, tag := range route.tags {
				if values[tag.Key] == nil {
					names = append(names, tag.Key)
				}
				if !slices.Contains(values[tag.Key], tag.Value) {
					values[tag.Key] = append(values[tag.Key], tag.Value)
				}
			}
		}
	}
	tagSets := []map[string]string{{}}
	for _, name := range names {
		for _, without := range tagSets {
			for _, value := range values[name] {
				with := maps.Clone(without)
				with[name] = value
				tagSets = append(tagSets, with)
			}
		}
	}
	slices.Sort(keys)
	var objects []Object
	for _, key := range slices.Compact(keys) {
		for _, tags := range tagSets {
			objects = append(objects, Object{key, tags})
		}
	}
	return objects
}
