package service

import (
	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
	"replgate/translate"
)

// Versioned is a bucket and its versioning, which is empty if the bucket doesn't exist.
type Versioned struct {
	state.Bucket
	Versioning backends.Versioning
}

// CheckSource foresees a backend's refusal to copy from a bucket.
func CheckSource(backend translate.Profile, from Versioned) error {
	if backend.Unversioned || from.Versioning == "" || from.Versioning == backends.VersioningEnabled {
		return nil
	}
	return dialects.Errorf(dialects.VersioningMismatch, "%s copies only from versioned buckets, and %s has versioning %s; enable it",
		backend.Name, from.Bucket, from.Versioning)
}

// CheckPair foresees a backend's refusal to copy from one bucket to another.
func CheckPair(backend translate.Profile, from, to Versioned) error {
	switch {
	case !backend.Unversioned && to.Versioning != backends.VersioningEnabled:
		return dialects.Errorf(dialects.VersioningMismatch, "%s copies only to versioned buckets, and %s has versioning %s; enable it",
			backend.Name, to.Bucket, to.Versioning)
	case backend.Unversioned && from.Versioning != "" && to.Versioning != from.Versioning:
		return dialects.Errorf(dialects.VersioningMismatch, "%s needs the same versioning on both buckets, but it is %s on %s and %s on %s; enable it on both",
			backend.Name, from.Versioning, from.Bucket, to.Versioning, to.Bucket)
	}
	return nil
}
