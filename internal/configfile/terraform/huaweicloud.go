package terraform

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/iac"
)

// huaweicloudProvider names the destination once, where OBS has it in each rule.
func huaweicloudProvider() provider {
	flag := func(name, wire, preset string) iac.Field {
		return iac.Field{Name: name, Wire: wire, Shape: iac.Flag, On: "Enabled", Off: "Disabled", Default: preset}
	}
	return provider{
		resource: "huaweicloud_obs_bucket_replication", dialect: "obs", source: "huaweicloud/huaweicloud",
		unsent: []string{"region"},
		fields: []iac.Field{
			{Name: "destination_bucket", Wire: "Bucket", Required: true},
			{Name: "agency", Wire: "Agency", Incidental: true},
			{Name: "rule", Wire: "Rule", Shape: iac.Blocks, Fields: []iac.Field{
				{Name: "id", Wire: "ID", Incidental: true, Computed: true},
				{Name: "prefix", Wire: "Prefix"},
				{Name: "storage_class", Wire: "StorageClass", Incidental: true},
				flag("enabled", "Status", "true"),
				flag("history_enabled", "HistoricalObjectReplication", "false"),
			}},
		},
		afterRead: spreadDestination, beforeWrite: gatherDestination,
	}
}

func spreadDestination(report *iac.Report, root *document.Element) {
	if root.Child("Rule") == nil {
		iac.Ensure(iac.Ensure(root, "Rule", ""), "Status", "Enabled")
		report.Note("there is no rule block, so the provider copies the whole bucket")
	}
	bucket, rules := iac.Take(root, "Bucket"), root.All("Rule")
	for _, rule := range rules {
		iac.Ensure(rule, "Prefix", "")
		iac.Ensure(rule, "Destination", "").Add(bucket, iac.Take(rule, "StorageClass"))
	}
}

func gatherDestination(target iac.Target, root *document.Element) dialects.Faults {
	var faults dialects.Faults
	for i, rule := range root.All("Rule") {
		destination := iac.Take(rule, "Destination")
		iac.Ensure(root, "Bucket", iac.TextOf(destination.Child("Bucket"))) // OBS allows only one
		rule.Add(destination.Child("StorageClass"))
		if iac.TextOf(destination.Child("DeleteData")) == "Enabled" {
			faults = append(faults, target.Loss(iac.RuleName(rule, i), "the copying of deletes (DeleteData)"))
		}
	}
	return faults
}
