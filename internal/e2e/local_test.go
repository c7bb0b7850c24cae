package e2e

import (
	"encoding/json"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// briskScans keeps the watermark moving on a busy machine, where the mover rests long after a slow scan.
var briskScans = moverSettings{ScanInterval: "2s"}

// startLocal is a gateway as runSDKs wants it, on two local stores.
func startLocal(t *testing.T) *gateway {
	t.Helper()
	return startGateway(t, settings{
		Domains: []string{domain},
		Mover:   briskScans,
		Users:   []user{account("app"), account("ionos"), account("zenko")},
		Backends: []backend{
			{Name: "site-a", Type: "local", Path: t.TempDir(), Locations: []string{sourceLocation}},
			{Name: "site-b", Type: "local", Path: t.TempDir(), Locations: []string{backupLocation}, Buckets: []string{"*backup*"}},
		},
	})
}

// behind reaches a local store past the gateway.
func behind(t *testing.T, folder string) *miniotest.Server {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, "running.json"))
	require.NoError(t, err)
	var access backend
	require.NoError(t, json.Unmarshal(text, &access))
	return miniotest.At(access.Endpoint, access.AccessKey, access.SecretKey)
}

// movedStore is a store whose rules the mover carries out. It is read past the
// gateway, and written through it, so that no test waits for a scan.
type movedStore struct {
	*miniotest.Server
	gateway *gateway
}

func (g *gateway) localStore(t *testing.T, backend int) movedStore {
	t.Helper()
	return movedStore{Server: behind(t, g.settings.Backends[backend].Path), gateway: g}
}

func (g *gateway) front() *miniotest.Server {
	return miniotest.At(g.endpoint(), account("app").AccessKey, account("app").SecretKey)
}

func (s movedStore) Put(t testing.TB, bucket, key string, tags ...string) string {
	t.Helper()
	return s.gateway.front().Put(t, bucket, key, tags...)
}

func (s movedStore) Delete(t testing.TB, bucket, key string) string {
	t.Helper()
	return s.gateway.front().Delete(t, bucket, key)
}

func (s movedStore) DeleteVersion(t testing.TB, bucket, key, version string) {
	t.Helper()
	s.gateway.front().DeleteVersion(t, bucket, key, version)
}

// AwaitReplicated waits for the progress of the bucket's one rule, if it has one, to pass this moment.
func (s movedStore) AwaitReplicated(tb testing.TB, bucket string) {
	t, now, reader := tb.(*testing.T), time.Now(), s.gateway.as("oss")
	t.Helper()
	shown := reader.get(t, bucket)
	if shown.Status == http.StatusNotFound {
		return
	}
	rule := shown.onlyRule(t)
	miniotest.Await(t, "the mover to finish "+bucket, func() bool {
		time.Sleep(300 * time.Millisecond) // Each question starts a scan, which competes with the copies.
		progress := reader.progress(t, bucket, rule.ID).onlyRule(t).Progress
		existing := rule.HistoricalObjectReplication != "enabled" || strings.HasPrefix(progress.HistoricalObject, "1")
		return existing && newObjectTime(t, progress.NewObject).After(now)
	})
}

func TestEverySDKSetsReadsAndDeletesARuleOnTheLocalStore(t *testing.T) {
	t.Parallel()
	g := startLocal(t)
	runSDKs(t, g, g.localStore(t, 0), g.localStore(t, 1))
}

func TestAClientOfEachFamilyRunsAWholeLifeOnTheLocalStore(t *testing.T) {
	t.Parallel()
	g := startLocal(t)
	l := life{gateway: g, from: g.localStore(t, 0), to: g.localStore(t, 1)}
	l.crowd, l.crowdKeys = seedCrowd(t, l.from)
	for _, c := range lifeCases() {
		if slices.Contains([]string{"boto3", "aliyun-oss-go-sdk", "esdk-obs-nodejs, native"}, c.name) {
			t.Run(c.name, func(t *testing.T) {
				t.Parallel()
				l.run(t, c)
			})
		}
	}
}

func awaitClosed(t *testing.T, store *miniotest.Server) {
	t.Helper()
	miniotest.Await(t, "the store's process to end", func() bool {
		conn, err := net.Dial("tcp", store.Host())
		return err != nil || conn.Close() != nil
	})
}

func TestTheLocalStoreDiesWithAKilledGatewayAndItsDataAndRulesSurvive(t *testing.T) {
	t.Parallel()
	g := startLocal(t)
	from, to := g.localStore(t, 0), g.localStore(t, 1)
	source, backup, rule := from.Bucket(t, "photos"), to.Bucket(t, "backup"), filepath.Join(t.TempDir(), "rule.xml")
	written := oneRule("s3", "kept", "in/", backup)
	require.NoError(t, os.WriteFile(rule, []byte(written), 0o600))
	g.as("s3").set(t, source, written).ok(t)
	from.Put(t, source, "in/before")
	commandsWork := func() {
		assert.Equal(t, map[string]string{"kept": "mover"}, g.statusOf(t, source).carriers())
		pipe(t, 0, "", "diff", "--config", g.configFile(), "--from", "s3", rule, "site-a/"+source)
		assert.Contains(t, pipe(t, 0, "", "migrate", "--config", g.configFile(), "site-b", "site-a").stdout, "1 bucket")
	}
	commandsWork()
	assert.Contains(t, pipe(t, 1, "", "serve", "--config", g.configFile()).stderr, "already serves")

	g.stop(t, syscall.SIGKILL)
	awaitClosed(t, from.Server)
	awaitClosed(t, to.Server)
	commandsWork()

	g.start(t)
	from, to = g.localStore(t, 0), g.localStore(t, 1)
	requireAsWritten(t, written, g.as("s3").get(t, source))
	from.Put(t, source, "in/after")
	requireCopied(t, from, source, to, backup, "in/before", "in/after")
	assert.Len(t, to.Versions(t, backup), 2)
}
