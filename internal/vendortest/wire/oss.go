package wire

import (
	"regexp"
	"slices"
	"strings"
)

// Status is there because clients send back what they read. OSS ignores it.
const ossSchema Schema = `ReplicationConfiguration{Rule*{ID Status PrefixSet{Prefix*} Action
	Destination{Bucket Location TransferType} HistoricalObjectReplication RTC{Status} SyncRole
	SourceSelectionCriteria{SseKmsEncryptedObjects{Status}} EncryptionConfiguration{ReplicaKmsKeyID}
	UserTaggings{FilterType UserTagging*{Key Value}}}}`

var ossTagText = regexp.MustCompile(`^[a-zA-Z0-9 +\-=._:/]*$`)

func checkOSS(c Configuration) *Refusal {
	buckets := map[string]bool{}
	for _, rule := range c.Rules {
		for _, check := range []func(Rule) *Refusal{checkSwitches, checkOSSRule, checkOSSTags} {
			if refusal := check(rule); refusal != nil {
				return refusal
			}
		}
		if buckets[rule.Bucket()] {
			return Refuse("BucketReplicationAlreadyExist", "a rule already copies to %s", rule.Bucket())
		}
		buckets[rule.Bucket()] = true
	}
	return nil
}

func checkOSSRule(rule Rule) *Refusal {
	d := rule.Destination
	kms := rule.SourceSelectionCriteria != nil && rule.SourceSelectionCriteria.SseKmsEncryptedObjects.on()
	unknown := func(action string) bool { return !slices.Contains([]string{"ALL", "PUT", "DELETE", "ABORT"}, action) }
	switch {
	case d.Bucket == nil || Text(d.Location) == "":
		return malformed("a destination needs Bucket and Location")
	case !IsBucketName(*d.Bucket):
		return Refuse("InvalidTargetBucket", "%q is not a bucket's name", *d.Bucket)
	case d.TransferType != nil && *d.TransferType == "":
		return Refuse("MissingArgument", "TransferType is empty")
	case !absentOr(d.TransferType, "internal", "oss_acc"):
		return Refuse("InvalidArgument", "there is no transfer type %q", *d.TransferType)
	case slices.ContainsFunc(rule.actions(), unknown):
		return Refuse("InvalidArgument", "there is no action %q", Text(rule.Action))
	case !absentOr(rule.HistoricalObjectReplication, "enabled", "disabled"),
		rule.RTC != nil && !absentOr(&rule.RTC.Status, "enabled", "disabled"):
		return malformed("HistoricalObjectReplication and RTC are enabled or disabled, in lower case")
	case kms && (rule.EncryptionConfiguration == nil || rule.EncryptionConfiguration.ReplicaKmsKeyID == ""):
		return Refuse("InvalidArgument", "SseKmsEncryptedObjects needs ReplicaKmsKeyID")
	case rule.PrefixSet == nil:
		return nil
	case len(rule.PrefixSet.Prefixes) > 10:
		return Refuse("InvalidArgument", "a rule has at most 10 prefixes")
	case slices.ContainsFunc(rule.PrefixSet.Prefixes, func(prefix string) bool { return length(prefix) > 1023 }):
		return Refuse("InvalidArgument", "a prefix has at most 1023 characters")
	}
	return nil
}

func checkOSSTags(rule Rule) *Refusal {
	filter := rule.UserTaggings
	switch {
	case filter == nil:
		return nil
	case filter.FilterType != "AND" && filter.FilterType != "OR":
		return Refuse("InvalidArgument", "FilterType is AND or OR")
	case len(filter.Tags) > 10:
		return Refuse("TooManyTaggings", "a rule has at most 10 tags")
	}
	for i, tag := range filter.Tags {
		switch earlier := filter.Tags[:i]; {
		case !tag.fits() || !ossTagText.MatchString(tag.Key+tag.Value):
			return Refuse("InvalidArgument", "the tag %q=%q is invalid", tag.Key, tag.Value)
		case slices.Contains(earlier, tag):
			return Refuse("DuplicateReplicationRuleTaggings", "the tag %q is there twice", tag.Key)
		case filter.FilterType == "AND" && slices.ContainsFunc(earlier, func(t Tag) bool { return t.Key == tag.Key }):
			return Refuse("DuplicateReplicationRuleTaggingKeys", "the key %q is there twice", tag.Key)
		}
	}
	return nil
}

func (r Rule) actions() []string {
	if r.Action == nil {
		return []string{"ALL"}
	}
	return strings.Split(*r.Action, ",")
}
