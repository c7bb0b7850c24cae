// Package terraform reads and writes replication rules in Terraform's and
// OpenTofu's native syntax. JSON syntax (.tf.json) is recognized and refused.
//
// # Reading
//
// A resource means what its provider sends for it. Other resources are
// ignored, and an unknown setting in one of these is refused by name.
//
//   - aws_s3_bucket_replication_configuration: a rule without a filter block is
//     V1, which copies delete markers and has no priority. With one, the rule's
//     own prefix is not sent; within it, tag displaces and, which displaces
//     prefix. Keys that start with "aws:" are left out of a tags map. Each such
//     omission gets a note.
//   - replication_configuration in aws_s3_bucket: likewise. A rule with a filter
//     copies delete markers only with delete_marker_replication_status.
//   - alicloud_oss_bucket_replication: one rule each; those on one bucket are one
//     configuration. Without action, permanent deletes are copied; without
//     historical_object_replication, so are existing objects.
//   - huaweicloud_obs_bucket_replication: rules are enabled, and copy neither
//     existing objects nor deletes, unless they say so. Without a rule block the
//     whole bucket is copied.
//
// Only the one file is seen. Within it these are resolved: locals, variables'
// defaults (with a note), the names and ARNs of declared buckets, templates,
// conditions, for expressions, the common string and collection functions,
// dynamic blocks, count and for_each. Any other reference is named. That is a
// note for a role, rule ID, KMS key, account, OSS location or source bucket, and
// an error elsewhere. Nesting, references and expansion are bounded.
//
// # Writing
//
// s3, ionos and zenko become the AWS resource, the last two in V1 form; oss and
// obs become their providers' resources. A source bucket or OSS location that is
// not given becomes a variable. OSS and OBS name rules themselves, so IDs become
// comments. Text is escaped so that it stays text. Writing fails, naming the
// rule, on what would be lost: tags for OSS, deletes for OBS, Zenko's locations,
// "aws:" keys in a tags map, and text that Terraform would normalize to Unicode
// NFC. MinIO is refused.
package terraform
