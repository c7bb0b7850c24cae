package ionos

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

func (dialect) Decode(root *document.Element, options dialects.DecodeOptions) (translate.Config, error) {
	top := read.Root(root, "ReplicationConfiguration").Only("Role", "Rule*")
	role := top.Identity("Role", options).Word()
	nodes := top.Rules(limits.Rules, dialects.TooManyRules, options.NewID)
	rules := make([]translate.Rule, len(nodes))
	prefixes, buckets := make([]string, len(nodes)), make([]string, len(nodes))
	for i, n := range nodes {
		destination := n.Only("ID", "Prefix", "Status", "Destination").Need("Destination").Only("Bucket", "StorageClass")
		prefixes[i] = n.Child("Prefix").TextUpTo(limits.Prefix)
		buckets[i] = destination.Need("Bucket").Bucket(read.ARNUnlessStored(options), dialects.InvalidArgument)
		rules[i] = translate.Rule{
			ID:          n.ID,
			Disabled:    n.Disabled(),
			Filter:      translate.Filter{Prefixes: read.Prefixes(prefixes[i])},
			Destination: translate.Destination{Bucket: buckets[i]},
			Deletes:     translate.DeleteMarkers,
			Options: translate.Options{
				Role:         role,
				StorageClass: destination.Child("StorageClass").OneOf(dialects.Malformed, storageClass),
			},
		}
	}
	read.UniqueIDs(nodes)
	read.NoOverlaps(nodes, prefixes)
	read.OneBucket(nodes, buckets)
	return top.Result(rules)
}
