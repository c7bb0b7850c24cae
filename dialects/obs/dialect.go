// Package obs is the replication dialect of Huawei OBS, in its native and its
// S3-compatible spelling.
package obs

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
	"replgate/dialects/internal/limits"
)

type dialect struct {
	answer.Style
	// bucketPrefix precedes the destination's name.
	bucketPrefix string
	// classes holds the spelling of each of modelClasses.
	classes [3]string
}

// Native gives the dialect that reads both spellings and writes OBS's own.
func Native() dialects.Dialect { return dialect{Style: style("x-obs-"), classes: nativeClasses} }

// Compatible gives the dialect that reads both spellings and writes the S3-compatible one.
func Compatible() dialects.Dialect {
	return dialect{Style: style("x-amz-"), bucketPrefix: limits.BucketARN, classes: modelClasses}
}

func (dialect) Name() string   { return "obs" }
func (dialect) MaxBody() int64 { return maxBody }
