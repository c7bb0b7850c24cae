package s3

import (
	"slices"
	"strconv"

	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

func (d dialect) Encode(config translate.Config) (*document.Element, error) {
	target := d.profile()
	if err := write.Check(config, target); err != nil {
		return nil, err
	}
	root := document.New("ReplicationConfiguration", document.Leaf("Role", d.roleFor(config, target)))
	for i := range config.Rules {
		rule := &config.Rules[i]
		bucket := limits.BucketARN + rule.Destination.Bucket
		if location := rule.Destination.Location; IsMinIOARN(location) {
			bucket = location
		} else if rule.Destination.Bucket == "" {
			return nil, write.Refuse(config, i, target.Name, "the destination "+rule.Destination.String())
		}
		root.Add(d.encodeRule(rule, bucket))
	}
	return write.Verified(root, d)
}

func (d dialect) roleFor(config translate.Config, target translate.Profile) string {
	if d.native {
		return ""
	}
	if !slices.ContainsFunc(config.Rules, func(r translate.Rule) bool { return r.Destination.Location == "" }) {
		target.StandInRole = "" // mc may write the document back, and remote targets go without a role
	}
	return write.Role(config, target)
}

func (d dialect) encodeRule(rule *translate.Rule, bucket string) *document.Element {
	element := document.New("Rule",
		document.Optional("ID", rule.ID),
		document.Leaf("Priority", strconv.Itoa(rule.Priority)),
		encodeFilter(rule),
		document.Leaf("Status", write.Enabled(!rule.Disabled)),
	)
	destination := document.New("Destination", document.Leaf("Bucket", bucket))
	if d.native {
		destination.Add(document.Optional("StorageClass", rule.Options.StorageClass))
		element.Add(document.New("SourceSelectionCriteria",
			write.Status("ReplicaModifications", rule.Options.ReplicaChanges == translate.On)))
	} else {
		addOptions(destination, &rule.Options)
		element.Add(document.Group("SourceSelectionCriteria",
			write.Switch("SseKmsEncryptedObjects", rule.Options.EncryptedObjects),
			write.Switch("ReplicaModifications", rule.Options.ReplicaChanges)))
	}
	// MinIO and mc want their elements even when off; other clients don't know them.
	forMinIO := d.native || rule.Destination.Location != ""
	if existing := rule.Existing == translate.CopyExisting; existing || forMinIO {
		element.Add(write.Status("ExistingObjectReplication", existing))
	}
	element.Add(destination, write.Status("DeleteMarkerReplication", rule.Deletes.Has(translate.DeleteMarkers)))
	taggedMarkers := len(rule.Filter.Tags) > 0 && rule.Deletes.Has(translate.DeleteMarkers)
	if versions := rule.Deletes.Has(translate.DeleteVersions); versions || taggedMarkers || forMinIO {
		element.Add(write.Status("DeleteReplication", versions))
	}
	return element
}

func encodeFilter(rule *translate.Rule) *document.Element {
	prefix, tags := write.Prefix(rule), rule.Filter.Tags
	if len(tags) == 0 {
		return document.New("Filter", document.Leaf("Prefix", prefix))
	}
	// MinIO takes a tag with delete markers only inside And.
	if len(tags) == 1 && prefix == "" && !rule.Deletes.Has(translate.DeleteMarkers) {
		return document.New("Filter", write.Tag("Tag", tags[0]))
	}
	and := document.New("And", document.Optional("Prefix", prefix))
	for _, tag := range tags {
		and.Add(write.Tag("Tag", tag))
	}
	return document.New("Filter", and)
}

func addOptions(destination *document.Element, options *translate.Options) {
	destination.Add(document.Optional("Account", options.Account), document.Optional("StorageClass", options.StorageClass))
	if options.OwnerOverride {
		destination.Add(document.New("AccessControlTranslation", document.Leaf("Owner", "Destination")))
	}
	destination.Add(document.Group("EncryptionConfiguration", document.Optional("ReplicaKmsKeyID", options.ReplicaKey)))
	minutes := func(name string) *document.Element {
		return document.New(name, document.Leaf("Minutes", timeControlMinutes))
	}
	if options.TimeControl != translate.Unset {
		destination.Add(write.Switch("ReplicationTime", options.TimeControl).Add(minutes("Time")))
	}
	if options.TimeControl == translate.On { // AWS has no time control without metrics
		destination.Add(write.Status("Metrics", options.Metrics != translate.Off).Add(minutes("EventThreshold")))
	} else {
		destination.Add(write.Switch("Metrics", options.Metrics))
	}
}
