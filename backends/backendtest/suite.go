package backendtest

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

// Run checks the contract of backends.Backend. A check that needs something
// which the profile or the harness lacks is left out.
func Run(t *testing.T, h Harness) {
	profile := h.Backend.Profile()
	several := profile.Layout != translate.Disjoint && profile.MaxRules != 1
	for _, check := range []struct {
		name    string
		applies bool
		run     func(*testing.T)
	}{
		{"a new bucket is listed and has no rules", true, h.newBucket},
		{"a missing bucket is NoSuchBucket in every call", true, h.missingBucket},
		{"rules are replaced, read alike each time, and removed", true, h.replaceAndRemove},
		{"prefixes keep their text", true, h.prefixText},
		{"each feature of the profile is read back", true, h.features},
		{"destinations come and go separately", several, h.severalDestinations},
		{"a cancelled change is whole or absent", true, h.cancelledChange},
		{"settling leaves a whole change and an absent one alone", true, h.settle},
		{"progress without a rule is NoSuchRule", true, h.progressWithoutRule},
		{"progress that the store doesn't report is not made up", h.NoProgress, h.noProgress},
		{"a refused change leaves the old rules and nothing else", h.BadDestination != nil, h.refusedChange},
		{"a store that is down is BackendUnavailable in every call", h.Unreachable != nil, h.unreachable},
		{"only selected objects are copied, and only while the rule stands", h.Objects != nil, h.copiesSelected},
		{"progress passes a write only once it has arrived", h.Objects != nil && !h.NoProgress, h.progressFollowsWrites},
		{"existing objects are copied when asked for, and only then", h.Objects != nil && !h.NoProgress && profile.Existing, h.copiesExisting},
	} {
		if check.applies {
			t.Run(check.name, check.run)
		}
	}
}

func (h Harness) newBucket(t *testing.T) {
	bucket := h.NewSource(t)
	buckets, err := h.Backend.Buckets(t.Context())
	require.NoError(t, err)
	assert.Contains(t, buckets, bucket)
	versioning, err := h.Backend.Versioning(t.Context(), bucket)
	require.NoError(t, err)
	assert.Equal(t, cmp.Or(h.Versioning, backends.VersioningEnabled), versioning)
	h.requireRules(t, bucket, translate.Config{})
	assert.NoError(t, h.Backend.SetReplication(t.Context(), bucket, translate.Config{}), "removing no rules")
	assert.True(t, h.Backend.Reaches(h.NewDestination(t).Location))
}

func (h Harness) missingBucket(t *testing.T) {
	h.requireEveryCallFails(t, h.Backend, "missing-"+strings.ToLower(rand.Text()), dialects.NoSuchBucket)
}

func (h Harness) unreachable(t *testing.T) {
	backend := h.Unreachable(t)
	_, err := backend.Buckets(t.Context())
	h.assertFault(t, dialects.BackendUnavailable, err, "Buckets")
	h.requireEveryCallFails(t, backend, h.NewSource(t), dialects.BackendUnavailable)
}

func (h Harness) requireEveryCallFails(t *testing.T, backend backends.Backend, bucket string, kind dialects.Kind) {
	to := h.NewDestination(t)
	config := h.fit(t, h.rule("all", "", to))
	_, err := backend.Versioning(t.Context(), bucket)
	h.assertFault(t, kind, err, "Versioning")
	_, err = backend.Replication(t.Context(), bucket)
	h.assertFault(t, kind, err, "Replication")
	h.assertFault(t, kind, backend.SetReplication(t.Context(), bucket, config), "SetReplication")
	h.assertFault(t, kind, backend.SetReplication(t.Context(), bucket, translate.Config{}), "SetReplication without rules")
	_, err = backend.Progress(t.Context(), bucket, to)
	h.assertFault(t, kind, err, "Progress")
}

func (h Harness) assertFault(t *testing.T, kind dialects.Kind, err error, call string) {
	t.Helper()
	if assert.Equal(t, kind, dialects.KindOf(err), "%s: %v", call, err) {
		for _, secret := range h.Secrets {
			assert.NotContains(t, err.Error(), secret, call)
		}
	}
}

func (h Harness) replaceAndRemove(t *testing.T) {
	bucket := h.NewSource(t)
	h.set(t, bucket, h.rule("first", "a/", h.NewDestination(t)))
	attached := h.attachments(t, bucket)
	config := h.set(t, bucket, h.rule("second", "b/", h.NewDestination(t)))
	assert.Equal(t, attached, h.attachments(t, bucket))

	once, err := h.Backend.Replication(t.Context(), bucket)
	require.NoError(t, err)
	twice, err := h.Backend.Replication(t.Context(), bucket)
	require.NoError(t, err)
	assert.Equal(t, once, twice)
	require.NoError(t, h.Backend.SetReplication(t.Context(), bucket, translate.Fit(once, h.Backend.Profile()).Config), "writing back what was read")
	h.requireRules(t, bucket, config)

	h.set(t, bucket)
	assert.Zero(t, h.attachments(t, bucket))
}

