// Package zenko is the replication dialect of Zenko: S3's V1 schema, in which
// StorageClass names the locations that get a copy.
package zenko

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
	"replgate/dialects/internal/limits"
)

type dialect struct{ answer.Style }

// New gives the dialect.
func New() dialects.Dialect { return dialect{style()} }

func (dialect) Name() string   { return "zenko" }
func (dialect) MaxBody() int64 { return limits.Body }
