// Package configfile reads and writes the files in which people keep
// replication rules. Every vendor format becomes a document tree, so that the
// dialects stay the only decoders.
package configfile

import "replgate/translate"

// Format is the syntax of a file.
type Format string

// The formats.
const (
	XML            Format = "xml"
	JSON           Format = "json"
	YAML           Format = "yaml"
	Terraform      Format = "terraform"
	CloudFormation Format = "cloudformation"
)

// Formats lists them all.
func Formats() []Format { return []Format{XML, JSON, YAML, Terraform, CloudFormation} }

// MaxSize is the largest file that Read takes, in bytes.
const MaxSize = 16 << 20

// File is what a file says.
type File struct {
	// Dialect is one of Names.
	Dialect string
	Format  Format
	Config  translate.Config
	Notes   []translate.Note
	// Source is the source bucket, if the file names it.
	Source string
}
