// Package iac holds what the readers and writers of infrastructure-as-code
// files share: the form in which a bucket's replication comes out of a file.
package iac

import (
	"replgate/dialects/document"
	"replgate/translate"
)

// Resource is the replication configuration of one source bucket.
type Resource struct {
	// Name is how the file calls it: a Terraform address or a logical ID.
	Name string
	// Dialect is s3, obs or oss.
	Dialect string
	// Source is the source bucket, or empty when the file doesn't settle it.
	Source string
	// Root is what the vendor would be sent, with the file's lines. The dialect
	// decodes it as a stored document.
	Root  *document.Element
	Notes []translate.Note
}
