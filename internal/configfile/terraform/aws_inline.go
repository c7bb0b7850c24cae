package terraform

import (
	"replgate/dialects/document"
	"replgate/internal/configfile/iac"
)

// inlineProvider is the older block of aws_s3_bucket, which is only read.
func inlineProvider() provider {
	prefix := iac.Field{Name: "prefix", Wire: "Prefix"}
	timed := func(name, wire, threshold string) iac.Field {
		return block(name, wire,
			iac.Field{Name: "status", Wire: "Status", Default: "Enabled"},
			iac.Field{Name: "minutes", Wire: threshold + "/Minutes", Shape: iac.Number, Default: "15"})
	}
	destination := []iac.Field{
		{Name: "bucket", Wire: "Bucket", Required: true},
		iac.Account("account_id"),
		{Name: "storage_class", Wire: "StorageClass"},
		iac.ReplicaKey("replica_kms_key_id", "EncryptionConfiguration/ReplicaKmsKeyID"),
		ownerOverride(),
		timed("replication_time", "ReplicationTime", "Time"),
		timed("metrics", "Metrics", "EventThreshold"),
	}
	rule := []iac.Field{
		{Name: "id", Wire: "ID", Incidental: true},
		{Name: "priority", Wire: "Priority", Shape: iac.Number},
		prefix,
		{Name: "status", Wire: "Status", Required: true},
		{Name: "delete_marker_replication_status", Wire: "DeleteMarkerReplication/Status"},
		block("filter", "Filter", prefix, iac.Field{Name: "tags", Wire: "Tag", Shape: iac.TagMap}),
		block("source_selection_criteria", "SourceSelectionCriteria",
			block("sse_kms_encrypted_objects", "SseKmsEncryptedObjects",
				iac.Field{Name: "enabled", Wire: "Status", Shape: iac.Flag, On: "Enabled", Off: "Disabled", Required: true})),
		{Name: "destination", Wire: "Destination", Shape: iac.Block, Required: true, Fields: destination},
	}
	return provider{
		resource: "aws_s3_bucket", within: "replication_configuration", dialect: "s3",
		fields: []iac.Field{
			{Name: "role", Wire: "Role", Incidental: true},
			{Name: "rules", Wire: "Rule", Shape: iac.Blocks, Required: true, Fields: rule},
		},
		afterRead: settleInline,
	}
}

func settleInline(report *iac.Report, root *document.Element) {
	for i, rule := range root.All("Rule") {
		if filter := rule.Child("Filter"); filter != nil {
			if filter.Child("Tag") != nil {
				filter.Children = []*document.Element{{Name: "And", Line: filter.Line, Children: filter.Children}}
			}
			iac.Ensure(iac.Ensure(rule, "DeleteMarkerReplication", ""), "Status", "Disabled")
		} else if markers := iac.Take(rule, "DeleteMarkerReplication"); markers != nil && iac.TextOf(markers.Child("Status")) != "Enabled" {
			report.Note("%s: the provider ignores delete_marker_replication_status without a filter block, so delete markers are copied",
				iac.RuleName(rule, i))
		}
		settleAWSRule(report, rule, i)
	}
}
