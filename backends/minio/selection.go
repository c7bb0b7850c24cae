package minio

import (
	"replgate/translate"
)

func prefixesOf(f translate.Filter) []string {
	if len(f.Prefixes) == 0 {
		return []string{""}
	}
	return f.Prefixes
}

// leastObjects lists the shortest keys with the fewest tags that a filter
// selects. Everything else that it selects extends one of them.
func leastObjects(f translate.Filter) []translate.Object {
	var objects []translate.Object
	for _, prefix := range prefixesOf(f) {
		if !f.AnyTag || len(f.Tags) == 0 {
			objects = append(objects, translate.Object{Key: prefix, Tags: f.Tags})
			continue
		}
		for _, tag := range f.Tags {
			objects = append(objects, translate.Object{Key: prefix, Tags: []translate.Tag{tag}})
		}
	}
	return objects
}

func where(config translate.Config, keep func(translate.Rule) bool) translate.Config {
	var part translate.Config
	for _, rule := range config.Rules {
		if !rule.Disabled && keep(rule) {
			part.Rules = append(part.Rules, rule)
		}
	}
	return part
}

// copyingExisting gives the only rules that MinIO consults about an existing object.
func copyingExisting(config translate.Config) translate.Config {
	return where(config, func(r translate.Rule) bool { return r.Existing == translate.CopyExisting })
}

func acts(config translate.Config, event translate.Event, object translate.Object) bool {
	return len(config.Decide(event, object)) > 0
}

// grows reports whether the rules to one destination copy an existing object that they didn't before.
func grows(before, after translate.Config) bool {
	before = copyingExisting(before)
	for _, rule := range copyingExisting(after).Rules {
		for _, object := range leastObjects(rule.Filter) {
			if !acts(before, translate.ExistingObject, object) {
				return true
			}
		}
	}
	return false
}
