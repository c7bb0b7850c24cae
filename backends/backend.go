// Package backends defines what the gateway needs from a real object store.
// The stores are in the packages below it.
package backends

import (
	"context"
	"time"

	"replgate/translate"
)

// Backend reads and writes the replication rules of one store.
//
// In its rules, Destination.Location is the name of the backend that holds the
// bucket, its own included. A destination that is no configured backend has
// the store's own handle for it as its Location, and can be written back as such.
//
// Errors that a client may see are *dialects.Error. Every method can fail with
// BackendUnavailable, within a bounded time, and with NoSuchBucket if it takes
// a bucket. No error holds a key. Callers make one change to a bucket at a time.
type Backend interface {
	// Name is the backend's name in the config.
	Name() string
	// Profile says what the store carries out by itself.
	Profile() translate.Profile
	// Reaches reports whether the store can copy to a location by itself.
	Reaches(location string) bool
	// Buckets lists the buckets' names.
	Buckets(ctx context.Context) ([]string, error)
	// Versioning reads a bucket's versioning. No backend ever changes it.
	Versioning(ctx context.Context, bucket string) (Versioning, error)
	// Replication reads the rules as the store carries them out. A bucket
	// without any gives an empty Config. An unchanged bucket reads alike each time.
	Replication(ctx context.Context, bucket string) (translate.Config, error)
	// SetReplication replaces the rules with ones fitted to Profile, each with
	// an ID; an empty Config removes them. It starts the copy of existing
	// objects where the rules newly ask for it. If it fails, the old rules stand
	// and nothing that it made is left, unless the error is BackendUnavailable or
	// Internal: then either side may stand, and the caller must Settle.
	SetReplication(ctx context.Context, bucket string, config translate.Config) error
	// Settle cleans up after a SetReplication from before to attempted that was
	// cut short, so that the bucket is wholly in one state or the other. It may be
	// repeated. With before as attempted, it only removes what a late write has left.
	Settle(ctx context.Context, bucket string, before, attempted translate.Config) error
	// Progress reports on the rules to one destination, or fails with NoSuchRule.
	Progress(ctx context.Context, bucket string, destination translate.Destination) (Progress, error)
}

// Versioning is the versioning state of a bucket.
type Versioning string

// The versioning states.
const (
	Unversioned         Versioning = "off"
	VersioningEnabled   Versioning = "enabled"
	VersioningSuspended Versioning = "suspended"
)

// Progress is how far the copying to one destination has come.
type Progress struct {
	// Existing is the copied fraction of the existing objects. It is 1 only once all are copied.
	Existing float64
	// CopiedBefore is a time before which every write made under the rules has
	// been copied. It is zero when no such time is known.
	CopiedBefore time.Time
	// Pending and Failed count the versions known to be uncopied.
	Pending, Failed int64
}
