package oss

import (
	"cmp"
	"slices"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

func (d dialect) Encode(config translate.Config) (*document.Element, error) {
	if err := write.Check(config, d.Profile()); err != nil {
		return nil, err
	}
	root := document.New("ReplicationConfiguration")
	for i := range config.Rules {
		rule := &config.Rules[i]
		root.Add(addOptions(encodeRule(rule, Doing), &rule.Options).Add(encodeTags(rule.Filter)))
	}
	return write.Verified(root, d)
}

// Requests gives the body of one add request for each rule of a configuration
// that translate.Fit made for OSS. Each rule needs Options.Region.
func Requests(config translate.Config) ([]*document.Element, error) {
	stored, err := New().Encode(config)
	if err != nil {
		return nil, err
	}
	requests := make([]*document.Element, len(stored.Children))
	for i, rule := range stored.Children {
		if config.Rules[i].Options.Region == "" {
			return nil, dialects.Errorf(dialects.MissingArgument,
				"%s: OSS wants the location of %q; name it, such as oss-cn-beijing",
				translate.RuleName(config.Rules[i].ID, i), config.Rules[i].Destination.Bucket)
		}
		rule.Children = slices.DeleteFunc(rule.Children, func(e *document.Element) bool {
			return e.Name == "Status" || e.Name == "ID" && e.Text == ""
		})
		requests[i] = document.New("ReplicationConfiguration", rule)
	}
	return requests, nil
}

// encodeRule writes what a rule and its progress share. The Python SDK wants
// ID and Location even when they are empty.
func encodeRule(rule *translate.Rule, stage Status) *document.Element {
	element := document.New("Rule", document.Leaf("ID", rule.ID))
	if len(rule.Filter.Prefixes) > 0 {
		set := document.New("PrefixSet")
		for _, prefix := range rule.Filter.Prefixes {
			set.Add(document.Leaf("Prefix", prefix))
		}
		element.Add(set)
	}
	action := "PUT"
	if rule.Deletes == translate.AllDeletes {
		action = "ALL"
	}
	destination := document.New("Destination",
		document.Leaf("Bucket", rule.Destination.Bucket), document.Leaf("Location", rule.Options.Region))
	if rule.Options.Accelerated {
		destination.Add(document.Leaf("TransferType", accelerated))
	}
	return element.Add(
		document.Leaf("Action", action),
		destination,
		document.Leaf("Status", string(cmp.Or(stage, Doing))),
		document.Leaf("HistoricalObjectReplication", lowerSwitch(rule.Existing == translate.CopyExisting)),
	)
}

func addOptions(element *document.Element, options *translate.Options) *document.Element {
	element.Add(
		document.Optional("SyncRole", options.Role),
		document.Group("SourceSelectionCriteria", write.Switch("SseKmsEncryptedObjects", options.EncryptedObjects)),
		document.Group("EncryptionConfiguration", document.Optional("ReplicaKmsKeyID", options.ReplicaKey)),
	)
	if options.TimeControl != translate.Unset {
		element.Add(document.New("RTC", document.Leaf("Status", lowerSwitch(options.TimeControl == translate.On))))
	}
	return element
}

func encodeTags(filter translate.Filter) *document.Element {
	if len(filter.Tags) == 0 {
		return nil
	}
	filterType := "AND"
	if filter.AnyTag {
		filterType = "OR"
	}
	element := document.New("UserTaggings", document.Leaf("FilterType", filterType))
	for _, tag := range filter.Tags {
		element.Add(write.Tag("UserTagging", tag))
	}
	return element
}

func lowerSwitch(on bool) string {
	if on {
		return enabled
	}
	return disabled
}
