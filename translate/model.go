// Package translate holds the canonical replication model: what a
// configuration does to an object, how two configurations differ, and how one
// is fitted to what a target can express. It is pure: no I/O and no clock.
package translate

import (
	"fmt"
	"slices"
)

// Config is one bucket's replication rules, with every vendor default made
// explicit. A Config without rules replicates nothing.
type Config struct {
	Rules []Rule `json:"rules"`
}

// Rule copies the objects that its filter selects to one destination.
//
// Of the enabled rules that select an object for one destination, the highest
// priority decides about deletes and existing objects; on a tie, the earlier.
type Rule struct {
	// ID is empty in a file that leaves naming to the server.
	ID          string      `json:"id,omitempty"`
	Disabled    bool        `json:"disabled,omitempty"`
	Priority    int         `json:"priority,omitempty"`
	Filter      Filter      `json:"filter,omitzero"`
	Destination Destination `json:"destination"`
	Deletes     Deletes     `json:"deletes"`
	// MarkersUnsure marks a rule whose vendor documents it both as copying
	// delete markers and as not. It acts as Deletes says, and Compare accepts
	// either reading.
	MarkersUnsure bool     `json:"markersUnsure,omitempty"`
	Existing      Existing `json:"existing"`
	Options       Options  `json:"options,omitzero"`
}

// Destination is where copies go. Rules share a destination when both fields are equal.
type Destination struct {
	// Bucket may be empty when Location alone says where copies go.
	Bucket string `json:"bucket,omitempty"`
	// Location names the store that holds the bucket. When empty, the bucket's name decides.
	Location string `json:"location,omitempty"`
}

// String gives "bucket", "bucket@location" or "@location".
func (d Destination) String() string {
	if d.Location == "" {
		return d.Bucket
	}
	return d.Bucket + "@" + d.Location
}

// Filter selects the objects whose key starts with any of Prefixes and that
// carry all of Tags, or any of them. The zero Filter selects every object.
type Filter struct {
	Prefixes []string `json:"prefixes,omitempty"`
	Tags     []Tag    `json:"tags,omitempty"`
	AnyTag   bool     `json:"anyTag,omitempty"`
}

// Tag is an object tag. An object has at most one value for a key.
type Tag struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// String gives "key=value".
func (t Tag) String() string { return t.Key + "=" + t.Value }

// Deletes is the set of source deletes that are repeated at the destination.
type Deletes uint8

// The sets of deletes. DeleteVersions destroys data at the destination.
const (
	NoDeletes      Deletes = 0
	DeleteMarkers  Deletes = 1
	DeleteVersions Deletes = 2
	AllDeletes             = DeleteMarkers | DeleteVersions
)

// Has reports whether d includes all of other.
func (d Deletes) Has(other Deletes) bool { return d&other == other }

// Existing says what a rule does about objects that are older than it.
type Existing uint8

// The choices for existing objects.
const (
	// SkipExisting leaves them, and overrules rules of lower priority.
	SkipExisting Existing = iota
	// CopyExisting copies them.
	CopyExisting
	// DeferExisting leaves them unless a rule of lower priority copies them.
	DeferExisting
)

// Switch is an option that a client may turn on, turn off or leave out.
type Switch string

// The states of a Switch.
const (
	Unset Switch = ""
	On    Switch = "on"
	Off   Switch = "off"
)

// Options are the settings that don't decide which keys and tags are copied or deleted.
type Options struct {
	// Role is the identity that the store copies under: a role or an agency.
	Role string `json:"role,omitempty"`
	// Region is where the destination bucket lies, for vendors that want it repeated.
	Region string `json:"region,omitempty"`
	// StorageClass uses S3's names.
	StorageClass string `json:"storageClass,omitempty"`
	// Account owns the destination bucket.
	Account string `json:"account,omitempty"`
	// OwnerOverride gives replicas to the destination's owner.
	OwnerOverride bool `json:"ownerOverride,omitempty"`
	// ReplicaKey is the KMS key that encrypts replicas.
	ReplicaKey string `json:"replicaKey,omitempty"`
	// EncryptedObjects is the opt-in for objects encrypted with a KMS key.
	EncryptedObjects Switch `json:"encryptedObjects,omitempty"`
	// ReplicaChanges carries metadata changes of replicas back.
	ReplicaChanges Switch `json:"replicaChanges,omitempty"`
	// TimeControl is replication time control (RTC).
	TimeControl Switch `json:"timeControl,omitempty"`
	Metrics     Switch `json:"metrics,omitempty"`
	// Accelerated sends copies over the vendor's transfer acceleration.
	Accelerated bool `json:"accelerated,omitempty"`
	// PreferredRead serves reads of the source from this destination.
	PreferredRead bool `json:"preferredRead,omitempty"`
}

// Clone returns a copy that shares no memory with c.
func (c Config) Clone() Config {
	rules := slices.Clone(c.Rules)
	for i := range rules {
		filter := &rules[i].Filter
		filter.Prefixes, filter.Tags = slices.Clone(filter.Prefixes), slices.Clone(filter.Tags)
	}
	return Config{Rules: rules}
}

// Equal reports whether the two are written alike. Compare tells whether they mean the same.
func (c Config) Equal(other Config) bool { return slices.EqualFunc(c.Rules, other.Rules, Rule.Equal) }

// Equal reports whether the two are written alike.
func (r Rule) Equal(other Rule) bool {
	return r.ID == other.ID && r.Disabled == other.Disabled && r.Priority == other.Priority &&
		r.Destination == other.Destination && r.Deletes == other.Deletes && r.MarkersUnsure == other.MarkersUnsure &&
		r.Existing == other.Existing && r.Options == other.Options && r.Filter.AnyTag == other.Filter.AnyTag &&
		slices.Equal(r.Filter.Prefixes, other.Filter.Prefixes) && slices.Equal(r.Filter.Tags, other.Filter.Tags)
}

// Destinations lists the rules' destinations in order of first use.
func (c Config) Destinations() []Destination {
	var all []Destination
	seen := map[Destination]bool{}
	for i := range c.Rules {
		if d := c.Rules[i].Destination; !seen[d] {
			seen[d] = true
			all = append(all, d)
		}
	}
	return all
}

// To returns the part of c that copies to d.
func (c Config) To(d Destination) Config {
	var part Config
	for i := range c.Rules {
		if c.Rules[i].Destination == d {
			part.Rules = append(part.Rules, c.Rules[i])
		}
	}
	return part
}

// RuleName is how messages name the rule at a zero-based position: by its ID,
// or else by its place in the document.
func RuleName(id string, position int) string {
	if id == "" {
		return fmt.Sprintf("rule %d", position+1)
	}
	return fmt.Sprintf("rule %q", id)
}
