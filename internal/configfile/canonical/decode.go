package canonical

import (
	"regexp"
	"slices"

	"replgate/dialects"
	"replgate/internal/configfile/placeholder"
	"replgate/internal/configfile/tree"
	"replgate/translate"
)

// Limits, which are those of the most generous vendor or above. Lengths are in characters.
const (
	maxRules      = 10_000
	maxConditions = 1000
	maxID         = 255
	maxPrefix     = 1024
	maxTagKey     = 128
	maxTagValue   = 256
	maxWord       = 2048
)

var bucketName = regexp.MustCompile(`^[\w.-]{3,63}$`)

// Detect reports whether a value has keys that only a canonical file has.
func Detect(root *tree.Value) bool {
	rules := root.Get("rules")
	return rules != nil && (root.Get("version") != nil || slices.ContainsFunc(rules.Items, func(rule *tree.Value) bool {
		return rule.Get("deletes") != nil || rule.Get("existing") != nil
	}))
}

// Decode checks a file. Its error is a dialects.Faults with every fault found.
func Decode(root *tree.Value) (File, []translate.Note, error) {
	var faults dialects.Faults
	start := field{faults: &faults, value: root, line: root.Line}
	// The keys of another version would only give misleading faults.
	if version := start.below("version", root.Get("version")); version.value != nil {
		if number := version.count(); len(faults) == 0 && number != Version {
			version.fault("is %d, and this replgate reads version %d; use the release that wrote the file", number, Version)
		}
		if len(faults) > 0 {
			return File{}, nil, faults
		}
	}
	top := start.object("version", "source", "rules")
	top.need("version", "add it with the value 1")
	file := File{Source: top.get("source").word()}
	var notes []translate.Note
	lines := map[string]int{}
	for i, entry := range top.need("rules", "list the rules").list(maxRules) {
		entry.name, entry.rule = "", translate.RuleName("", i)
		if id := entry.value.Get("id"); id != nil && len(id.Text) <= maxID {
			entry.rule = translate.RuleName(id.Text, i)
		}
		rule := decodeRule(entry)
		if line, taken := lines[rule.ID]; taken && rule.ID != "" {
			entry.fault("the rule on line %d has the same id; give each rule its own", line)
		}
		lines[rule.ID] = entry.line
		file.Rules = append(file.Rules, rule)
		notes = append(notes, unfilledOptions(entry)...)
	}
	if len(faults) > 0 {
		return File{}, nil, faults
	}
	return file, notes, nil
}

func decodeRule(f field) translate.Rule {
	o := f.object("id", "disabled", "priority", "filter", "destination", "deletes", "markersUnsure", "existing", "options")
	rule := translate.Rule{
		ID:            o.get("id").text(maxID),
		Disabled:      o.get("disabled").flag(),
		Priority:      o.get("priority").count(),
		Filter:        decodeFilter(o.get("filter")),
		Destination:   decodeDestination(o.need("destination", "name its bucket")),
		MarkersUnsure: o.get("markersUnsure").flag(),
		Options:       decodeOptions(o.get("options")),
	}
	o.need("deletes", "write none, markers, versions or all").named(&rule.Deletes)
	o.need("existing", "write skip, copy or defer").named(&rule.Existing)
	if rule.MarkersUnsure && rule.Deletes.Has(translate.DeleteVersions) {
		o.get("markersUnsure").fault("doesn't go with the deletes %s; remove it", rule.Deletes)
	}
	return rule
}

func decodeFilter(f field) translate.Filter {
	o := f.object("prefixes", "tags", "anyTag")
	filter := translate.Filter{AnyTag: o.get("anyTag").flag()}
	for _, prefix := range o.get("prefixes").conditions() {
		filter.Prefixes = append(filter.Prefixes, prefix.text(maxPrefix))
	}
	if slices.Contains(filter.Prefixes, "") {
		filter.Prefixes = nil
	}
	for _, entry := range o.get("tags").conditions() {
		pair := entry.object("key", "value")
		key := pair.need("key", "name the tag")
		tag := translate.Tag{Key: key.text(maxTagKey), Value: pair.need("value", `write "" for an empty one`).text(maxTagValue)}
		switch {
		case key.value == nil || key.value.Kind != tree.Scalar:
		case tag.Key == "":
			key.fault("is empty; name the tag, or remove it")
		case slices.Contains(filter.Tags, tag):
			entry.fault("repeats %.100q; keep one", tag)
		case !filter.AnyTag && slices.ContainsFunc(filter.Tags, func(t translate.Tag) bool { return t.Key == tag.Key }):
			entry.fault("repeats the key %.64q, and no object has two values for a key; keep one, or set anyTag", tag.Key)
		}
		filter.Tags = append(filter.Tags, tag)
	}
	if filter.AnyTag && o.get("tags").value == nil {
		o.get("anyTag").fault("is set without tags; add them, or remove it")
	}
	return filter
}

func decodeDestination(f field) translate.Destination {
	o := f.object("bucket", "location")
	bucket, location := o.get("bucket"), o.get("location")
	destination := translate.Destination{Bucket: bucket.word(), Location: location.word()}
	if name := placeholder.Find(destination.Location); name != "" {
		location.fault("%s", placeholder.Fault(name))
	}
	switch name := placeholder.Find(destination.Bucket); {
	case name != "":
		bucket.fault("%s", placeholder.Fault(name))
	case o.value != nil && destination == translate.Destination{}:
		f.fault("is empty; name its bucket")
	case destination.Bucket != "" && !bucketName.MatchString(destination.Bucket):
		bucket.fault("%.100q doesn't name a bucket; a name has 3 to 63 letters, digits, dots, hyphens and underscores", destination.Bucket)
	}
	return destination
}

func decodeOptions(f field) translate.Options {
	o := f.object("role", "region", "storageClass", "account", "ownerOverride", "replicaKey",
		"encryptedObjects", "replicaChanges", "timeControl", "metrics", "accelerated", "preferredRead")
	return translate.Options{
		Role:             o.get("role").word(),
		Region:           o.get("region").word(),
		StorageClass:     o.get("storageClass").word(),
		Account:          o.get("account").word(),
		OwnerOverride:    o.get("ownerOverride").flag(),
		ReplicaKey:       o.get("replicaKey").word(),
		EncryptedObjects: o.get("encryptedObjects").onOff(),
		ReplicaChanges:   o.get("replicaChanges").onOff(),
		TimeControl:      o.get("timeControl").onOff(),
		Metrics:          o.get("metrics").onOff(),
		Accelerated:      o.get("accelerated").flag(),
		PreferredRead:    o.get("preferredRead").flag(),
	}
}

func unfilledOptions(rule field) []translate.Note {
	options := rule.value.Get("options")
	if options == nil {
		return nil
	}
	var notes []translate.Note
	for _, option := range options.Items {
		if name := placeholder.Find(option.Text); name != "" {
			notes = append(notes, translate.Note{Rule: rule.rule, Message: option.Key + " " + placeholder.Fault(name)})
		}
	}
	return notes
}
