package s3

import "strings"

const minioARNPrefix = "arn:minio:replication:"

// MinIOARN names a remote target of a MinIO bucket.
type MinIOARN struct {
	Region string
	ID     string
	// Bucket is the destination's name.
	Bucket string
}

// ParseMinIOARN reads arn:minio:replication:REGION:ID:BUCKET, where the region may be empty.
func ParseMinIOARN(text string) (arn MinIOARN, ok bool) {
	rest, ok := strings.CutPrefix(text, minioARNPrefix)
	if !ok {
		return MinIOARN{}, false
	}
	parts := strings.Split(rest, ":")
	if len(parts) != 3 || parts[1] == "" || parts[2] == "" {
		return MinIOARN{}, false
	}
	return MinIOARN{Region: parts[0], ID: parts[1], Bucket: parts[2]}, true
}

// IsMinIOARN reports whether text names a remote target.
func IsMinIOARN(text string) bool {
	_, ok := ParseMinIOARN(text)
	return ok
}

// String gives the ARN as MinIO writes it.
func (a MinIOARN) String() string { return minioARNPrefix + a.Region + ":" + a.ID + ":" + a.Bucket }
