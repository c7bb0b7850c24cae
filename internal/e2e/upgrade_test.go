package e2e

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/minio"
	"replgate/internal/miniotest"
	"replgate/internal/pgtest"
	"replgate/internal/state"
)

const savedStates = "testdata/states"

var (
	saveStateAs   = flag.String("save-state", "", "save a state under "+savedStates+" with this `name`")
	saveStateWith = flag.String("save-state-with", "", "the `replgate` that writes it, if not the one built from this tree")
)

// savedDatabase is how one kind of state is saved and loaded.
type savedDatabase struct {
	name, file string
	empty      func(t *testing.T) (place string)
	save       func(t *testing.T, place, to string)
	load       func(t *testing.T, saved []byte, place string)
}

func savedDatabases(postgres *pgtest.Server) []savedDatabase {
	return []savedDatabase{{
		name: "sqlite", file: "sqlite.db", save: saveSQLite,
		empty: func(t *testing.T) string { return filepath.Join(t.TempDir(), "state.db") },
		load:  func(t *testing.T, saved []byte, place string) { require.NoError(t, os.WriteFile(place, saved, 0o600)) },
	}, {
		name: "postgres", file: "postgres.sql", save: savePostgres,
		empty: func(t *testing.T) string { return postgres.URL(t) },
		load: func(t *testing.T, saved []byte, place string) {
			db := openAsItIs(t, place)
			defer db.Close()
			_, err := db.ExecContext(t.Context(), string(saved))
			require.NoError(t, err)
		},
	}}
}

func TestEverySavedStateOpensAndItsWaitingWorkIsDone(t *testing.T) {
	t.Parallel()
	formats, err := filepath.Glob("../state/migrations/sqlite/*.sql")
	require.NoError(t, err)
	require.DirExists(t, filepath.Join(savedStates, fmt.Sprint("format-", len(formats))), "save a state of the new format; docs/upgrading.md says how")
	saved, err := os.ReadDir(savedStates)
	require.NoError(t, err)
	for _, database := range savedDatabases(pgtest.Start(t)) {
		for _, folder := range saved {
			t.Run(folder.Name()+"/"+database.name, func(t *testing.T) {
				t.Parallel()
				checkSavedState(t, database, filepath.Join(savedStates, folder.Name()))
			})
		}
	}
}

func TestAStateCanBeSavedAndRestored(t *testing.T) {
	if *saveStateWith != "" {
		built := shared.binary
		shared.binary = func() (string, error) { return *saveStateWith, nil }
		defer func() { shared.binary = built }()
	} else {
		t.Parallel()
	}
	for _, database := range savedDatabases(pgtest.Start(t)) {
		t.Run(database.name, func(t *testing.T) {
			if *saveStateAs != "" {
				dir := filepath.Join(savedStates, *saveStateAs)
				require.NoFileExists(t, filepath.Join(dir, database.file), "a saved state is never replaced")
				writeSavedState(t, database, dir)
				return
			}
			dir := t.TempDir()
			writeSavedState(t, database, dir)
			checkSavedState(t, database, dir)
		})
	}
}

