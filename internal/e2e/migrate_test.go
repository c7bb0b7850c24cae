package e2e

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/vendortest"
)

// migration runs migrate and status with one config file.
type migration struct{ configFile string }

type migrationResult struct {
	Backup  string
	Buckets []struct{ Status, Proof string }
}

// tally counts the buckets that have rules by status and proof.
func (r migrationResult) tally() map[string]int {
	counts := map[string]int{}
	for _, b := range r.Buckets {
		counts[strings.TrimSpace(b.Status+" "+b.Proof)]++
	}
	delete(counts, "no-rules")
	return counts
}

func (m migration) command(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	return replgate(t, append(args, "--config", m.configFile)...)
}

func (m migration) run(t *testing.T, code int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	cmd := m.command(t, args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	require.NoError(t, cmd.Start())
	_ = cmd.Wait() // The exit code is read below.
	require.Equal(t, code, cmd.ProcessState.ExitCode(), "%s\n%s", &errs, &out)
	return out.String(), errs.String()
}

func (m migration) migrate(t *testing.T, args ...string) (result migrationResult) {
	t.Helper()
	stdout, _ := m.run(t, 0, append([]string{"migrate", "--json"}, args...)...)
	require.NoError(t, json.Unmarshal([]byte(stdout), &result))
	return result
}

// killAt sends SIGKILL once the progress lines say that so many buckets are written.
func (m migration) killAt(t *testing.T, written int, args ...string) {
	t.Helper()
	cmd := m.command(t, append([]string{"migrate"}, args...)...)
	progress, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	for lines := bufio.NewScanner(progress); written > 0 && lines.Scan(); {
		if strings.Contains(lines.Text(), "] applied ") {
			written--
		}
	}
	require.NoError(t, cmd.Process.Kill())
	require.ErrorContains(t, cmd.Wait(), "killed")
}

func cloudBackend(kind string, s *vendortest.Server) backend {
	return backend{Name: kind, Type: kind, Endpoint: s.Endpoint, AccessKey: s.AccessKey, SecretKey: s.SecretKey}
}

func withCloud(kind string, server *vendortest.Server) func(*settings) {
	return func(s *settings) { s.Backends = append(s.Backends, cloudBackend(kind, server)) }
}

// cloudRule is an OSS rule as the service gives it back.
func cloudRule(id, prefix, backup, action, historical string, more ...string) string {
	return oneRule("oss", id, prefix, backup, append(more, text("Action", action), text("HistoricalObjectReplication", historical))...)
}

func storedRules(t *testing.T, server *miniotest.Server, bucket string) string {
	t.Helper()
	if stored := server.Do(t, http.MethodGet, "/"+bucket+"?replication=", ""); stored.Status != http.StatusNotFound {
		return stored.Body
	}
	return ""
}

// countWrites gives another endpoint for a server, and the number of requests through it that aren't reads.
func countWrites(t *testing.T, endpoint string) (string, *atomic.Int64) {
	t.Helper()
	to, err := url.Parse(endpoint)
	require.NoError(t, err)
	writes, proxy := new(atomic.Int64), httputil.NewSingleHostReverseProxy(to)
	proxy.ErrorLog = log.New(io.Discard, "", 0) // A killed client is expected.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			writes.Add(1)
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL, writes
}

func TestMigrating200BucketsFromOSSToMinIOSurvivesAKill(t *testing.T) {
	t.Parallel()
	const buckets = 200
	oss, a := vendortest.Start(t, vendortest.OSS, vendortest.WithPageSize(64)), miniotest.Start(t)
	_, b := sharedServers(t)
	counted, writes := countWrites(t, a.Endpoint)
	config, dir := settings{Listen: freeAddress(t), AdminListen: freeAddress(t)}, t.TempDir()
	config.State, config.Backends = filepath.Join(dir, "state.db"), []backend{
		cloudBackend("oss", oss),
		{Name: "site-a", Type: "minio", Endpoint: counted, AccessKey: a.AccessKey, SecretKey: a.SecretKey},
		{Name: "site-b", Type: "minio", Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: b.SecretKey, Buckets: []string{"backup-*"}},
	}
	m := migration{filepath.Join(dir, "config.yaml")}
	file, err := json.Marshal(config)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(m.configFile, file, 0o600))

	backups := []string{b.Bucket(t, "backup"), b.Bucket(t, "backup")}
	var names []string
	for i := range buckets {
		name, source := fmt.Sprintf("eu-%03d", i), fmt.Sprintf("cn-%03d", i)
		names = append(names, name)
		a.MakeBucket(t, name)
		a.EnableVersioning(t, name)
		oss.MakeBucket(source, vendortest.Enabled, "")
		historical := "disabled"
		if i%50 == 0 {
			historical = "enabled"
		}
		oss.SetXML(source, cloudRule("keep", name+"/keep/", backups[i%2], []string{"PUT", "ALL"}[i%2], historical))
	}
	for _, name := range []string{"eu-000", "eu-002", "eu-150"} {
		a.Put(t, name, name+"/keep/old")
	}
	args := []string{"oss", "site-a", "--map-bucket", "cn-*=eu-*", "--apply"}

	m.killAt(t, buckets/2, args...)
	finished := m.migrate(t, args...)
	tally := finished.tally()
	require.Equal(t, buckets, tally["applied same"]+tally["unchanged same"], tally)
	assert.GreaterOrEqual(t, tally["unchanged same"], buckets/2)
	assert.Positive(t, tally["applied same"])

	for i, name := range names {
		targets := a.Targets(t, name)
		require.Len(t, targets, 1, "remote targets of %s", name)
		require.Equal(t, backups[i%2], targets[0].Bucket)
	}

	require.Positive(t, writes.Swap(0))
	again := m.migrate(t, args...)
	assert.Equal(t, map[string]int{"unchanged same": buckets}, again.tally())
	assert.Empty(t, again.Backup)
	assert.Zero(t, writes.Load(), "writes of a second run")
	assert.Zero(t, oss.Writes(), "writes to the source")
	saved, err := filepath.Glob(filepath.Join(dir, "backups", "*"))
	require.NoError(t, err)
	assert.Equal(t, []string{finished.Backup}, saved)

	copied := [][]string{{"eu-000/keep/old", "eu-150/keep/old"}, nil}
	for i, name := range names {
		a.Put(t, name, name+"/skip/new")
		a.Put(t, name, name+"/keep/new")
		copied[i%2] = append(copied[i%2], name+"/keep/new")
	}
	for _, i := range []int{0, 1, 2, 150, buckets - 1} {
		a.AwaitReplicated(t, names[i])
	}
	b.AwaitKeys(t, backups[0], copied[0]...)
	b.AwaitKeys(t, backups[1], copied[1]...)

	for _, name := range names[:2] {
		a.Delete(t, name, name+"/keep/new")
		a.AwaitReplicated(t, name)
	}
	assert.Empty(t, b.Markers(t, backups[0]), "under the action PUT")
	assert.Equal(t, []string{"eu-001/keep/new"}, b.Markers(t, backups[1]), "under the action ALL")
}

