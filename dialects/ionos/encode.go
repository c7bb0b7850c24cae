package ionos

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
	root := document.New("ReplicationConfiguration", document.Leaf("Role", write.Role(config, target)))
	for i := range config.Rules {
		rule := &config.Rules[i]
		root.Add(document.New("Rule",
			document.Optional("ID", rule.ID),
			document.Leaf("Prefix", write.Prefix(rule)),
			document.Leaf("Status", write.Enabled(!rule.Disabled)),
			document.New("Destination",
				document.Leaf("Bucket", limits.BucketARN+rule.Destination.Bucket),
				document.Optional("StorageClass", rule.Options.StorageClass)),
		))
	}
	return write.Verified(root, d)
}
