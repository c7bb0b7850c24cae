package wire

// ExistingObjectReplication is left out: AWS answers it with MalformedXML.
const s3Schema Schema = `ReplicationConfiguration{Role Rule*{ID Priority Status Prefix ` + filterSchema + `
	DeleteMarkerReplication{Status}
	SourceSelectionCriteria{SseKmsEncryptedObjects{Status} ReplicaModifications{Status}}
	Destination{Bucket Account StorageClass AccessControlTranslation{Owner} EncryptionConfiguration{ReplicaKmsKeyID}
		ReplicationTime{Status Time{Minutes}} Metrics{Status EventThreshold{Minutes}}}}}`

const filterSchema = `Filter{Prefix Tag{Key Value} And{Prefix Tag*{Key Value}}}`

func checkS3(c Configuration) *Refusal {
	if c.Role == nil {
		return malformed("Role is required")
	}
	if !roleARN.MatchString(*c.Role) {
		return Refuse("InvalidArgument", "%q is not the ARN of a role", *c.Role)
	}
	v2 := c.Rules[0].Filter != nil
	for _, rule := range c.Rules {
		if v2 != (rule.Filter != nil) {
			return Refuse("InvalidRequest", "rules with and without Filter can't be mixed")
		}
		for _, check := range []func(Rule) *Refusal{checkSwitches, checkS3Version, checkS3Destination} {
			if refusal := check(rule); refusal != nil {
				return refusal
			}
		}
	}
	if !v2 {
		return checkDisjoint(c.Rules)
	}
	if !distinctPriorities(c.Rules) {
		return Refuse("InvalidRequest", "two rules have the same priority")
	}
	return nil
}

func checkS3Version(rule Rule) *Refusal {
	if rule.Filter == nil {
		if rule.Priority != nil || rule.DeleteMarkerReplication != nil ||
			rule.Destination.ReplicationTime != nil || rule.Destination.Metrics != nil ||
			rule.SourceSelectionCriteria != nil && rule.SourceSelectionCriteria.ReplicaModifications != nil {
			return Refuse("InvalidRequest", "rule %q has no Filter, yet elements of the V2 schema", rule.ID)
		}
		return nil
	}
	_, tags := rule.Filter.terms()
	switch {
	case rule.Prefix != nil:
		return malformed("rule %q has both Prefix and Filter", rule.ID)
	case rule.Priority == nil || rule.DeleteMarkerReplication == nil:
		return Refuse("InvalidRequest", "rule %q has a Filter, so it needs Priority and DeleteMarkerReplication", rule.ID)
	case len(tags) > 0 && rule.DeleteMarkerReplication.on():
		return Refuse("InvalidRequest", "rule %q has tags, so it can't replicate delete markers", rule.ID)
	}
	return checkFilter(rule)
}

func checkS3Destination(rule Rule) *Refusal {
	d := rule.Destination
	kms := rule.SourceSelectionCriteria != nil && rule.SourceSelectionCriteria.SseKmsEncryptedObjects.on()
	switch {
	case d.Bucket == nil:
		return malformed("rule %q has no destination bucket", rule.ID)
	case !isBucketARN(*d.Bucket):
		return Refuse("InvalidArgument", "%q is not the ARN of a bucket", *d.Bucket)
	case !absentOr(d.StorageClass, "STANDARD", "REDUCED_REDUNDANCY", "STANDARD_IA", "ONEZONE_IA",
		"INTELLIGENT_TIERING", "GLACIER", "GLACIER_IR", "DEEP_ARCHIVE"):
		return malformed("there is no storage class %q", *d.StorageClass)
	case kms && d.EncryptionConfiguration == nil:
		return Refuse("InvalidRequest", "SseKmsEncryptedObjects needs ReplicaKmsKeyID")
	case d.AccessControlTranslation != nil && (d.Account == nil || d.AccessControlTranslation.Owner != "Destination"):
		return Refuse("InvalidRequest", "AccessControlTranslation needs Account, and the owner Destination")
	case d.Metrics != nil && !isSwitch(d.Metrics.Status):
		return malformed("Metrics has the status %q", d.Metrics.Status)
	}
	if rtc := d.ReplicationTime; rtc != nil {
		switch {
		case !isSwitch(rtc.Status) || rtc.Time == nil:
			return malformed("ReplicationTime needs Status and Time")
		case rtc.Time.Minutes != 15:
			return Refuse("InvalidArgument", "the replication time must be 15 minutes")
		case rtc.Status == enabled && (d.Metrics == nil || d.Metrics.Status != enabled):
			return Refuse("InvalidRequest", "ReplicationTime needs Metrics")
		}
	}
	return nil
}

func checkFilter(rule Rule) *Refusal {
	f := rule.Filter
	if f == nil {
		return nil
	}
	if f.Prefix != nil && f.Tag != nil || f.And != nil && (f.Prefix != nil || f.Tag != nil) {
		return malformed("the Filter of rule %q has more than one of Prefix, Tag and And", rule.ID)
	}
	prefix, tags := f.terms()
	if length(prefix) > 1024 {
		return Refuse("InvalidArgument", "a prefix has at most 1024 characters")
	}
	keys := map[string]bool{}
	for _, tag := range tags {
		if keys[tag.Key] || !tag.fits() {
			return malformed("rule %q has an invalid or repeated tag key %q", rule.ID, tag.Key)
		}
		keys[tag.Key] = true
	}
	return nil
}

func (t Tag) fits() bool { return t.Key != "" && length(t.Key) <= 128 && length(t.Value) <= 256 }

func (f *Filter) terms() (prefix string, tags []Tag) {
	switch {
	case f == nil:
		return "", nil
	case f.And != nil:
		return Text(f.And.Prefix), f.And.Tags
	case f.Tag != nil:
		return "", []Tag{*f.Tag}
	}
	return Text(f.Prefix), nil
}

func (r Rule) priority() int {
	if r.Priority == nil {
		return 0
	}
	return *r.Priority
}

func distinctPriorities(rules []Rule) bool {
	seen := map[int]bool{}
	for _, rule := range rules {
		seen[rule.priority()] = true
	}
	return len(seen) == len(rules)
}
