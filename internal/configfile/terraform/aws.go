package terraform

import (
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/s3"
	"replgate/internal/configfile/iac"
)

// reservedTagPrefix starts the keys that the provider leaves out of a tags map.
const reservedTagPrefix = "aws:"

func awsProvider() provider {
	status := iac.Field{Name: "status", Wire: "Status", Required: true}
	prefix := iac.Field{Name: "prefix", Wire: "Prefix"}
	minutes := []iac.Field{{Name: "minutes", Wire: "Minutes", Shape: iac.Number, Required: true}}
	filter := []iac.Field{
		prefix,
		block("tag", "Tag", iac.Field{Name: "key", Wire: "Key", Required: true}, iac.Field{Name: "value", Wire: "Value", Required: true}),
		block("and", "And", prefix, iac.Field{Name: "tags", Wire: "Tag", Shape: iac.TagMap}),
	}
	destination := []iac.Field{
		{Name: "bucket", Wire: "Bucket", Required: true},
		iac.Account("account"),
		{Name: "storage_class", Wire: "StorageClass"},
		ownerOverride(),
		block("encryption_configuration", "EncryptionConfiguration", iac.ReplicaKey("replica_kms_key_id", "ReplicaKmsKeyID")),
		block("replication_time", "ReplicationTime", status, block("time", "Time", minutes...)),
		block("metrics", "Metrics", status, block("event_threshold", "EventThreshold", minutes...)),
	}
	rule := []iac.Field{
		{Name: "id", Wire: "ID", Incidental: true},
		{Name: "priority", Wire: "Priority", Shape: iac.Number},
		prefix,
		status,
		block("filter", "Filter", filter...),
		iac.Status("delete_marker_replication", "DeleteMarkerReplication", "status"),
		iac.Status("existing_object_replication", "ExistingObjectReplication", "status"),
		block("source_selection_criteria", "SourceSelectionCriteria",
			iac.Status("replica_modifications", "ReplicaModifications", "status"),
			iac.Status("sse_kms_encrypted_objects", "SseKmsEncryptedObjects", "status")),
		{Name: "destination", Wire: "Destination", Shape: iac.Block, Required: true, Fields: destination},
	}
	return provider{
		resource: "aws_s3_bucket_replication_configuration", dialect: "s3", source: "hashicorp/aws",
		unsent: []string{"region", "token"},
		fields: []iac.Field{
			{Name: "role", Wire: "Role", Incidental: true},
			{Name: "rule", Wire: "Rule", Shape: iac.Blocks, Required: true, Fields: rule},
		},
		afterRead: settleAWS, beforeWrite: checkAWS,
	}
}

func ownerOverride() iac.Field {
	return block("access_control_translation", "AccessControlTranslation", iac.Field{Name: "owner", Wire: "Owner", Required: true})
}

func settleAWS(report *iac.Report, root *document.Element) {
	for i, rule := range root.All("Rule") {
		if filter := rule.Child("Filter"); filter != nil {
			chooseFilter(report, filter, iac.RuleName(rule, i))
		}
		settleAWSRule(report, rule, i)
	}
}

// chooseFilter keeps the one part of a filter that the provider sends.
func chooseFilter(report *iac.Report, filter *document.Element, rule string) {
	if and := filter.Child("And"); and != nil && len(and.Children) == 0 {
		iac.Take(filter, "And")
	}
	var chosen string
	for _, name := range []string{"Tag", "And", "Prefix"} {
		switch {
		case filter.Child(name) == nil:
		case chosen == "":
			chosen = name
		default:
			iac.Take(filter, name)
			report.Note("%s: the provider sends the filter's %s and ignores its %s; to apply both, put them in one and block",
				rule, strings.ToLower(chosen), strings.ToLower(name))
		}
	}
}

func settleAWSRule(report *iac.Report, rule *document.Element, position int) {
	filter := rule.Child("Filter")
	if filter == nil {
		iac.Take(rule, "Priority")
	} else {
		iac.Ensure(rule, "Priority", "0")
		if prefix := iac.Take(rule, "Prefix"); prefix != nil {
			report.Note("%s: the provider ignores the prefix %q beside a filter block; move it into the filter", iac.RuleName(rule, position), prefix.Text)
		}
	}
	if and := filter.Child("And"); and != nil {
		and.Children = slices.DeleteFunc(and.Children, func(tag *document.Element) bool {
			if isReserved(tag) {
				report.Note("%s: the provider ignores the tag %q, as its key starts with %s",
					iac.RuleName(rule, position), tag.Child("Key").Text, reservedTagPrefix)
			}
			return isReserved(tag)
		})
	}
	report.SettleSchema(rule, position)
}

func isReserved(tag *document.Element) bool {
	return strings.HasPrefix(iac.TextOf(tag.Child("Key")), reservedTagPrefix)
}

func checkAWS(target iac.Target, root *document.Element) dialects.Faults {
	var faults dialects.Faults
	classes := s3.New().Profile().StorageClasses
	for i, rule := range root.All("Rule") {
		// Zenko names its locations here, and the provider takes only AWS's classes.
		if class := rule.Child("Destination").Child("StorageClass"); class != nil && !slices.Contains(classes, class.Text) {
			faults = append(faults, target.Loss(iac.RuleName(rule, i), fmt.Sprintf("the locations %q", class.Text)))
		}
		if and := rule.Child("Filter").Child("And"); and != nil && slices.ContainsFunc(and.Children, isReserved) {
			faults = append(faults, target.Loss(iac.RuleName(rule, i), "a tag whose key starts with "+reservedTagPrefix))
		}
	}
	return faults
}