func TestARunningGatewaySeesAMigrationAndItsRestore(t *testing.T) {
	t.Parallel()
	oss := vendortest.Start(t, vendortest.OSS)
	s := sharedSites(t, withCloud("oss", oss))
	m, reader := migration{s.configFile()}, s.as("s3")
	used, earlierBackup := s.buckets(t)
	fresh, backup := s.buckets(t)
	reader.set(t, used, oneRule("s3", "earlier", "earlier/", earlierBackup)).ok(t)
	original, empty := s.snapshot(t, reader, used), s.snapshot(t, reader, fresh)
	for _, name := range []string{used, fresh} {
		oss.MakeBucket(name, vendortest.Enabled, "")
		oss.SetXML(name, cloudRule("moved", oddPrefix, backup, "PUT", "disabled", ossTags("OR", "env=prod", "env=test")))
	}

	assert.Equal(t, map[string]int{"create": 1, "replace": 1}, m.migrate(t, "oss", "site-a").tally())
	assert.Equal(t, original, s.snapshot(t, reader, used), "after a plan")
	assert.Equal(t, empty, s.snapshot(t, reader, fresh), "after a plan")

	applied := m.migrate(t, "oss", "site-a", "--apply")
	assert.Equal(t, map[string]int{"applied same": 2}, applied.tally())
	assert.Equal(t, []string{"moved"}, s.as("oss").get(t, used).ruleIDs(t))
	s.a.Put(t, used, oddPrefix+"tagged", "env=test")
	s.a.Put(t, used, oddPrefix+"untagged")
	s.a.Put(t, used, "earlier/not-now")
	s.requireCopied(t, used, backup, oddPrefix+"tagged")
	shown, _ := m.run(t, 0, "status", used)
	assert.Regexp(t, `site-a/`+used+`: 1 rule\n  rule "moved".*\n    carried out by: backend; copied up to: \S+; lag: \d`, shown)

	assert.Equal(t, map[string]int{"applied same": 2}, m.migrate(t, "--restore", applied.Backup, "--apply").tally())
	assert.Equal(t, original.Shown, reader.get(t, used).Body)
	assert.Len(t, s.a.Targets(t, used), 1)
	assert.Equal(t, empty, s.snapshot(t, reader, fresh))
	s.a.Put(t, used, "earlier/again")
	s.requireCopied(t, used, earlierBackup, "earlier/again")
	assert.Equal(t, map[string]int{"unchanged same": 2}, m.migrate(t, "--restore", applied.Backup, "--apply").tally())
}

