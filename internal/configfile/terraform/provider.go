package terraform

import (
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile/iac"
)

const rootName = "ReplicationConfiguration"

// provider describes one type of resource.
type provider struct {
	resource string
	// within names the block that holds the fields, if the resource itself doesn't.
	within  string
	dialect string
	// source is the provider's address in a registry.
	source string
	// perRule says that a resource is one rule, not a whole configuration.
	perRule bool
	// unsent lists the settings, besides the source bucket, that are no part of the document.
	unsent []string
	fields []iac.Field
	// afterRead turns what the fields give into what the provider sends.
	afterRead func(report *iac.Report, root *document.Element)
	// beforeWrite turns a dialect's document into what the fields take, and reports what that loses.
	beforeWrite func(target iac.Target, root *document.Element) dialects.Faults
}

func block(name, wire string, fields ...iac.Field) iac.Field {
	return iac.Field{Name: name, Wire: wire, Shape: iac.Block, Fields: fields}
}
