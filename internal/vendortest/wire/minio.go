package wire

import "regexp"

// MinIO drops elements that it doesn't know. The schema has those that it keeps, and those that
// it was seen to drop, so that any other is noticed.
const minioSchema Schema = `ReplicationConfiguration{Role Rule*{ID Priority Status Prefix ` + filterSchema + `
	DeleteMarkerReplication{Status} DeleteReplication{Status} ExistingObjectReplication{Status}
	SourceSelectionCriteria{ReplicaModifications{Status}}
	Destination{Bucket StorageClass EncryptionConfiguration{ReplicaKmsKeyID}
		ReplicationTime{Status Time{Minutes}} Metrics{Status EventThreshold{Minutes}}}}}`

var remoteTargetARN = regexp.MustCompile(`^arn:minio:replication:[^:]*:[^:]+:[^:]+$`)

func checkMinIO(c Configuration) *Refusal {
	if !distinctPriorities(c.Rules) {
		return malformed("two rules have the same priority")
	}
	if Text(c.Role) != "" {
		return Refuse("XMinioAdminRemoteArnInvalid", "Role must be empty")
	}
	for _, rule := range c.Rules {
		switch d := rule.Destination; {
		case isBucketARN(Text(d.Bucket)):
			return Refuse("XMinioAdminRemoteArnInvalid", "%q is no remote target", *d.Bucket)
		case !remoteTargetARN.MatchString(Text(d.Bucket)):
			return malformed("%q is not an ARN", Text(d.Bucket))
		case rule.DeleteMarkerReplication == nil:
			return malformed("rule %q has no DeleteMarkerReplication", rule.ID)
		case rule.priority() < 0:
			return malformed("rule %q has a negative priority", rule.ID)
		case !absentOr(d.StorageClass, "STANDARD", "REDUCED_REDUNDANCY"):
			return malformed("there is no storage class %q", *d.StorageClass)
		case rule.Filter != nil && rule.Filter.Tag != nil && rule.DeleteMarkerReplication.on():
			return malformed("rule %q has Filter/Tag, so it can't replicate delete markers", rule.ID)
		}
		for _, check := range []func(Rule) *Refusal{checkSwitches, checkFilter} {
			if refusal := check(rule); refusal != nil {
				return refusal
			}
		}
	}
	return nil
}
