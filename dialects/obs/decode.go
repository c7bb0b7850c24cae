package obs

import (
	"slices"
	"unicode/utf8"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

func (dialect) Decode(root *document.Element, options dialects.DecodeOptions) (translate.Config, error) {
	top := read.Root(root, "ReplicationConfiguration").Only("Agency", "Rule*")
	agencyNode := top.Identity("Agency", options)
	role := agencyNode.Word()
	if length := utf8.RuneCountInString(role); length > maxAgency {
		agencyNode.Fault(dialects.InvalidArgument, "has %d characters; shorten it to %d", length, maxAgency)
	}
	nodes := top.Rules(maxRules, dialects.TooManyRules, options.NewID)
	rules := make([]translate.Rule, len(nodes))
	prefixes, buckets := make([]string, len(nodes)), make([]string, len(nodes))
	for i, n := range nodes {
		prefixes[i] = n.Child("Prefix").TextUpTo(limits.Prefix)
		rules[i] = decodeRule(n)
		rules[i].Filter.Prefixes, rules[i].Options.Role = read.Prefixes(prefixes[i]), role
		buckets[i] = rules[i].Destination.Bucket
	}
	for i, nesting := range limits.Nest(prefixes) {
		rules[i].Priority = nesting.Depth
		if nesting.Depth > 0 && prefixes[i] == prefixes[nesting.Within] {
			nodes[i].Child("Prefix").Fault(dialects.InvalidRequest,
				"%.64q is also that of %s; give each rule its own", prefixes[i], nodes[nesting.Within].Name())
		}
	}
	read.UniqueIDs(nodes)
	read.OneBucket(nodes, buckets)
	return top.Result(rules)
}

func decodeRule(n read.Rule) translate.Rule {
	n.Only("ID", "Status", "Prefix", "Destination", "HistoricalObjectReplication")
	destination := n.Need("Destination").Only("Bucket", "StorageClass", "DeleteData")
	rule := translate.Rule{ID: n.ID, Disabled: n.Disabled()}
	rule.Destination.Bucket = destination.Need("Bucket").Bucket(read.AsEither, dialects.InvalidArgument)
	class := destination.Child("StorageClass").OneOf(dialects.Malformed, slices.Concat(nativeClasses[:], modelClasses[1:])...)
	rule.Options.StorageClass = respell(class, nativeClasses, modelClasses)
	if destination.Child("DeleteData").Switch() == translate.On {
		rule.Deletes = translate.DeleteMarkers
	}
	if n.Child("HistoricalObjectReplication").Switch() == translate.On {
		rule.Existing = translate.CopyExisting
	}
	return rule
}

func respell(class string, from, to [3]string) string {
	if i := slices.Index(from[:], class); i >= 0 {
		return to[i]
	}
	return class
}
