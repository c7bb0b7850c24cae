package wire

import (
	"slices"
	"strings"
)

func when(repeated bool) Effect {
	if repeated {
		return Repeated
	}
	return Ignored
}

// v1Routes always repeats delete markers, and never existing objects or deletes of a version.
func v1Routes(rule Rule) []route {
	return []route{{
		target: Target{Bucket: rule.Bucket()}, prefixes: []string{Text(rule.Prefix)},
		effects: map[Event]Effect{Put: Repeated, Delete: Repeated},
	}}
}

func s3Routes(rule Rule) []route {
	if rule.Filter == nil {
		return v1Routes(rule)
	}
	prefix, tags := rule.Filter.terms()
	return []route{{
		target: Target{Bucket: rule.Bucket()}, priority: rule.priority(), prefixes: []string{prefix}, tags: tags,
		effects: map[Event]Effect{Put: Repeated, Delete: when(rule.DeleteMarkerReplication.on())},
	}}
}

func zenkoRoutes(rule Rule) []route {
	var routes []route
	for _, location := range rule.ZenkoLocations() {
		route := v1Routes(rule)[0]
		route.target.Location = location
		routes = append(routes, route)
	}
	return routes
}

func obsRoutes(rule Rule) []route {
	routes := v1Routes(rule)
	routes[0].effects[Delete] = when(Text(rule.Destination.DeleteData) == enabled)
	routes[0].effects[Existing] = when(Text(rule.HistoricalObjectReplication) == enabled)
	return routes
}

func ossRoutes(rule Rule) []route {
	does := func(action string) bool {
		return slices.Contains(rule.actions(), action) || slices.Contains(rule.actions(), "ALL")
	}
	r := route{
		target: Target{rule.Bucket(), Text(rule.Destination.Location)}, prefixes: []string{""},
		effects: map[Event]Effect{
			Put:           when(does("PUT")),
			Existing:      when(Text(rule.HistoricalObjectReplication) != "disabled"),
			Delete:        max(Disputed, when(does("DELETE"))),
			DeleteVersion: when(does("DELETE")),
		},
	}
	if rule.PrefixSet != nil && len(rule.PrefixSet.Prefixes) > 0 {
		r.prefixes = rule.PrefixSet.Prefixes
	}
	if filter := rule.UserTaggings; filter != nil {
		r.tags, r.anyTag = filter.Tags, filter.FilterType == "OR"
	}
	return []route{r}
}

// minioRoutes has MinIO's two traps: Rule/Prefix is dropped, and several tags mean any of them.
func minioRoutes(rule Rule) []route {
	prefix, tags := rule.Filter.terms()
	arn := strings.Split(*rule.Destination.Bucket, ":")
	return []route{{
		target: Target{rule.Bucket(), arn[4]}, priority: rule.priority(), prefixes: []string{prefix}, tags: tags, anyTag: true,
		effects: map[Event]Effect{
			Put:           Repeated,
			Existing:      when(rule.ExistingObjectReplication.on()),
			Delete:        when(rule.DeleteMarkerReplication.on()),
			DeleteVersion: when(rule.DeleteReplication.on()),
		},
	}}
}
