package cloudformation

import "replgate/internal/configfile/iac"

const (
	bucketType  = "AWS::S3::Bucket"
	replication = "ReplicationConfiguration"
)

// configurationField ties the template's properties to S3's elements.
func configurationField() *iac.Field {
	text := func(name string) iac.Field { return iac.Field{Name: name, Wire: name} }
	required := func(field iac.Field) iac.Field {
		field.Required = true
		return field
	}
	block := func(name string, fields ...iac.Field) iac.Field {
		return iac.Field{Name: name, Wire: name, Shape: iac.Block, Fields: fields}
	}
	switchOf := func(name string) iac.Field { return iac.Status(name, name, "Status") }
	status := required(text("Status"))
	minutes := iac.Field{Name: "Minutes", Wire: "Minutes", Shape: iac.Number, Required: true}
	tag := []iac.Field{required(text("Key")), required(text("Value"))}
	rule := []iac.Field{
		{Name: "Id", Wire: "ID", Incidental: true},
		{Name: "Priority", Wire: "Priority", Shape: iac.Number},
		status,
		text("Prefix"),
		block("Filter",
			text("Prefix"),
			iac.Field{Name: "TagFilter", Wire: "Tag", Shape: iac.Block, Fields: tag},
			block("And", text("Prefix"), iac.Field{Name: "TagFilters", Wire: "Tag", Shape: iac.Blocks, Fields: tag})),
		switchOf("DeleteMarkerReplication"),
		block("SourceSelectionCriteria", switchOf("ReplicaModifications"), switchOf("SseKmsEncryptedObjects")),
		required(block("Destination",
			required(text("Bucket")),
			iac.Account("Account"),
			iac.Field{Name: "StorageClass", Wire: "StorageClass", Incidental: true},
			block("AccessControlTranslation", required(text("Owner"))),
			block("EncryptionConfiguration", iac.ReplicaKey("ReplicaKmsKeyID", "ReplicaKmsKeyID")),
			block("ReplicationTime", status, block("Time", minutes)),
			block("Metrics", status, block("EventThreshold", minutes)))),
	}
	return &iac.Field{Name: replication, Wire: replication, Fields: []iac.Field{
		{Name: "Role", Wire: "Role", Incidental: true},
		{Name: "Rules", Wire: "Rule", Shape: iac.Blocks, Required: true, Fields: rule},
	}}
}
