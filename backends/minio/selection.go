package minio

import (
	"replgate/translate"
)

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