func (h Harness) prefixText(t *testing.T) {
	h.set(t, h.NewSource(t), h.rule("text", ` a&b <c> "é"+日本%2F `, h.NewDestination(t)))
}

func (h Harness) features(t *testing.T) {
	profile, bucket := h.Backend.Profile(), h.NewSource(t)
	plain := h.rule("feature", "logs/", h.NewDestination(t))
	with := func(change func(*translate.Rule)) {
		rule := plain
		change(&rule)
		h.set(t, bucket, rule)
	}
	for _, deletes := range profile.Deletes {
		with(func(r *translate.Rule) { r.Deletes = deletes })
	}
	if profile.Existing {
		with(func(r *translate.Rule) { r.Existing = translate.CopyExisting })
	}
	if profile.CanDisable {
		with(func(r *translate.Rule) { r.Disabled = true })
	}
	tags := []translate.Tag{{Key: "env", Value: "prod"}, {Key: "dept", Value: "finance"}}
	for n := range min(profile.MaxTags, len(tags)) {
		with(func(r *translate.Rule) { r.Filter.Tags, r.Deletes = tags[:n+1], translate.NoDeletes })
	}
	with(func(r *translate.Rule) { r.Filter.Prefixes = nil })
}

func (h Harness) severalDestinations(t *testing.T) {
	bucket := h.NewSource(t)
	a, b, c := h.rule("a", "a/", h.NewDestination(t)), h.rule("b", "b/", h.NewDestination(t)), h.rule("c", "", h.NewDestination(t))
	h.set(t, bucket, a, b)
	attached := h.attachments(t, bucket)
	h.set(t, bucket, a, b, c)
	h.set(t, bucket, b, c)
	assert.Equal(t, attached, h.attachments(t, bucket))
}

func (h Harness) refusedChange(t *testing.T) {
	bucket := h.NewSource(t)
	refuse := func(old translate.Config) {
		attached := h.attachments(t, bucket)
		rules := []translate.Rule{h.rule("bad", "b/", h.BadDestination(t))}
		if profile := h.Backend.Profile(); profile.Layout != translate.Disjoint && profile.MaxRules != 1 {
			rules = append([]translate.Rule{h.rule("good", "a/", h.NewDestination(t))}, rules...)
		}
		err := h.Backend.SetReplication(t.Context(), bucket, h.fit(t, rules...))
		require.Error(t, err)
		require.NotEqual(t, dialects.Internal, dialects.KindOf(err), err)
		h.assertFault(t, dialects.KindOf(err), err, "SetReplication")
		h.requireRules(t, bucket, old)
		assert.Equal(t, attached, h.attachments(t, bucket))
	}
	refuse(translate.Config{})
	refuse(h.set(t, bucket, h.rule("old", "old/", h.NewDestination(t))))
}

func (h Harness) cancelledChange(t *testing.T) {
	bucket := h.NewSource(t)
	want := h.set(t, bucket, h.rule("old", "old/", h.NewDestination(t)))
	attached := h.attachments(t, bucket)
	config := h.fit(t, h.rule("new", "new/", h.NewDestination(t)))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if h.Backend.SetReplication(ctx, bucket, config) == nil {
		want = config
	}
	h.requireRules(t, bucket, want)
	assert.Equal(t, attached, h.attachments(t, bucket))
}

func (h Harness) settle(t *testing.T) {
	bucket := h.NewSource(t)
	before := h.set(t, bucket, h.rule("before", "a/", h.NewDestination(t)))
	attached := h.attachments(t, bucket)
	rule := h.rule("attempted", "b/", h.NewDestination(t))

	require.NoError(t, h.Backend.Settle(t.Context(), bucket, before, h.fit(t, rule)))
	h.requireRules(t, bucket, before)
	attempted := h.set(t, bucket, rule)
	require.NoError(t, h.Backend.Settle(t.Context(), bucket, before, attempted))
	h.requireRules(t, bucket, attempted)
	assert.Equal(t, attached, h.attachments(t, bucket))
}

func (h Harness) progressWithoutRule(t *testing.T) {
	bucket, other := h.NewSource(t), h.NewDestination(t)
	_, err := h.Backend.Progress(t.Context(), bucket, other)
	h.assertFault(t, dialects.NoSuchRule, err, "without rules")
	h.set(t, bucket, h.rule("all", "", h.NewDestination(t)))
	_, err = h.Backend.Progress(t.Context(), bucket, other)
	h.assertFault(t, dialects.NoSuchRule, err, "with a rule to another bucket")
}

func (h Harness) noProgress(t *testing.T) {
	bucket, to := h.NewSource(t), h.NewDestination(t)
	h.set(t, bucket, h.rule("all", "", to))
	progress, err := h.Backend.Progress(t.Context(), bucket, to)
	require.NoError(t, err)
	assert.Zero(t, progress)
}
