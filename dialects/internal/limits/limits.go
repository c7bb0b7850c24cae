// Package limits holds the bounds and forms that several vendors share.
package limits

import "regexp"

// Lengths are in characters.
const (
	ID       = 255
	TagKey   = 128
	TagValue = 256
	// Prefix is the length of the longest key.
	Prefix = 1024
	// Rules and Body bound a configuration of S3 and of the stores that copy its API.
	Rules = 1000
	Body  = 2 << 20
)

// BucketARN is what precedes a bucket's name in its ARN.
const BucketARN = "arn:aws:s3:::"

// StandInRole is a well-formed IAM role of an account that doesn't exist.
const StandInRole = "arn:aws:iam::000000000000:role/replace-me"

// IAMRole matches one role ARN.
var IAMRole = regexp.MustCompile(`^arn:aws[a-z-]*:iam::[^:\s]+:role/[^:\s]+$`)
