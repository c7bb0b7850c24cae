package e2e

import (
	"database/sql"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/state"
	"replgate/translate"
)

// The buckets of a saved state. Each dialect also has one, named "by-" and the dialect.
const (
	savedCopies      = "copies"
	savedMoved       = "moved"
	savedBackup      = "moved-backup"
	savedInterrupted = "interrupted"
)

// savedWorld is what a saved state holds, and what its store held at the time.
type savedWorld struct {
	// Rows counts each table's.
	Rows    map[string]int `json:"rows"`
	Buckets []savedRules   `json:"buckets"`
	// Waiting are the versions that the mover has yet to copy.
	Waiting []savedVersion `json:"waiting"`
	// History is each change in full, oldest first.
	History []json.RawMessage `json:"history,omitempty"`
}

type savedRules struct {
	Name    string `json:"name"`
	Dialect string `json:"dialect"`
	// Answer is what a GET in that dialect gave, or is to give once the change is settled.
	Answer string           `json:"answer"`
	Native translate.Config `json:"native"`
}

type savedVersion struct {
	Key      string    `json:"key"`
	ID       string    `json:"id"`
	Modified time.Time `json:"modified"`
}

// savedSettings reach one MinIO as itself and as a plain store. No scan is ever due, so only queued work is done.
func savedSettings(site *miniotest.Server, endpoint, place string) settings {
	return settings{
		State: place, Users: []user{account("app"), account("ionos"), account("zenko")}, Mover: moverSettings{ScanInterval: "876000h"},
		Backends: []backend{
			{Name: "site-a", Type: "minio", Endpoint: endpoint, AccessKey: site.AccessKey, SecretKey: site.SecretKey},
			{Name: "site-b", Type: "s3", Endpoint: endpoint, AccessKey: site.AccessKey, SecretKey: site.SecretKey, Buckets: []string{"*backup"}},
		},
	}
}

// startOutage gives an endpoint of the site. Once it is down, the backup is out of reach, and
// so is the interrupted bucket after a write of its rules has arrived.
func startOutage(t *testing.T, site *miniotest.Server, down *atomic.Bool) string {
	t.Helper()
	relay := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: site.Host()})
	var written atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		interrupted := strings.Contains(r.RequestURI, savedInterrupted)
		if down.Load() && (strings.Contains(r.URL.Path, savedBackup) || interrupted && written.Load()) {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		if down.Load() && interrupted && r.Method == http.MethodPut && r.URL.Query().Has("replication") {
			written.Store(true)
		}
		relay.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// writeSavedState has a gateway fill a state, and saves that and its world in a folder.
func writeSavedState(t *testing.T, database savedDatabase, dir string) {
	t.Helper()
	site := miniotest.Start(t)
	for _, name := range []string{savedCopies, savedBackup, savedMoved, savedInterrupted} {
		makeSavedBucket(t, site, name)
	}
	var down atomic.Bool
	place := database.empty(t)
	g := startGateway(t, savedSettings(site, startOutage(t, site, &down), place))
	var world savedWorld
	for _, dialect := range allDialects() {
		name := "by-" + dialect
		makeSavedBucket(t, site, name)
		g.as(dialect).set(t, name, oneRule(dialect, "first", "first/", savedCopies)).ok(t)
		g.as(dialect).remove(t, name, "first")
		g.as(dialect).set(t, name, oneRule(dialect, dialect+"-rule", oddPrefix, savedCopies)).ok(t)
		world.Buckets = append(world.Buckets, savedRules{Name: name, Dialect: dialect, Answer: g.as(dialect).get(t, name).ok(t).Body})
	}

	site.Put(t, savedMoved, "in/copied")
	g.setMoved(t, savedMoved, oneRule("oss", "moved", "in/", savedBackup))
	site.AwaitKeys(t, savedBackup, "in/copied")
	g.awaitMoverIdle(t, savedMoved)
	world.Buckets = append(world.Buckets, savedRules{Name: savedMoved, Dialect: "oss", Answer: g.as("oss").get(t, savedMoved).ok(t).Body})

	cutShort := oneRule("s3", "cut-short", "new/", savedCopies)
	g.as("s3").set(t, savedInterrupted, cutShort).ok(t)
	world.Buckets = append(world.Buckets, savedRules{Name: savedInterrupted, Dialect: "s3", Answer: g.as("s3").get(t, savedInterrupted).ok(t).Body})
	site.MC(t, "replicate", "rm", "--all", "--force", "local/"+savedInterrupted)
	g.as("s3").set(t, savedInterrupted, oneRule("s3", "replaced", "old/", savedCopies)).ok(t)
	awaitNoSavedScan(t, place)

	down.Store(true)
	for _, key := range []string{"in/twice", "in/twice", "in/once"} {
		id := g.writer(t).put(savedMoved, key, savedBody(key, len(world.Waiting)))
		world.Waiting = append(world.Waiting, savedVersion{Key: key, ID: id, Modified: modifiedAt(t, site, id)})
	}
	g.as("s3").set(t, savedInterrupted, cutShort).refused(t, http.StatusServiceUnavailable, "ServiceUnavailable")
	require.Zero(t, g.stop(t, syscall.SIGTERM))

	direct := savedBackend(t, site, g.settings.Backends[0].Endpoint)
	down.Store(false)
	for i := range world.Buckets {
		var err error
		world.Buckets[i].Native, err = direct.Replication(t.Context(), world.Buckets[i].Name)
		require.NoError(t, err)
	}
	if world.Rows = countSavedRows(t, place); world.Rows["history"] > 0 {
		world.History = g.changesInFull(t)
	}
	text, err := json.Marshal(world)
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(dir, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, database.name+".json"), append(text, '\n'), 0o600))
	database.save(t, place, filepath.Join(dir, database.file))
}

