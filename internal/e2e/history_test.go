package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	osuser "os/user"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// listedChange is a change as `history --json` lists it.
type listedChange struct {
	ID      int64
	Summary string
	Author  struct{ Source, User, Dialect, Call, RequestID, Client string }
}

// besideServe runs a command with the gateway's config, and gives all that it prints.
func (g *gateway) besideServe(t *testing.T, args ...string) string {
	t.Helper()
	got := pipe(t, 0, "", append(args, "--config", g.configFile())...)
	return got.stdout + got.stderr
}

// changesOf gives a bucket's changes, oldest first.
func (g *gateway) changesOf(t *testing.T, bucket string) []listedChange {
	t.Helper()
	var report struct{ Changes []listedChange }
	require.NoError(t, json.Unmarshal([]byte(g.besideServe(t, "history", "--json", bucket)), &report))
	slices.Reverse(report.Changes)
	return report.Changes
}

func changeLines(changes []listedChange) (lines []string) {
	for _, c := range changes {
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprintln(c.Author.Source, c.Author.User, c.Author.Dialect, c.Author.Call, c.Summary)), " "))
	}
	return lines
}

func TestTheHistoryNamesEachChangesAuthorAndHoldsNoSecret(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	put := s.as("ionos").set(t, source, oneRule("ionos", "first", "in/", backup)).ok(t)
	s.as("s3").set(t, source, oneRule("s3", "refused", "in/", "no-such-backup")).refused(t, http.StatusBadRequest, "InvalidRequest")
	s.as("obs").remove(t, source, "")
	s.as("oss").set(t, source, oneRule("oss", "second", "in/", backup)).ok(t)
	s.as("oss").send(t, http.MethodPut, source, "rtc", element("ReplicationRule", element("RTC", text("Status", "enabled")), text("ID", "second"))).ok(t)
	s.as("oss").remove(t, source, "second").ok(t)
	s.a.MC(t, "replicate", "add", "local/"+source, "--remote-bucket", s.b.URL()+"/"+backup, "--id", "by-mc", "--priority", "1")
	s.as("s3").get(t, source).ok(t)
	_, err := s.writer(t).DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &source})
	require.NoError(t, err)

	changes := s.changesOf(t, source)
	require.Equal(t, []string{
		`request ionos ionos PutBucketReplication added rule "first"`,
		`request app obs DeleteBucketReplication removed rule "first"`,
		`request app oss PutBucketReplication added rule "second"`,
		`request app oss PutBucketRTC changed rule "second"`,
		`request app oss DeleteBucketReplication removed rule "second"`,
		`outside added rule "by-mc"`,
		`request app s3 DeleteBucket deleted the bucket, which removed rule "by-mc"`,
	}, changeLines(changes))
	assert.Equal(t, put.Header.Get("X-Amz-Request-Id"), changes[0].Author.RequestID)
	assert.Regexp(t, `^127\.0\.0\.1:\d+$`, changes[0].Author.Client)

	// The stored entries are compressed, so a search of the state file would prove nothing.
	for _, i := range []int{0, 5} {
		shown := s.besideServe(t, "history", "--json", "--dialect", "s3", "--change", fmt.Sprint(changes[i].ID))
		require.Contains(t, shown, backup)
		for _, secret := range []string{s.a.SecretKey, s.b.SecretKey, account("ionos").SecretKey} {
			assert.NotContains(t, shown, secret)
		}
	}
}

func TestARollbackBringsBackTheDocumentAndWhatMinIOCopies(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	written := oneRule("zenko", "kept", oddPrefix, backup)
	s.as("zenko").set(t, source, written).ok(t)
	s.as("s3").set(t, source, oneRule("s3", "mistake", "other/", backup)).ok(t)
	s.a.Put(t, source, oddPrefix+"missed")
	s.a.Put(t, source, "other/copied")
	s.requireCopied(t, source, backup, "other/copied")

	before := s.snapshot(t, s.as("s3"), source)
	plan := s.besideServe(t, "rollback", source)
	assert.Contains(t, plan, `a put of "other/example" is`)
	assert.Contains(t, plan, "It starts no copy of existing objects.")
	require.Equal(t, before, s.snapshot(t, s.as("s3"), source), "a plan changes nothing")

	offered := strings.Fields(plan[strings.LastIndex(plan, "replgate rollback"):])
	pipe(t, 0, "", offered[1:]...)
	requireAsWritten(t, written, s.as("zenko").get(t, source))
	s.a.Put(t, source, oddPrefix+"after")
	s.a.Put(t, source, "other/after")
	s.requireCopied(t, source, backup, "other/copied", oddPrefix+"after")
	assert.Contains(t, pipe(t, 1, "", offered[1:]...).stderr, "read the plan again")

	me, err := osuser.Current()
	require.NoError(t, err)
	host, err := os.Hostname()
	require.NoError(t, err)
	changes := s.changesOf(t, source)
	require.Len(t, changes, 3)
	assert.Equal(t, fmt.Sprintf(`command %s rollback --change %d added rule "kept"; removed rule "mistake"`, me.Username, changes[1].ID), changeLines(changes)[2])
	assert.Equal(t, host, changes[2].Author.Client)
}

func TestARollbackUndoesWhatMcRemovedAndCopiesWhatWasMissed(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	s.as("oss").set(t, source, oneRule("oss", "all", "in/", backup)).ok(t)
	shown := s.as("oss").get(t, source).ok(t).Body
	s.a.AwaitReplicated(t, source)
	s.a.MC(t, "replicate", "rm", "--all", "--force", "local/"+source)
	s.a.Put(t, source, "in/missed")
	s.a.Put(t, source, "out/never")

	assert.Contains(t, s.besideServe(t, "rollback", source, "--apply"), "It starts a copy of existing objects to "+backup+"@site-b")
	assert.Equal(t, shown, s.as("oss").get(t, source).ok(t).Body)
	s.requireCopied(t, source, backup, "in/missed")
	assert.Len(t, s.a.Targets(t, source), 1)
}

func TestARunningMoverFollowsARollback(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	m.as("oss").remove(t, m.source, "moved").ok(t)
	m.setMoved(t, m.source, oneRule("oss", "mistake", "other/", m.backup))
	m.app.put(m.source, "in/missed", "body")
	m.app.put(m.source, "other/copied", "body")
	m.requireMoved(t, m.source, m.backup, "other/copied")

	done := m.besideServe(t, "rollback", "--change", fmt.Sprint(m.changesOf(t, m.source)[1].ID), "--apply")
	assert.Contains(t, done, "warning: this also undoes 1 later change")
	assert.Contains(t, done, "It starts a copy of existing objects")
	m.app.put(m.source, "in/after", "body")
	m.app.put(m.source, "other/after", "body")
	m.requireMoved(t, m.source, m.backup, "other/copied", "in/missed", "in/after")
	assert.Equal(t, map[string]string{"moved": "mover"}, m.statusOf(t, m.source).carriers())
}
