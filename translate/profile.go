package translate

import "regexp"

// Layout is how a target arranges its rules.
type Layout uint8

// The layouts.
const (
	// Prioritized rules have one prefix and one destination each, and may
	// overlap. Priorities are unique across the configuration.
	Prioritized Layout = iota
	// Disjoint rules have one prefix each and no tags, and never overlap. All
	// name one bucket; with Profile.Locations, rules of one prefix may name
	// several locations.
	Disjoint
	// PerDestination has one rule for each destination, with several prefixes
	// that don't overlap and either all or any of some tags.
	PerDestination
)

// Option names one field of Options.
type Option uint16

// The options. They combine with | into a set.
const (
	OptionRole Option = 1 << iota
	OptionRegion
	OptionStorageClass
	OptionAccount
	OptionOwnerOverride
	OptionReplicaKey
	OptionEncryptedObjects
	OptionReplicaChanges
	OptionTimeControl
	OptionMetrics
	OptionAccelerated
	OptionPreferredRead
)

// Profile says what a target can express. A limit of zero means no limit, except for MaxTags.
type Profile struct {
	// Name is the target as messages call it, such as "OBS".
	Name   string
	Layout Layout

	MaxRules int
	// MaxPrefixes bounds the prefixes of a PerDestination rule.
	MaxPrefixes int
	// MaxPrefixLength is in characters.
	MaxPrefixLength int
	// MaxIDBytes bounds a rule's ID where the target counts bytes. All allow 255 characters at most.
	MaxIDBytes int
	// Fits reports whether the encoded configuration is within the target's
	// body size. It is nil where no configuration within the other limits is too big.
	Fits func(Config) bool

	// MaxTags bounds the tags of one rule. Zero means no tag filters, and a
	// Prioritized target with 1 can't ask for all of several tags.
	MaxTags int
	// SeveralTagsMeanAny says that a Prioritized target takes several tags in a
	// rule as any of them. Fit never writes that form, but a rule found in it can be kept.
	SeveralTagsMeanAny bool
	// TagKey and TagValue, when set, must match a whole key or value.
	TagKey, TagValue *regexp.Regexp

	// Locations says that a destination may name its store.
	Locations bool
	// Reaches, when set, narrows Locations to those that it accepts.
	Reaches func(location string) bool
	// Unversioned says that rules also work between two buckets without versioning.
	Unversioned bool
	// CanDisable says that a rule can be kept switched off.
	CanDisable bool

	// Deletes lists the sets of deletes that a rule can have.
	Deletes []Deletes
	// NoMarkersWithTags forbids delete markers in a rule with tags.
	NoMarkersWithTags bool
	// MarkersUnsure says that a rule with NoDeletes may copy delete markers after all.
	MarkersUnsure bool
	// Existing says that a rule can copy existing objects.
	Existing bool
	// ExistingDefers says that a rule which doesn't copy existing objects means DeferExisting.
	ExistingDefers bool
	// SpillsExisting says that an existing object picked for one destination is
	// sent to every destination that selects it.
	SpillsExisting bool
	// SpillsMarkers says that a delete marker which the target comes back to is
	// treated as the delete of an untagged version.
	SpillsMarkers bool

	// Options is the set of options that the target keeps.
	Options Option
	// StorageClasses lists the classes that it knows, in S3's names.
	StorageClasses []string
	// Role, when set, must match a role for it to be kept.
	Role *regexp.Regexp
	// SharedRole says that all rules have one role.
	SharedRole bool
	// StandInRole is a well-formed role for a document that needs one and has none.
	StandInRole string
}
