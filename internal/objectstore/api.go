// Package objectstore is the mover's client for the objects of any backend.
package objectstore

import (
	"context"
	"errors"
	"net/http"
	"time"

	"replgate/internal/config"
)

// Store is one backend. It is safe for concurrent use.
type Store struct{ name string }

// New dials nothing. A backend of type local needs its Endpoint and keys filled in.
func New(backend config.Backend) (*Store, error) { return &Store{name: backend.Name}, nil }

// Name is the backend's.
func (s *Store) Name() string { return s.name }

// Close drops idle connections.
func (s *Store) Close() {}

// Bucket is a bucket of a store; a comparable value, free to make.
type Bucket struct {
	Store *Store
	Name  string
	// Unversioned makes listings plain, and writes choose no version ID. Set it from Versioning.
	Unversioned bool
}

// Versioning is a bucket's state.
type Versioning string

// The states of versioning. A store without the call has NeverVersioned buckets.
const (
	NeverVersioned Versioning = ""
	Enabled        Versioning = "Enabled"
	Suspended      Versioning = "Suspended"
)

// NullVersion is the ID of an object written while versioning was off, and of all in an Unversioned bucket.
const NullVersion = "null"

// Version is an entry of a listing: an object's version, or a delete marker.
type Version struct {
	Key, ID        string
	Marker, Latest bool
	// Modified is to the millisecond or the second, as the store lists it.
	Modified time.Time
	Size     int64
	// ETag has no quotes.
	ETag string
	// Details is nil unless they were asked for and the store lists them (MinIO).
	Details *Details
}

// Details is what decides whether a version is copied.
type Details struct {
	// Tags from Head is nil unless the store sent them along; see Object.TagsKnown.
	Tags map[string]string
	// Replica says that the version has a valid mark, or the status REPLICA.
	Replica bool
	// Origin is what a valid mark names, else zero.
	Origin Origin
}

// Origin names the source of a replica. Its key is the replica's own.
type Origin struct {
	Backend, Bucket, VersionID string
	// ETag and Modified (whole seconds) tell the generations of a null version apart.
	ETag     string
	Modified time.Time
}

// OriginOf is what the mark of v's replica says. Compare with ==.
func (b Bucket) OriginOf(v Version) Origin { return Origin{} }

// Object is what a HEAD or GET says of a version. Version.Details is nil, and Latest false.
type Object struct {
	Version
	Details
	// TagsKnown says that Tags is the truth; otherwise ask Bucket.Tags. Always true in Copy's hook.
	TagsKnown bool
	Header    http.Header
}

// Position is a place in a listing, to be kept as a checkpoint. With no VersionID it is after all of Key.
type Position struct{ Key, VersionID string }

// Listing asks for a page.
type Listing struct {
	Prefix string
	After  Position
	// Limit is 1,000 if zero.
	Limit   int
	Details bool
}

// Page is in the store's key order, and newest first within a key. It holds WHOLE keys
// (so may pass Limit), and Next never names a version that could vanish.
type Page struct {
	Versions []Version
	Next     Position
	More     bool
}

// Limiter caps the bytes a second of all the copies that share it. Nil is no cap.
type Limiter struct{}

// NewLimiter gives nil for a rate of zero.
func NewLimiter(bytesPerSecond int64) *Limiter { return nil }

// CopyOptions steers one Copy.
type CopyOptions struct {
	// Decide sees the source before any byte is written; false skips the copy.
	Decide func(Object) (bool, error)
	// After is the Copied.Modified of the key's previous write at this destination, if any. A store
	// that orders versions by the time that we state (MinIO) gets a later one, even if the source's times tie.
	After   time.Time
	Limiter *Limiter
	// StorageClass is the replica's; empty for the destination's default.
	StorageClass string
}

// Copied is the outcome of Copy or CopyMarker.
type Copied struct {
	Skipped bool
	// Source is what was read (Copy only).
	Source Object
	// VersionID is the replica's; NullVersion in an unversioned bucket.
	VersionID string
	// Modified is the time stated for the replica; zero where the store sets its own.
	Modified time.Time
}

var errUnbuilt = errors.New("not built yet")

// Versioning asks the store.
func (b Bucket) Versioning(ctx context.Context) (Versioning, error) { return "", errUnbuilt }

// Created tells a bucket from an earlier one of its name. Zero if the store doesn't say.
func (b Bucket) Created(ctx context.Context) (time.Time, error) { return time.Time{}, errUnbuilt }

// Now is the store's clock, rounded down to the second.
func (b Bucket) Now(ctx context.Context) (time.Time, error) { return time.Time{}, errUnbuilt }

// List gives one page.
func (b Bucket) List(ctx context.Context, listing Listing) (Page, error) { return Page{}, errUnbuilt }

// History gives one key's versions and markers, oldest first, with Details where listed. None is no error.
func (b Bucket) History(ctx context.Context, key string) ([]Version, error) { return nil, errUnbuilt }

// Head describes a version, or the current one if versionID is empty. A marker is ErrNotFound.
func (b Bucket) Head(ctx context.Context, key, versionID string) (Object, error) {
	return Object{}, errUnbuilt
}

// Tags gives a version's tags.
func (b Bucket) Tags(ctx context.Context, key, versionID string) (map[string]string, error) {
	return nil, errUnbuilt
}

// SetTags replaces a replica's tags.
func (b Bucket) SetTags(ctx context.Context, key, versionID string, tags map[string]string) error {
	return errUnbuilt
}

// DeleteVersion removes a version or marker for good; an absent one is no error.
func (b Bucket) DeleteVersion(ctx context.Context, key, versionID string) error { return errUnbuilt }

// ReplicaID is the ID that v's replica gets in this bucket, if the store lets us choose (MinIO,
// versioned). Then repeating Copy or CopyMarker makes no second version. Otherwise ok is
// false: after a crash, look at History and Head's Origin before repeating one.
func (b Bucket) ReplicaID(from Bucket, v Version) (id string, ok bool) { return "", false }

// AbortUploads aborts the unfinished uploads of exactly this key that began before a time
// (on the store's clock), as a killed copy leaves them. Call it when retrying a copy of more than PartSize.
func (b Bucket) AbortUploads(ctx context.Context, key string, before time.Time) error {
	return errUnbuilt
}

// PartSize is the size up to which an object is one PUT.
const PartSize = 16 << 20

// Copy copies one version. v needs Key and ID (empty: the current one); give it as listed
// where you can, since a listing's Modified is finer than a GET's.
func Copy(ctx context.Context, from, to Bucket, v Version, options CopyOptions) (Copied, error) {
	return Copied{}, errUnbuilt
}

// CopyMarker repeats a delete: a marker in a versioned bucket, a removal in an unversioned one
// (there, v needs only Key). after is as CopyOptions.After. A marker carries no mark.
func CopyMarker(ctx context.Context, from, to Bucket, v Version, after time.Time) (Copied, error) {
	return Copied{}, errUnbuilt
}
