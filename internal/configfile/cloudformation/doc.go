// Package cloudformation reads and writes the ReplicationConfiguration of
// AWS::S3::Bucket in CloudFormation templates.
//
// # Reading
//
// A template is JSON or YAML. Property names match in any letter case, and an
// unknown one is refused by name. Other resources, and buckets whose Condition is
// false, are ignored. A rule without Filter is V1, which copies delete markers.
//
// These are resolved, in their long and short forms: Ref (a parameter's default,
// with a note; a bucket's name; AWS::NoValue), GetAtt (a bucket's Arn), Sub, Join,
// Split, Select, FindInMap, and If with Conditions (Equals, And, Or, Not). Anything
// else is named: pseudo parameters, imports, {{resolve:…}}, values from Systems
// Manager, macros, and unquoted YAML such as yes or 007, which CloudFormation
// doesn't take as written. That is a note for a role, rule ID, KMS key, account or
// source bucket, and an error elsewhere. Nesting and expansion are bounded.
//
// # Writing
//
// Only s3 is written, in YAML or JSON: a versioned bucket that is retained when
// its stack is deleted. A source bucket that is not given becomes a parameter.
// All text is quoted and outside Sub, so it stays text. CloudFormation has no
// escape for {{resolve:…}}, so writing fails on a rule that holds it.
package cloudformation
