package s3_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/s3"
	"replgate/dialects"
	"replgate/translate"
)

func TestAChangeReturnsOnlyOnceItShows(t *testing.T) {
	for _, construct := range []constructor{s3.NewIONOS, newAWS} {
		store := newStub(t)
		store.answerReads("", "", "")
		require.NoError(t, store.backend(t, construct).SetReplication(t.Context(), "source", oneRule("a")))
		assert.Equal(t, oneRule("a"), read(t, store.backend(t, construct)), "as another process reads it")
	}
}

func TestIONOSReadsNeverFlipBack(t *testing.T) {
	store := newStub(t)
	backend := store.backend(t, s3.NewIONOS)
	documents := []string{""}
	disabled := func(r *translate.Rule) { r.Disabled = true }
	for _, config := range []translate.Config{oneRule("a"), oneRule("b"), oneRule("b", under(otherRole)), oneRule("b", disabled), oneRule("a"), {}} {
		require.NoError(t, backend.SetReplication(t.Context(), "source", config))
		store.answerReads(documents...)
		for range documents {
			assert.Equal(t, config, read(t, backend))
		}
		documents = append(documents, store.stored())
	}
}

func TestIONOSShowsSomeoneElsesChange(t *testing.T) {
	store := newStub(t)
	backend, other := store.backend(t, s3.NewIONOS), store.backend(t, s3.NewIONOS)
	backend.SetDelays(time.Minute, 0, 300*time.Millisecond)
	require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a")))
	require.NoError(t, other.SetReplication(t.Context(), "source", oneRule("b")))
	assert.Equal(t, oneRule("b"), read(t, backend), "new rules show at once")

	require.NoError(t, other.SetReplication(t.Context(), "source", translate.Config{}))
	assert.EventuallyWithT(t, func(c *assert.CollectT) {
		config, err := backend.Replication(t.Context(), "source")
		require.NoError(c, err)
		assert.Empty(c, config.Rules)
	}, 10*time.Second, 25*time.Millisecond, "a return to the replaced rules shows in the end")
}

func TestAChangeThatNeverShowsIsNotClaimed(t *testing.T) {
	store := newStub(t)
	backend := store.backend(t, s3.NewIONOS)
	backend.SetDelays(50*time.Millisecond, 0, time.Minute)
	store.play(func(w http.ResponseWriter, r request) bool { return r.Method == http.MethodGet && show(w, "") })
	err := backend.SetReplication(t.Context(), "source", oneRule("a"))
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
	_, err = backend.Replication(t.Context(), "source")
	assert.ErrorContains(t, err, "doesn't show it yet")

	store.play(nil)
	assert.Equal(t, oneRule("a"), read(t, backend))
}

func TestSettlingAfterARestartWaitsForTheChangeToShow(t *testing.T) {
	store := newStub(t)
	require.NoError(t, store.backend(t, s3.NewIONOS).SetReplication(t.Context(), "source", oneRule("a")))
	restarted := store.backend(t, s3.NewIONOS)
	store.answerReads("", "", store.stored(), "")
	require.NoError(t, restarted.Settle(t.Context(), "source", translate.Config{}, oneRule("a")))
	assert.Equal(t, oneRule("a"), read(t, restarted))
}

func TestADefaultThatTheStoreSpellsOutIsNoDelay(t *testing.T) {
	store := newStub(t)
	store.play(func(w http.ResponseWriter, r request) bool {
		return r.Method == http.MethodGet && show(w, strings.Replace(store.document, "</Bucket>", "</Bucket><StorageClass>STANDARD</StorageClass>", 1))
	})
	backend := store.backend(t, s3.NewIONOS)
	require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a")))
	assert.Equal(t, "STANDARD", read(t, backend).Rules[0].Options.StorageClass)
}
