package wire

import "strings"

const obsSchema Schema = `ReplicationConfiguration{Agency Rule*{ID Status Prefix HistoricalObjectReplication
	Destination{Bucket StorageClass DeleteData}}}`

// checkOBS takes either spelling, but not a mix of the two.
func checkOBS(c Configuration) *Refusal {
	if c.Agency == nil {
		return malformed("Agency is required")
	}
	if *c.Agency == "" || length(*c.Agency) > 64 {
		return Refuse("InvalidArgument", "Agency has 1 to 64 characters")
	}
	isBucket, classes := isBucketARN, []string{"STANDARD", "STANDARD_IA", "GLACIER"}
	if c.NativeOBS() {
		isBucket, classes = IsBucketName, []string{"STANDARD", "WARM", "COLD"}
	}
	for _, rule := range c.Rules {
		switch d := rule.Destination; {
		case d.Bucket == nil || rule.Prefix == nil:
			return malformed("rule %q needs Prefix and Bucket", rule.ID)
		case !isBucket(*d.Bucket):
			return Refuse("InvalidArgument", "%q is not a bucket in this spelling", *d.Bucket)
		case !absentOr(d.StorageClass, classes...):
			return malformed("there is no storage class %q in this spelling", *d.StorageClass)
		case !absentOr(d.DeleteData, enabled, disabled) || !absentOr(rule.HistoricalObjectReplication, enabled, disabled):
			return malformed("a switch of rule %q is neither Enabled nor Disabled", rule.ID)
		}
	}
	return checkDisjoint(c.Rules)
}

// NativeOBS reports whether a parsed OBS configuration has the native spelling.
func (c Configuration) NativeOBS() bool {
	return !strings.HasPrefix(Text(c.Rules[0].Destination.Bucket), BucketARN)
}

// SpellOBS rewrites buckets and classes, in place, in the native or the S3-compatible spelling.
func (c Configuration) SpellOBS(native bool) {
	arn, classes := BucketARN, map[string]string{"WARM": "STANDARD_IA", "COLD": "GLACIER"}
	if native {
		arn, classes = "", map[string]string{"STANDARD_IA": "WARM", "GLACIER": "COLD"}
	}
	for _, rule := range c.Rules {
		if rule.Destination == nil {
			continue
		}
		rule.Destination.Bucket = new(arn + rule.Bucket())
		if class, ok := classes[Text(rule.Destination.StorageClass)]; ok {
			rule.Destination.StorageClass = &class
		}
	}
}
