// Package s3 is the replication dialect of Amazon S3, in schemas V1 and V2,
// and MinIO's variant of it.
package s3

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/write"
	"replgate/translate"
)

type dialect struct {
	answer.Style
	name    string
	profile func() translate.Profile
	// extended takes MinIO's ARNs and elements, and the empty elements that mc sends.
	extended bool
	// native gives a document the meaning that a MinIO server gives it.
	native bool
}

// New gives the dialect of AWS. It reads ExistingObjectReplication, which AWS
// no longer takes, and never writes it.
func New() dialects.Dialect { return dialect{Style: style(), name: "s3", profile: awsProfile} }

// WithMinIO gives the dialect for S3 clients of a gateway in front of MinIO:
// AWS's meaning, with MinIO's ARNs and elements besides.
func WithMinIO() dialects.Dialect {
	return dialect{Style: style(), name: "s3", profile: extendedProfile, extended: true}
}

// MinIO gives the dialect in which a MinIO server reads and writes.
func MinIO() dialects.Dialect {
	return dialect{Style: style(), name: "minio", profile: minioProfile, extended: true, native: true}
}

// MinIOFile is like MinIO for a document that goes to a server as it stands.
// Nothing resolves its locations, so each must be the ARN of a remote target.
func MinIOFile() dialects.Dialect {
	return dialect{Style: style(), name: "minio", profile: minioFileProfile, extended: true, native: true}
}

func (d dialect) Name() string { return d.name }
func (dialect) MaxBody() int64 { return limits.Body }

func (d dialect) Profile() translate.Profile {
	profile := d.profile()
	profile.Fits = write.Fits(d)
	return profile
}
