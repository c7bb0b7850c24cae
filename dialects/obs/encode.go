package obs

import (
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
	prefixes := make([]string, len(config.Rules))
	for i := range config.Rules {
		prefixes[i] = write.Prefix(&config.Rules[i])
	}
	// OBS doesn't say which of two overlapping rules wins.
	for i, nesting := range limits.Nest(prefixes) {
		if nesting.Depth > 0 {
			return nil, write.Refuse(config, i, target.Name, "a prefix that overlaps another rule's")
		}
	}
	return write.Verified(d.build(config), d)
}

func (d dialect) build(config translate.Config) *document.Element {
	root := document.New("ReplicationConfiguration", document.Leaf("Agency", write.Role(config, d.Profile())))
	for i := range config.Rules {
		rule := &config.Rules[i]
		root.Add(document.New("Rule",
			document.Optional("ID", rule.ID),
			document.Leaf("Status", write.Enabled(!rule.Disabled)),
			document.Leaf("Prefix", write.Prefix(rule)),
			document.New("Destination",
				document.Leaf("Bucket", d.bucketPrefix+rule.Destination.Bucket),
				document.Optional("StorageClass", respell(rule.Options.StorageClass, modelClasses, d.classes)),
				document.Leaf("DeleteData", write.Enabled(rule.Deletes.Has(translate.DeleteMarkers)))),
			document.Leaf("HistoricalObjectReplication", write.Enabled(rule.Existing == translate.CopyExisting)),
		))
	}
	return root
}
