package migrate

import (
	"fmt"
	"slices"

	"replgate/internal/state"
	"replgate/translate"
)

// Status is where a bucket stands in a migration.
type Status string

// The statuses that planning gives.
const (
	// NoRules is a source with nothing to move. Its target is left alone.
	NoRules Status = "no-rules"
	// Unchanged is a target that has the rules already.
	Unchanged Status = "unchanged"
	Create    Status = "create"
	Replace   Status = "replace"
	// Remove restores a bucket that had no rules.
	Remove Status = "remove"
	// Refused is a bucket with a loss that isn't, or can't be, allowed.
	Refused Status = "refused"
	// Blocked is a bucket that failed a check.
	Blocked Status = "blocked"
)

// The statuses that applying gives.
const (
	Applied Status = "applied"
	Failed  Status = "failed"
)

// Proof is what comparing the target's own rules has shown.
type Proof string

// The proofs.
const (
	// Same means that the target copies and deletes the same objects as the source, or the backup.
	Same Proof = "same"
	// Narrowed means the same but for the losses that were allowed.
	Narrowed Proof = "narrowed"
)

// Plan is a migration or a restore, and after Apply its result.
type Plan struct {
	// From is empty for a restore, which names its file in Restores.
	From     Place  `json:"from,omitzero"`
	Restores string `json:"restores,omitempty"`
	To       Place  `json:"to"`
	// Backup is the file that holds what Apply overwrote.
	Backup  string    `json:"backup,omitempty"`
	Buckets []*Bucket `json:"buckets"`
}

// Bucket is the part of a Plan for one target bucket.
type Bucket struct {
	Source Place  `json:"source,omitzero"`
	Target Place  `json:"target"`
	Status Status `json:"status"`
	Proof  Proof  `json:"proof,omitempty"`
	// Routes says where each of the source's destinations goes.
	Routes []Route `json:"routes,omitempty"`
	// Rules is what the target is to hold, and Replaces what it held instead.
	Rules    []translate.Rule `json:"rules,omitempty"`
	Replaces []translate.Rule `json:"replaces,omitempty"`
	Losses   []translate.Loss `json:"losses,omitempty"`
	Notes    []translate.Note `json:"notes,omitempty"`
	// Problems says why the bucket is blocked or failed.
	Problems []string `json:"problems,omitempty"`

	// seen is the target as planning found it, and next what it is to become.
	seen, next state.Record
	// meaning is what the target's rules must be shown to mean.
	meaning translate.Config
}

// Route is one destination, before and after.
type Route struct {
	From translate.Destination `json:"from"`
	To   translate.Destination `json:"to"`
}

// With lists the buckets that have one of the statuses.
func (p *Plan) With(statuses ...Status) []*Bucket {
	return slices.DeleteFunc(slices.Clone(p.Buckets), func(b *Bucket) bool { return !slices.Contains(statuses, b.Status) })
}

// Pending lists the buckets that are ready to be written.
func (p *Plan) Pending() []*Bucket { return p.With(Create, Replace, Remove) }

func (b *Bucket) block(format string, args ...any) {
	b.Status, b.Proof = Blocked, ""
	if problem := fmt.Sprintf(format, args...); !slices.Contains(b.Problems, problem) {
		b.Problems = append(b.Problems, problem)
	}
}

func (b *Bucket) note(rule, format string, args ...any) {
	b.Notes = append(b.Notes, translate.Note{Rule: rule, Message: fmt.Sprintf(format, args...)})
}

func (p Place) stateBucket() state.Bucket { return state.Bucket{Backend: p.Backend, Name: p.Bucket} }
