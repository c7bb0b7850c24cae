// Package backendtest is the conformance suite that every backend runs. What it
// asks of a backend follows from the backend's Profile.
package backendtest

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/translate"
)

// patience bounds the wait for anything that a store does in the background.
const patience = time.Minute

// Harness is a backend and the means to set up its store.
type Harness struct {
	Backend backends.Backend
	// NewSource makes an empty bucket of Backend that can have rules.
	NewSource func(t *testing.T) string
	// NewDestination makes an empty bucket that a source can copy to.
	NewDestination func(t *testing.T) translate.Destination
	// Versioning is the state of a new source. The default is enabled.
	Versioning backends.Versioning
	// Options are those that every rule needs, such as a role.
	Options translate.Options
	// NoProgress says that the store reports no progress, so the backend must claim none.
	NoProgress bool
	// ReadDelay is how long reads may show the old rules after a change.
	ReadDelay time.Duration
	// Secrets are the keys that no error may hold.
	Secrets []string

	// The rest is optional. Each adds the checks that need it.

	// Unreachable makes a backend like Backend whose store is down.
	Unreachable func(t *testing.T) backends.Backend
	// BadDestination gives a destination that the store refuses, such as a missing bucket.
	BadDestination func(t *testing.T) translate.Destination
	// Attachments counts what the backend keeps for a bucket beside its rules, such as remote targets.
	Attachments func(t *testing.T, bucket string) int
	// Objects is set where objects are really copied.
	Objects Objects
}

// Objects writes to source buckets and looks into destination buckets.
type Objects interface {
	// Put writes a new version and returns its ID.
	Put(t *testing.T, bucket string, object translate.Object) (version string)
	// Delete deletes a key without a version ID.
	Delete(t *testing.T, bucket, key string)
	// DeleteVersion deletes one version for good.
	DeleteVersion(t *testing.T, bucket, key, version string)
	// Await returns once all that is to be copied from the bucket so far has been.
	Await(t *testing.T, bucket string)
	// Contents lists what a destination holds.
	Contents(t *testing.T, destination translate.Destination) Contents
}

// Contents is what a bucket holds, in any order.
type Contents struct {
	// Keys have at least one version, perhaps behind a delete marker.
	Keys []string
	// Markers are the keys that have a delete marker.
	Markers []string
}

// rule makes the plainest rule that the backend takes.
func (h Harness) rule(id, prefix string, to translate.Destination) translate.Rule {
	rule := translate.Rule{ID: id, Destination: to, Options: h.Options}
	if prefix != "" {
		rule.Filter.Prefixes = []string{prefix}
	}
	if deletes := h.Backend.Profile().Deletes; len(deletes) > 0 {
		rule.Deletes = deletes[0]
	}
	return rule
}

// fit ranks rules, the last highest, and requires that the profile can express them.
func (h Harness) fit(t *testing.T, rules ...translate.Rule) translate.Config {
	t.Helper()
	config := translate.Config{Rules: rules}.Clone()
	for i := range config.Rules {
		config.Rules[i].Priority = i + 1
	}
	fitted := translate.Fit(config, h.Backend.Profile())
	require.Empty(t, fitted.Losses)
	return fitted.Config
}

// set applies rules and requires that they are read back.
func (h Harness) set(t *testing.T, bucket string, rules ...translate.Rule) translate.Config {
	t.Helper()
	config := h.fit(t, rules...)
	require.NoError(t, h.Backend.SetReplication(t.Context(), bucket, config))
	h.requireRules(t, bucket, config)
	return config
}

func (h Harness) requireRules(t *testing.T, bucket string, want translate.Config) {
	t.Helper()
	check := func(t require.TestingT, got translate.Config, err error) {
		require.NoError(t, err)
		require.Empty(t, translate.Compare(want, got).Differences)
		require.ElementsMatch(t, outline(want), outline(got))
	}
	if h.ReadDelay == 0 {
		got, err := h.Backend.Replication(t.Context(), bucket)
		check(t, got, err)
		return
	}
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		got, err := h.Backend.Replication(t.Context(), bucket)
		check(c, got, err)
	}, h.ReadDelay+patience, 25*time.Millisecond)
}

// outline is what Compare doesn't see of the rules.
func outline(config translate.Config) []string {
	var lines []string
	for _, rule := range config.Rules {
		lines = append(lines, fmt.Sprintf("%s to %s, disabled: %t", rule.ID, rule.Destination, rule.Disabled))
	}
	return lines
}

func (h Harness) attachments(t *testing.T, bucket string) int {
	t.Helper()
	if h.Attachments == nil {
		return 0
	}
	return h.Attachments(t, bucket)
}
