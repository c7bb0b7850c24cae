package terraform

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/iac"
)

// alicloudProvider sends only what is set, so OSS's own defaults apply.
func alicloudProvider() provider {
	return provider{
		resource: "alicloud_oss_bucket_replication", dialect: "oss", source: "aliyun/alicloud",
		perRule: true,
		unsent:  []string{"progress"},
		fields: []iac.Field{
			{Name: "rule_id", Wire: "ID", Incidental: true, Computed: true},
			{Name: "action", Wire: "Action"},
			{Name: "historical_object_replication", Wire: "HistoricalObjectReplication"},
			{Name: "sync_role", Wire: "SyncRole", Incidental: true},
			block("prefix_set", "PrefixSet", iac.Field{Name: "prefixes", Wire: "Prefix", Shape: iac.Texts, Required: true}),
			{Name: "destination", Wire: "Destination", Shape: iac.Block, Required: true, Fields: []iac.Field{
				{Name: "bucket", Wire: "Bucket", Required: true},
				{Name: "location", Wire: "Location", Required: true, Incidental: true},
				{Name: "transfer_type", Wire: "TransferType", Incidental: true},
			}},
			block("source_selection_criteria", "SourceSelectionCriteria",
				block("sse_kms_encrypted_objects", "SseKmsEncryptedObjects", iac.Field{Name: "status", Wire: "Status"})),
			block("encryption_configuration", "EncryptionConfiguration", iac.ReplicaKey("replica_kms_key_id", "ReplicaKmsKeyID")),
			block("rtc", "RTC", iac.Field{Name: "enabled", Wire: "Status", Shape: iac.Flag, On: "enabled", Off: "disabled", Required: true}),
		},
		afterRead:   func(*iac.Report, *document.Element) {},
		beforeWrite: checkAlicloud,
	}
}

func checkAlicloud(target iac.Target, root *document.Element) dialects.Faults {
	var faults dialects.Faults
	for i, rule := range root.All("Rule") {
		iac.Take(rule, "Status") // only answers have it
		if iac.Take(rule, "UserTaggings") != nil {
			faults = append(faults, target.Loss(iac.RuleName(rule, i), "a tag filter"))
		}
	}
	return faults
}
