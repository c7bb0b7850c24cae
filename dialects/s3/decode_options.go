package s3

import (
	"cmp"

	"replgate/dialects"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

func (d *decoder) ruleOptions(destination, criteria read.Node) translate.Options {
	options := translate.Options{Role: d.role, ReplicaChanges: d.status(criteria.Child("ReplicaModifications"))}
	if class := destination.Child("StorageClass"); !d.extended || !class.Blank() {
		options.StorageClass = class.OneOf(dialects.Malformed, d.target.StorageClasses...)
	}
	if d.native {
		destination.Only("Bucket", "StorageClass")
		criteria.Only("ReplicaModifications")
		options.ReplicaChanges = cmp.Or(options.ReplicaChanges, translate.On)
		return options
	}
	destination.Only("Bucket", "Account", "StorageClass", "AccessControlTranslation", "EncryptionConfiguration", "ReplicationTime", "Metrics")
	criteria.Only("SseKmsEncryptedObjects", "ReplicaModifications")

	options.Account = destination.Child("Account").Word()
	owner := destination.Child("AccessControlTranslation").Only("Owner").Need("Owner")
	options.OwnerOverride = owner.OneOf(dialects.Malformed, "Destination") != ""
	if options.OwnerOverride && options.Account == "" {
		destination.Child("Account").Fault(dialects.InvalidRequest, "is missing, and AccessControlTranslation needs it; name the destination's owner")
	}

	key := destination.Child("EncryptionConfiguration").Only("ReplicaKmsKeyID").Child("ReplicaKmsKeyID")
	options.ReplicaKey = key.Word()
	options.EncryptedObjects = d.status(criteria.Child("SseKmsEncryptedObjects"))
	if options.EncryptedObjects == translate.On && options.ReplicaKey == "" {
		key.Fault(dialects.InvalidRequest, "is missing, and SseKmsEncryptedObjects needs it; name the key for the replicas")
	}

	options.TimeControl = timed(destination.Child("ReplicationTime"), "Time")
	options.Metrics = timed(destination.Child("Metrics"), "EventThreshold")
	return options
}

// timed reads a Status with a threshold, which can have only one value.
func timed(n read.Node, threshold string) translate.Switch {
	n.Only("Status", threshold).Child(threshold).Only("Minutes").Child("Minutes").OneOf(dialects.InvalidArgument, timeControlMinutes)
	return n.Need("Status").Switch()
}