func modifiedAt(t *testing.T, site *miniotest.Server, id string) time.Time {
	t.Helper()
	listed := regexp.MustCompile(`<LastModified>([^<]*)</LastModified>`)
	for _, version := range strings.Split(site.Do(t, http.MethodGet, "/"+savedMoved+"?versions=", "").Body, "<Version>") {
		if strings.Contains(version, "<VersionId>"+id) {
			at, err := time.Parse(time.RFC3339, listed.FindStringSubmatch(version)[1])
			require.NoError(t, err)
			return at
		}
	}
	require.FailNow(t, "the version isn't listed", id)
	return time.Time{}
}

// openAsItIs opens a state without migrating it.
func openAsItIs(t *testing.T, place string) *sql.DB {
	t.Helper()
	driver, address := "sqlite", place+"?_pragma=busy_timeout(10000)"
	if config.IsPostgres(place) {
		driver, address = "pgx", place
	}
	db, err := sql.Open(driver, address)
	require.NoError(t, err)
	return db
}

func awaitNoSavedScan(t *testing.T, place string) {
	t.Helper()
	db := openAsItIs(t, place)
	defer db.Close()
	miniotest.Await(t, "the queue to empty", func() bool {
		var open int
		require.NoError(t, db.QueryRowContext(t.Context(), `SELECT COUNT(*) FROM river_job WHERE finalized_at IS NULL`).Scan(&open))
		return open == 0
	})
}

func countSavedRows(t *testing.T, place string) map[string]int {
	t.Helper()
	db := openAsItIs(t, place)
	defer db.Close()
	rows := map[string]int{}
	for _, table := range []string{"buckets", "routes", "history", "mover_routes", "mover_ledger", "mover_writes", "river_job"} {
		var count int
		if err := db.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM "+table).Scan(&count); table != "history" {
			require.NoError(t, err) // Format 2 has no history.
		}
		rows[table] = count
	}
	return rows
}

func saveSQLite(t *testing.T, place, to string) {
	t.Helper()
	require.NoError(t, state.Backup(t.Context(), place, to))
}

func savePostgres(t *testing.T, place, to string) {
	t.Helper()
	initdb, err := exec.LookPath("initdb")
	require.NoError(t, err)
	initdb, err = filepath.EvalSymlinks(initdb)
	require.NoError(t, err)
	dump, err := command(t, filepath.Join(filepath.Dir(initdb), "pg_dump"), "--inserts", "--no-owner", "--no-privileges", place).Output()
	require.NoError(t, err)
	// Without psql's own commands and the settings that only some servers know, any client can load it into any server.
	dump = regexp.MustCompile(`(?m)^(\\.*|--.*|SET transaction_timeout.*|)\n`).ReplaceAll(dump, nil)
	require.NoError(t, os.WriteFile(to, dump, 0o600))
}
