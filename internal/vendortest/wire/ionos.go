package wire

const ionosSchema Schema = `ReplicationConfiguration{Role Rule*{ID Status Prefix Destination{Bucket StorageClass}}}`

func checkIONOS(c Configuration) *Refusal {
	if Text(c.Role) == "" {
		return malformed("Role is required")
	}
	for _, rule := range c.Rules {
		switch d := rule.Destination; {
		case d.Bucket == nil:
			return malformed("rule %q has no destination bucket", rule.ID)
		case !isBucketARN(*d.Bucket):
			return Refuse("InvalidArgument", "%q is not the ARN of a bucket", *d.Bucket)
		case !absentOr(d.StorageClass, "STANDARD"):
			return malformed("there is no storage class %q", *d.StorageClass)
		}
	}
	return checkDisjoint(c.Rules)
}