func TestMigratingFromMinIOToAVendorNeedsAPlaceForEachDestination(t *testing.T) {
	t.Parallel()
	aws := vendortest.Start(t, vendortest.AWS)
	s := sharedSites(t, withCloud("aws", aws))
	m := migration{s.configFile()}
	source, backup := s.buckets(t)
	s.as("s3").set(t, source, configuration("s3", filterRule("logs", "1", backup, text("Prefix", "logs/")))).ok(t)
	stored := storedRules(t, s.a, source)
	aws.MakeBucket("acme-photos", vendortest.Enabled, "")
	aws.MakeBucket("acme-backup", vendortest.Enabled, "")
	args := []string{"site-a/" + source, "aws/acme-photos", "--map-bucket", backup + "=acme-backup", "--role", aws.Role, "--apply"}

	_, stderr := m.run(t, 1, slices.Concat([]string{"migrate"}, args)...)
	assert.Contains(t, stderr, "--map-location 'site-b=aws'")
	assert.Zero(t, aws.Writes())

	args = append(args, "--map-location", "site-b=aws")
	assert.Equal(t, map[string]int{"applied same": 1}, m.migrate(t, args...).tally())
	for _, part := range []string{text("Prefix", "logs/"), text("Bucket", arnPrefix+"acme-backup"), text("Role", aws.Role)} {
		assert.Contains(t, aws.XML("acme-photos"), part)
	}
	assert.Equal(t, map[string]int{"unchanged same": 1}, m.migrate(t, args...).tally())
	assert.Equal(t, 1, aws.Writes())
	assert.Equal(t, stored, storedRules(t, s.a, source))
}

func TestMigrateLeavesARuleThatItCouldNotRestore(t *testing.T) {
	t.Parallel()
	oss := vendortest.Start(t, vendortest.OSS)
	s := sharedSites(t, func(s *settings) { s.Backends = s.Backends[:1] }, withCloud("oss", oss))
	target, outside := s.buckets(t)
	s.a.MC(t, "replicate", "add", "local/"+target, "--remote-bucket", s.b.URL()+"/"+outside)
	stored := storedRules(t, s.a, target)
	oss.MakeBucket(target, vendortest.Enabled, "")
	oss.SetXML(target, cloudRule("moved", "a/", s.a.Bucket(t, "copy"), "PUT", "disabled"))

	_, stderr := migration{s.configFile()}.run(t, 1, "migrate", "oss", "site-a", "--apply")
	assert.Contains(t, stderr, "could not be restored")
	assert.Equal(t, stored, storedRules(t, s.a, target))
}