func checkSavedState(t *testing.T, database savedDatabase, dir string) {
	t.Helper()
	var world savedWorld
	text, err := os.ReadFile(filepath.Join(dir, database.name+".json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &world))
	saved, err := os.ReadFile(filepath.Join(dir, database.file))
	require.NoError(t, err)
	place := database.empty(t)
	database.load(t, saved, place)
	migrateSavedState(t, place)
	require.Equal(t, world.Rows, countSavedRows(t, place))
	require.Len(t, world.Waiting, world.Rows["mover_writes"])

	site := world.rebuild(t)
	site.Put(t, savedMoved, "in/never-queued")
	g := startGateway(t, savedSettings(site, site.Endpoint, place))
	want := map[string][]string{}
	for i, version := range world.Waiting {
		want[version.Key] = append(want[version.Key], savedBody(version.Key, i))
	}
	for key, bodies := range want {
		awaitHistory(t, site, savedBackup, key, bodies...)
	}
	assert.NotContains(t, site.Keys(t, savedBackup), "in/never-queued", "a scan ran, so the copies don't show that the queue was kept")

	for _, bucket := range world.Buckets {
		assert.Equal(t, bucket.Answer, g.as(bucket.Dialect).get(t, bucket.Name).ok(t).Body, bucket.Name)
	}
	changes := g.changesInFull(t)
	require.Len(t, changes, len(world.History)+1, "only the interrupted change is added")
	for i, change := range world.History {
		assert.JSONEq(t, string(change), string(changes[i]))
	}
	var settled listedChange
	require.NoError(t, json.Unmarshal(changes[len(world.History)], &settled))
	author := "request app s3 PutBucketReplication"
	if len(world.History) == 0 {
		author = "earlier-version"
	}
	assert.Equal(t, []string{author + ` added rule "cut-short"; removed rule "replaced"`}, changeLines([]listedChange{settled}))
}

// migrateSavedState opens a state as any command does, and requires the open intent to be there.
func migrateSavedState(t *testing.T, place string) {
	t.Helper()
	store, err := state.Open(t.Context(), place)
	require.NoError(t, err)
	defer store.Close()
	unsettled, err := store.Unsettled(t.Context())
	require.NoError(t, err)
	require.Equal(t, []state.Bucket{{Backend: "site-a", Name: savedInterrupted}}, unsettled)
	// The test needn't sit out a job's pause, nor depend on the clock of the machine that saved it.
	_, err = store.DB().ExecContext(t.Context(), `UPDATE river_job SET scheduled_at = CURRENT_TIMESTAMP WHERE scheduled_at > CURRENT_TIMESTAMP`)
	require.NoError(t, err)
}

// rebuild starts a store that is as the saved one was.
func (w savedWorld) rebuild(t *testing.T) *miniotest.Server {
	t.Helper()
	site := miniotest.Start(t)
	makeSavedBucket(t, site, savedCopies)
	makeSavedBucket(t, site, savedBackup)
	direct := savedBackend(t, site, site.Endpoint)
	for _, bucket := range w.Buckets {
		makeSavedBucket(t, site, bucket.Name)
		require.NoError(t, direct.SetReplication(t.Context(), bucket.Name, bucket.Native))
	}
	for i, version := range w.Waiting {
		input := &s3.PutObjectInput{Bucket: new(savedMoved), Key: &version.Key, Body: strings.NewReader(savedBody(version.Key, i))}
		stored, err := site.Client().PutObject(t.Context(), input, s3.WithAPIOptions(version.asItWas))
		require.NoError(t, err)
		require.Equal(t, version.ID, *stored.VersionId)
	}
	return site
}

// asItWas has MinIO keep a version's ID and time, as it does for its own replicas.
func (v savedVersion) asItWas(stack *middleware.Stack) error {
	return stack.Build.Add(middleware.BuildMiddlewareFunc("asItWas",
		func(ctx context.Context, in middleware.BuildInput, next middleware.BuildHandler) (middleware.BuildOutput, middleware.Metadata, error) {
			if request, ok := in.Request.(*smithyhttp.Request); ok {
				request.URL.RawQuery = "versionId=" + v.ID
				request.Header.Set("X-Minio-Source-Mtime", v.Modified.Format(time.RFC3339Nano))
			}
			return next.HandleBuild(ctx, in)
		}), middleware.After)
}

func savedBackend(t *testing.T, site *miniotest.Server, endpoint string) *minio.Backend {
	t.Helper()
	direct, err := minio.New(minio.Server{Name: "site-a", Endpoint: endpoint, AccessKey: site.AccessKey, SecretKey: site.SecretKey}, nil)
	require.NoError(t, err)
	return direct
}

func makeSavedBucket(t *testing.T, site *miniotest.Server, name string) {
	t.Helper()
	site.MakeBucket(t, name)
	site.EnableVersioning(t, name)
}

func savedBody(key string, position int) string { return fmt.Sprint(key, " ", position) }

// changesInFull gives every change, oldest first.
func (g *gateway) changesInFull(t *testing.T) (all []json.RawMessage) {
	t.Helper()
	store, err := state.Open(t.Context(), g.settings.State)
	require.NoError(t, err)
	defer store.Close()
	changes, err := store.History(t.Context(), state.HistoryQuery{})
	require.NoError(t, err)
	for _, change := range slices.Backward(changes) {
		text, err := json.Marshal(struct {
			state.Change
			Summary string
		}{change, change.Summary()})
		require.NoError(t, err)
		all = append(all, text)
	}
	return all
}
