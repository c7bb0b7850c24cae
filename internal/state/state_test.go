package state_test

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/state"
	"replgate/translate"
)

var photos = state.Bucket{Backend: "a", Name: "photos'; --"}

func open(t *testing.T, path string) *state.Store {
	t.Helper()
	store, err := state.Open(t.Context(), path)
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func record(to string) state.Record {
	rules := translate.Config{Rules: []translate.Rule{{
		ID: "r", Filter: translate.Filter{Prefixes: []string{" 报告 &<\r"}, Tags: []translate.Tag{{Key: "k"}}, AnyTag: true},
		Destination: translate.Destination{Bucket: to, Location: "b"}, Deletes: translate.AllDeletes, Existing: translate.DeferExisting,
		Options: translate.Options{TimeControl: translate.Off},
	}}}
	return state.Record{Written: rules, Native: rules, Document: &state.Document{Dialect: "s3", XML: "<a/>"}}
}

func TestRecordsAndIntentsSurviveReopening(t *testing.T) {
	ctx, path := t.Context(), filepath.Join(t.TempDir(), "new folder?#", "state.db")
	store := open(t, path)
	intent := state.Intent{Before: record("old").Native, Next: record("new")}
	require.NoError(t, store.Commit(ctx, photos, record("old")))
	require.NoError(t, store.Begin(ctx, photos, intent))
	require.NoError(t, store.Close())
	require.FileExists(t, path)

	store = open(t, path)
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
}

func TestSourcesFollowTheLastCommit(t *testing.T) {
	store := open(t, filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, store.Commit(t.Context(), photos, record("old")))
	require.NoError(t, store.Commit(t.Context(), photos, record("new")))
	for name, want := range map[string][]state.Bucket{"old": nil, "new": {photos}} {
		sources, err := store.Sources(t.Context(), state.Bucket{Backend: "b", Name: name})
		require.NoError(t, err)
		assert.Equal(t, want, sources)
	}
}

func TestAFileOfALaterFormatIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state.db")
	require.NoError(t, open(t, path).Close())
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	_, err = db.ExecContext(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, 1)`)
	require.NoError(t, err)
	require.NoError(t, db.Close())

	_, err = state.Open(t.Context(), path)
	assert.ErrorContains(t, err, "it has format 999")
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

func TestALockAdmitsOneGoroutineAtATime(t *testing.T) {
	store, count := open(t, filepath.Join(t.TempDir(), "state.db")), 0
	var all sync.WaitGroup
	for range 50 {
		all.Go(func() {
			unlock, err := store.Lock(t.Context(), photos)
			if assert.NoError(t, err) {
				seen := count
				time.Sleep(time.Millisecond)
				count = seen + 1
				unlock()
			}
		})
	}
	all.Wait()
	assert.Equal(t, 50, count)
}

func TestALockHoldsAcrossProcessesUntilItsHolderDies(t *testing.T) {
	const variable = "STATE_TEST_HOLD"
	if path := os.Getenv(variable); path != "" {
		_, err := open(t, path).Lock(t.Context(), photos)
		require.NoError(t, err)
		fmt.Println("locked")
		time.Sleep(time.Minute)
		return
	}
	path := filepath.Join(t.TempDir(), "state.db")
	holder := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	holder.Env = append(os.Environ(), variable+"="+path)
	output, err := holder.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, holder.Start())
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "locked\n", line)

	store := open(t, path)
	brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err = store.Lock(brief, photos)
	require.ErrorIs(t, err, context.DeadlineExceeded)

	require.NoError(t, holder.Process.Kill())
	require.Error(t, holder.Wait())
	unlock, err := store.Lock(t.Context(), photos)
	require.NoError(t, err)
	unlock()
}
