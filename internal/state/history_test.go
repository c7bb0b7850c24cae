package state_test

import (
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/state"
	"replgate/translate"
)

func note(t testing.TB, store *state.Store, change state.Change) {
	t.Helper()
	require.NoError(t, store.Commit(t.Context(), change.Bucket, change.After, state.Entry(t.Context(), change)))
}

func changeIDs(t *testing.T, store *state.Store, query state.HistoryQuery) (ids []int64) {
	t.Helper()
	changes, err := store.History(t.Context(), query)
	require.NoError(t, err)
	for _, change := range changes {
		ids = append(ids, change.ID)
	}
	return ids
}

func TestAnEntryCommitsWithItsRecordAndReadsBackWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		change := state.Change{
			ID: 1, At: time.Date(2020, 1, 2, 3, 4, 5, 6000, time.UTC), Bucket: photos, Before: record("old"), After: record("'; --é"),
			Author: state.Author{Source: state.ByRequest, User: "\x00'\"", Dialect: "oss", Call: "c", RequestID: "r", Client: "[::1]:1", Failed: true},
		}
		note(t, store, change)
		refusal := errors.New("refused")
		require.ErrorIs(t, store.Commit(t.Context(), photos, record("lost"), state.Entry(t.Context(), change), func(*sql.Tx) error { return refusal }), refusal)

		all, err := store.History(t.Context(), state.HistoryQuery{})
		require.NoError(t, err)
		assert.Equal(t, []state.Change{change}, all)
		_, err = store.Change(t.Context(), 2)
		assert.ErrorIs(t, err, state.ErrNoSuchChange)
	})
}

func TestTheHistoryIsSelectedAndPrunedButForEachBucketsLatest(t *testing.T) {
	onBoth(t, func(t *testing.T, place string) {
		store := open(t, place)
		for i, name := range []string{"a/x", "b/x", "a/y", "a/x", "a/x"} {
			backend, bucket, _ := strings.Cut(name, "/")
			note(t, store, state.Change{At: time.Unix(int64(i), 0), Bucket: state.Bucket{Backend: backend, Name: bucket}})
		}
		for query, want := range map[state.HistoryQuery][]int64{
			{}: {5, 4, 3, 2, 1}, {Backend: "a"}: {5, 4, 3, 1}, {Bucket: "x"}: {5, 4, 2, 1},
			{Backend: "a", Bucket: "x", BeforeID: 5, Limit: 1}: {4}, {Bucket: "none"}: nil,
		} {
			assert.Equal(t, want, changeIDs(t, store, query), query)
		}
		foreseen, err := store.Prunable(t.Context(), time.Unix(3, 0))
		require.NoError(t, err)
		removed, err := store.Prune(t.Context(), time.Unix(3, 0))
		require.NoError(t, err)
		assert.Equal(t, []int64{1, 1}, []int64{foreseen, removed})
		assert.Equal(t, []int64{5, 4, 3, 2}, changeIDs(t, store, state.HistoryQuery{}))
	})
}

func TestABackupHoldsWhatIsOnlyInTheLogAndNothingUncommitted(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path, saved := filepath.Join(dir, "state?#.db"), filepath.Join(dir, "it's saved?.db")
	store := open(t, path)
	note(t, store, state.Change{Bucket: photos, After: record("kept")})
	require.NoError(t, store.Commit(t.Context(), photos, record("later"), func(*sql.Tx) error { return state.Backup(t.Context(), path, saved) }))

	info, err := os.Stat(saved)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
	restored, _, err := open(t, saved).Load(t.Context(), photos)
	require.NoError(t, err)
	assert.Equal(t, record("kept"), restored)
}

func TestABackupThatFailsLeavesNoFile(t *testing.T) {
	t.Parallel()
	path, dir := filepath.Join(t.TempDir(), "state.db"), t.TempDir()
	require.NoError(t, os.WriteFile(path, []byte(strings.Repeat("no database ", 100)), 0o600))
	require.ErrorContains(t, state.Backup(t.Context(), path, filepath.Join(dir, "saved.db")), "not a database")
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

// manyRules is a document's rules as MinIO carries them out, with IDs that don't compress.
func manyRules(count int) state.Record {
	random := rand.New(rand.NewPCG(1, 1))
	var rules translate.Config
	var xml strings.Builder
	for i := range count {
		id, prefix := fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64()), fmt.Sprintf("customers/%08x/", random.Uint32())
		rules.Rules = append(rules.Rules, translate.Rule{
			ID: id, Priority: i, Filter: translate.Filter{Prefixes: []string{prefix}}, Destination: translate.Destination{Bucket: "photos-backup", Location: "site-b"},
		})
		fmt.Fprintf(&xml, "<Rule><ID>%s</ID><Priority>%d</Priority><Filter><Prefix>%s</Prefix></Filter><Status>Enabled</Status>"+
			"<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>"+
			"<Destination><Bucket>arn:aws:s3:::photos-backup</Bucket></Destination></Rule>", id, i, prefix)
	}
	return state.Record{Written: rules, Native: rules, Document: &state.Document{Dialect: "s3", XML: xml.String()}}
}

// BenchmarkHistoryEntry gives what a change adds to a SQLite state.
func BenchmarkHistoryEntry(b *testing.B) {
	for _, count := range []int{1, 100, 1000} {
		b.Run(fmt.Sprint(count, "-rules"), func(b *testing.B) {
			store, err := state.Open(b.Context(), filepath.Join(b.TempDir(), "state.db"))
			require.NoError(b, err)
			defer func() { require.NoError(b, store.Close()) }()
			size := func() (bytes float64) {
				require.NoError(b, store.DB().QueryRowContext(b.Context(), `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`).Scan(&bytes))
				return bytes
			}
			change := state.Change{At: time.Now(), Bucket: photos, Before: manyRules(count), After: manyRules(count), Author: state.Author{
				Source: state.ByRequest, User: "app", Dialect: "s3", Call: "PutBucketReplication", RequestID: "2FA3B6B7AC897857B3429D80", Client: "127.0.0.1:51608",
			}}
			note(b, store, change)
			before := size()
			for b.Loop() {
				note(b, store, change)
			}
			b.ReportMetric((size()-before)/float64(b.N), "state-B/op")
		})
	}
}
