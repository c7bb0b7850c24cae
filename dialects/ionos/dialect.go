// Package ionos is the replication dialect of IONOS Object Storage: S3's V1
// schema with one storage class.
package ionos

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
	"replgate/dialects/internal/limits"
)

type dialect struct{ answer.Style }

// New gives the dialect.
func New() dialects.Dialect { return dialect{style()} }

func (dialect) Name() string   { return "ionos" }
func (dialect) MaxBody() int64 { return limits.Body }
