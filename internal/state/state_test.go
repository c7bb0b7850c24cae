package state_test

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/riverqueue/river"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"replgate/internal/state"
	"replgate/translate"
)

var photos = state.Bucket{Backend: "a", Name: "photos'; --"}

func record(to string) state.Record {
	rules := translate.Config{Rules: []translate.Rule{{
		ID: "r", Filter: translate.Filter{Prefixes: []string{" 报告 &<\r"}, Tags: []translate.Tag{{Key: "k"}}, AnyTag: true},
		Destination: translate.Destination{Bucket: to, Location: "b"}, Deletes: translate.AllDeletes, Existing: translate.DeferExisting,
		Options: translate.Options{TimeControl: translate.Off},
	}}}
	return state.Record{Written: rules, Native: rules, Moved: rules, Document: &state.Document{Dialect: "s3", XML: "<a/>"}}
}

func TestRecordsAndIntentsSurviveReopening(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		ctx, store := t.Context(), open(t, place)
		intent := state.Intent{Before: record("old").Native, Next: record("new")}
		require.NoError(t, store.Commit(ctx, photos, record("old")))
		require.NoError(t, store.Begin(ctx, photos, intent))
		require.NoError(t, store.Close())

		store = open(t, place)
		stored, open, err := store.Load(ctx, photos)
		require.NoError(t, err)
		assert.Equal(t, record("old"), stored)
		assert.Equal(t, &intent, open)
		unsettled, err := store.Unsettled(ctx)
		require.NoError(t, err)
		assert.Equal(t, []state.Bucket{photos}, unsettled)

		require.NoError(t, store.Commit(ctx, photos, state.Record{}))
		stored, open, err = store.Load(ctx, photos)
		require.NoError(t, err)
		assert.Zero(t, stored)
		assert.Nil(t, open)
	})
}

func TestSourcesFollowTheLastCommit(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		require.NoError(t, store.Commit(t.Context(), photos, record("old")))
		require.NoError(t, store.Commit(t.Context(), photos, record("new")))
		for name, want := range map[string][]state.Bucket{"old": nil, "new": {photos}} {
			sources, err := store.Sources(t.Context(), state.Bucket{Backend: "b", Name: name})
			require.NoError(t, err)
			assert.Equal(t, want, sources)
		}
	})
}

func TestACommitHoldsWithAllItsStepsOrNotAtAll(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		ctx, store, refusal := t.Context(), open(t, place), errors.New("refused")
		queue, err := river.NewClient(store.RiverDriver(), &river.Config{})
		require.NoError(t, err)
		enqueue := func(tx *sql.Tx) error {
			_, err := queue.InsertTx(ctx, tx, chore{}, nil)
			return err
		}
		require.NoError(t, store.Commit(ctx, photos, record("old"), nil, enqueue))
		require.ErrorIs(t, store.Commit(ctx, photos, record("new"), enqueue, func(*sql.Tx) error { return refusal }), refusal)

		stored, _, err := store.Load(ctx, photos)
		require.NoError(t, err)
		assert.Equal(t, record("old"), stored)
		jobs, err := queue.JobList(ctx, river.NewJobListParams())
		require.NoError(t, err)
		assert.Len(t, jobs.Jobs, 1)
	})
}

type chore struct{}

func (chore) Kind() string { return "chore" }

func TestAReadWaitsForNoWriter(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		require.NoError(t, store.Commit(t.Context(), photos, record("old")))
		require.NoError(t, store.Commit(t.Context(), photos, record("new"), func(*sql.Tx) error {
			stored, _, err := store.Load(bounded(t), photos)
			assert.Equal(t, record("old"), stored)
			return err
		}))
	})
}

func TestSeveralNodesMayStartAtOnceOnAnEmptyDatabase(t *testing.T) {
	url := postgres.URL(t)
	var nodes errgroup.Group
	for range 5 {
		nodes.Go(func() error {
			store, err := state.Open(t.Context(), url)
			if err != nil {
				return err
			}
			return errors.Join(store.Commit(t.Context(), state.Bucket{Name: rand.Text()}, record("all")), store.Close())
		})
	}
	require.NoError(t, nodes.Wait())
	sources, err := open(t, url).Sources(t.Context(), state.Bucket{Backend: "b", Name: "all"})
	require.NoError(t, err)
	assert.Len(t, sources, 5)
}

func TestALaterFormatIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		_, err := store.DB().ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)`)
		require.NoError(t, err)
		require.NoError(t, store.Close())

		_, err = state.Open(t.Context(), place)
		assert.ErrorContains(t, err, "it has format 999")
	})
}

func TestAFileThatIsNoDatabaseIsLeftAlone(t *testing.T) {
	path, text := filepath.Join(t.TempDir(), "notes.txt"), []byte("someone's notes, which are not a database at all")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	_, err := state.Open(t.Context(), path)
	require.ErrorContains(t, err, path)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, text, after)
}
