package backendtest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/translate"
)

func (h Harness) put(t *testing.T, bucket string, keys ...string) {
	t.Helper()
	for _, key := range keys {
		h.Objects.Put(t, bucket, translate.Object{Key: key})
	}
}

func (h Harness) copiesSelected(t *testing.T) {
	bucket, to := h.NewSource(t), h.NewDestination(t)
	h.set(t, bucket, h.rule("logs", "logs/", to))
	h.put(t, bucket, "logs/a", "logs/deep/b", "logs", "other/logs/c")
	h.Objects.Await(t, bucket)
	h.set(t, bucket)
	h.put(t, bucket, "logs/late")
	h.Objects.Await(t, bucket)
	assert.ElementsMatch(t, []string{"logs/a", "logs/deep/b"}, h.Objects.Contents(t, to).Keys)
}

func (h Harness) progressFollowsWrites(t *testing.T) {
	bucket, to := h.NewSource(t), h.NewDestination(t)
	h.set(t, bucket, h.rule("all", "", to))
	keys := []string{"a", "b", "c", "d"}
	h.put(t, bucket, keys...)
	written := time.Now()
	progress := h.awaitProgress(t, bucket, to, func(p backends.Progress) bool { return p.CopiedBefore.After(written) })
	assert.ElementsMatch(t, keys, h.Objects.Contents(t, to).Keys)
	assert.False(t, progress.CopiedBefore.After(time.Now()), "CopiedBefore is in the future")
	assert.Zero(t, progress.Pending+progress.Failed)
}

func (h Harness) copiesExisting(t *testing.T) {
	bucket, to := h.NewSource(t), h.NewDestination(t)
	h.put(t, bucket, "a/1", "a/2", "b/1", "c/1")
	rule := h.rule("existing", "a/", to)
	h.set(t, bucket, rule)
	h.Objects.Await(t, bucket)
	require.Empty(t, h.Objects.Contents(t, to).Keys)

	done := func(p backends.Progress) bool { return p.Existing == 1 }
	rule.Existing = translate.CopyExisting
	h.set(t, bucket, rule)
	h.awaitProgress(t, bucket, to, done)
	require.ElementsMatch(t, []string{"a/1", "a/2"}, h.Objects.Contents(t, to).Keys)

	rule.Filter.Prefixes = []string{"a/", "b/"}
	h.set(t, bucket, rule)
	h.awaitProgress(t, bucket, to, done)
	assert.ElementsMatch(t, []string{"a/1", "a/2", "b/1"}, h.Objects.Contents(t, to).Keys)
}

func (h Harness) awaitProgress(t *testing.T, bucket string, to translate.Destination, done func(backends.Progress) bool) backends.Progress {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		progress, err := h.Backend.Progress(t.Context(), bucket, to)
		require.NoError(t, err)
		if done(progress) {
			return progress
		}
		require.True(t, time.Now().Before(deadline), "progress stays at %+v", progress)
	}
}
