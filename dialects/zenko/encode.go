package zenko

import (
	"cmp"
	"slices"
	"strings"

	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

func (d dialect) Encode(config translate.Config) (*document.Element, error) {
	target := d.Profile()
	if err := write.Check(config, target); err != nil {
		return nil, err
	}
	var prefixes []string
	groups := map[string][]*translate.Rule{}
	for i := range config.Rules {
		rule := &config.Rules[i]
		prefix := write.Prefix(rule)
		group := groups[prefix]
		switch {
		case len(group) == 0:
			prefixes = append(prefixes, prefix)
		case group[0].Disabled != rule.Disabled:
			return nil, write.Refuse(config, i, target.Name, "a prefix that is enabled for only some of its locations")
		case group[0].Destination.Bucket != rule.Destination.Bucket:
			return nil, write.Refuse(config, i, target.Name, "a second destination bucket")
		}
		groups[prefix] = append(group, rule)
	}
	root := document.New("ReplicationConfiguration", document.Leaf("Role", write.Role(config, target)))
	for _, prefix := range prefixes {
		first := groups[prefix][0]
		destination := document.New("Destination")
		if first.Destination.Bucket != "" {
			destination.Add(document.Leaf("Bucket", limits.BucketARN+first.Destination.Bucket))
		}
		root.Add(document.New("Rule",
			document.Optional("ID", first.ID),
			document.Leaf("Prefix", prefix),
			document.Leaf("Status", write.Enabled(!first.Disabled)),
			destination.Add(document.Optional("StorageClass", siteList(groups[prefix]))),
		))
	}
	return write.Verified(root, d)
}

// isLocationName reports whether StorageClass would be read back as this one location.
func isLocationName(name string) bool {
	return !strings.ContainsAny(name, ",:") && name == strings.TrimSpace(name) && !slices.Contains(defaultClasses[:], name)
}

func siteList(group []*translate.Rule) string {
	entries := make([]string, len(group))
	for i, rule := range group {
		entries[i] = rule.Destination.Location
		// Any other class would be read as a location.
		if class := rule.Options.StorageClass; slices.Contains(defaultClasses[:], class) {
			entries[i] = cmp.Or(entries[i], class)
		}
		if len(group) > 1 || rule.Options.PreferredRead {
			entries[i] = cmp.Or(entries[i], defaultClasses[0])
		}
		if rule.Options.PreferredRead {
			entries[i] += preferredRead
		}
	}
	return strings.Join(entries, ",")
}
