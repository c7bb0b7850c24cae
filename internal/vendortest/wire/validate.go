package wire

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// format is what one vendor accepts.
type format struct {
	schema             Schema
	maxBytes, maxRules int
	check              func(Configuration) *Refusal
	routes             func(Rule) []route
}

func (v Vendor) format() format {
	const twoMB = 2 << 20
	return map[Vendor]format{
		S3:    {s3Schema, twoMB, 1000, checkS3, s3Routes},
		IONOS: {ionosSchema, twoMB, 1000, checkIONOS, v1Routes},
		Zenko: {zenkoSchema, twoMB, 1000, checkZenko, zenkoRoutes},
		OBS:   {obsSchema, 50 << 10, 100, checkOBS, obsRoutes},
		OSS:   {ossSchema, twoMB, 100, checkOSS, ossRoutes},
		MinIO: {minioSchema, twoMB, 1000, checkMinIO, minioRoutes},
	}[v]
}

// Schema gives the elements that the vendor knows.
func (v Vendor) Schema() Schema { return v.format().schema }

// Validate says whether the vendor would take data. An error is a *Refusal.
func (v Vendor) Validate(data []byte) error {
	if _, refusal := v.Parse(data); refusal != nil {
		return refusal
	}
	return nil
}

// Parse reads what a client sends to write a configuration, and refuses what the vendor would
// without looking at any bucket. For OSS that is one document for each rule, one after another.
func (v Vendor) Parse(data []byte) (Configuration, *Refusal) {
	format := v.format()
	if len(data) > format.maxBytes {
		return Configuration{}, Refuse("MaxMessageLengthExceeded", "the body is over %d bytes", format.maxBytes)
	}
	documents := [][]byte{data}
	if v == OSS {
		documents = Split(data)
	}
	var all Configuration
	for _, document := range documents {
		var one Configuration
		if refusal := format.schema.Decode(document, &one); refusal != nil {
			return Configuration{}, refusal
		}
		if len(one.Rules) == 0 {
			return Configuration{}, malformed("a configuration needs a rule")
		}
		if v == OSS && len(one.Rules) > 1 {
			return Configuration{}, Refuse("TooManyReplicationRules", "a request adds one rule")
		}
		one.Rules = append(all.Rules, one.Rules...)
		all = one
	}
	if refusal := v.checkRules(all.Rules, format.maxRules); refusal != nil {
		return Configuration{}, refusal
	}
	return all, format.check(all)
}

func (v Vendor) checkRules(rules []Rule, most int) *Refusal {
	switch {
	case len(rules) == 0:
		return malformed("a configuration needs a rule")
	case len(rules) > most && v == OSS:
		return Refuse("TooManyOutgoingReplication", "a bucket has at most %d rules", most)
	case len(rules) > most:
		return Refuse("InvalidRequest", "a configuration has at most %d rules", most)
	}
	ids := map[string]bool{}
	for _, rule := range rules {
		switch {
		case length(rule.ID) > 255:
			return Refuse("InvalidArgument", "a rule's ID has at most 255 characters")
		case rule.ID != "" && ids[rule.ID] && v != MinIO:
			return Refuse("InvalidRequest", "two rules have the ID %q", rule.ID)
		case v != OSS && !isSwitch(rule.Status):
			return malformed("rule %q has the status %q", rule.ID, rule.Status)
		case rule.Destination == nil:
			return malformed("rule %q has no destination", rule.ID)
		}
		ids[rule.ID] = true
	}
	return nil
}

// checkDisjoint refuses overlapping Rule/Prefix elements and a second destination bucket.
func checkDisjoint(rules []Rule) *Refusal {
	var prefixes []string
	bucket := ""
	for _, rule := range rules {
		if length(Text(rule.Prefix)) > 1024 {
			return Refuse("InvalidArgument", "a prefix has at most 1024 characters")
		}
		prefixes = append(prefixes, Text(rule.Prefix))
		if name := rule.Bucket(); name != "" {
			if bucket != "" && name != bucket {
				return Refuse("InvalidRequest", "all rules must have one destination bucket")
			}
			bucket = name
		}
	}
	slices.Sort(prefixes)
	for i := 1; i < len(prefixes); i++ {
		if strings.HasPrefix(prefixes[i], prefixes[i-1]) {
			return Refuse("InvalidRequest", "the prefixes %q and %q overlap", prefixes[i-1], prefixes[i])
		}
	}
	return nil
}

// Bucket is the name of the rule's destination bucket, without an ARN around it.
func (r Rule) Bucket() string {
	if r.Destination == nil {
		return ""
	}
	bucket := Text(r.Destination.Bucket)
	return bucket[strings.LastIndex(bucket, ":")+1:]
}

var (
	bucketName = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)
	roleARN    = regexp.MustCompile(`^arn:aws[a-z-]*:iam::[^:/,]*:role/[^,]+$`)
)

// IsBucketName reports whether a bucket may have this name.
func IsBucketName(name string) bool { return bucketName.MatchString(name) }

func isBucketARN(text string) bool {
	name, ok := strings.CutPrefix(text, BucketARN)
	return ok && IsBucketName(name)
}

func isSwitch(text string) bool { return text == enabled || text == disabled }

// absentOr reports whether an optional element is absent or has one of the values.
func absentOr(element *string, values ...string) bool {
	return element == nil || slices.Contains(values, *element)
}

func checkSwitches(rule Rule) *Refusal {
	switches := []*Switch{rule.DeleteMarkerReplication, rule.DeleteReplication, rule.ExistingObjectReplication}
	if criteria := rule.SourceSelectionCriteria; criteria != nil {
		switches = append(switches, criteria.SseKmsEncryptedObjects, criteria.ReplicaModifications)
	}
	for _, s := range switches {
		if s != nil && !isSwitch(s.Status) {
			return malformed("rule %q has the status %q", rule.ID, s.Status)
		}
	}
	return nil
}

func length(text string) int { return utf8.RuneCountInString(text) }
