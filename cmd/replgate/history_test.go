package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/migrate"
	"replgate/internal/state"
	"replgate/internal/vendortest"
	"replgate/translate"
)

func (c *clouds) history(t *testing.T, args ...string) (report historyReport) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(c.run(t, exitDone, append([]string{"history", "--json"}, args...)...).stdout), &report))
	return report
}

func (r historyReport) told() (lines []string) {
	for _, c := range r.Changes {
		lines = append(lines, fmt.Sprintf("%s: %s", strings.TrimSpace(string(c.Author.Source)+" "+c.Author.Call), c.Summary))
	}
	return lines
}

// seed writes changes straight into the state.
func (c *clouds) seed(t *testing.T, changes ...state.Change) {
	t.Helper()
	store, err := state.Open(t.Context(), filepath.Join(c.dir, "state.db"))
	require.NoError(t, err)
	for _, change := range changes {
		require.NoError(t, store.InTransaction(t.Context(), state.Entry(t.Context(), change)))
	}
	require.NoError(t, store.Close())
}

func additionOf(id, bucket string, at time.Time) state.Change {
	rules := translate.Config{Rules: []translate.Rule{{
		ID: id, Filter: translate.Filter{Prefixes: []string{id}}, Destination: translate.Destination{Bucket: "backup", Location: "aws"},
	}}}
	return state.Change{
		At: at, Bucket: state.Bucket{Backend: "aws", Name: bucket}, After: state.Record{Written: rules, Native: rules},
		Author: state.Author{Source: state.ByRequest, User: id, Client: id},
	}
}

func TestMigrationsAndRollbacksAreRecordedOnEveryVendor(t *testing.T) {
	for _, vendor := range []vendortest.Vendor{vendortest.AWS, vendortest.IONOS, vendortest.Zenko, vendortest.OBS, vendortest.OSS} {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			c := newClouds(t)
			from := c.add(t, "from", vendortest.AWS, "photos", "backup")
			const late = 200 * time.Millisecond
			c.habits = map[vendortest.Vendor][]vendortest.Option{
				vendortest.IONOS: {vendortest.WithReadDelay(late)}, vendortest.OSS: {vendortest.WithStarting(late), vendortest.WithClosing(late)},
			}[vendor]
			to := c.add(t, "to", vendor, "photos", "backup")
			c.set("role", to.Role)
			from.SetXML("photos", awsV1XML("one", "one/", "backup"))
			first := c.migrate(t, exitDone, "from", "to", "--apply", "--allow-loss")
			from.SetXML("photos", awsV1XML("two", "two/", "backup"))
			second := c.migrate(t, exitDone, "from", "to", "--apply", "--allow-loss")

			c.run(t, exitDone, "rollback", "to/photos", "--apply")
			assert.Contains(t, to.XML("photos"), "<Prefix>one/</Prefix>")
			assert.Equal(t, migrate.Unchanged, c.migrate(t, exitDone, "--restore", second.Backup).Buckets[0].Status, "the backend means what it did")
			c.migrate(t, exitDone, "--restore", first.Backup, "--apply")
			assert.Equal(t, []string{
				`command migrate --restore: removed rule "one"`,
				`command rollback --change 4: added rule "one"; removed rule "two"`,
				`command migrate: added rule "two"; removed rule "one"`,
				`command migrate: added rule "one"`,
			}, c.history(t, "to/photos").told())
			assert.Equal(t, []string{`outside: added rule "two"; removed rule "one"`, `outside: added rule "one"`}, c.history(t, "from/").told())
			assert.Contains(t, c.run(t, exitDone, "rollback", "--change", "2", "--apply").stdout, "already; nothing was changed")
		})
	}
}

func TestAnotherProcessThatIsShownReplacedRulesBlamesNoOutsider(t *testing.T) {
	c := newClouds(t)
	c.add(t, "from", vendortest.AWS, "photos", "backup").SetXML("photos", awsV1XML("ours", "a/", "backup"))
	ionos := c.add(t, "ionos", vendortest.IONOS, "photos", "backup")
	c.set("role", ionos.Role)
	ionos.SetXML("photos", awsV1XML("old", "b/", "backup"))
	c.migrate(t, exitDone, "from", "ionos", "--apply")
	want := c.history(t, "ionos/photos").told()
	require.Len(t, want, 2)

	ionos.SetXML("photos", awsV1XML("old", "b/", "backup"))
	assert.Equal(t, want, c.history(t, "ionos/photos").told())
	ionos.SetXML("photos", awsV1XML("never-seen", "c/", "backup"))
	assert.Equal(t, `outside: added rule "never-seen"; removed rule "ours"`, c.history(t, "ionos/photos").told()[0])
}

func TestTheHistoryIsPagedAndPrunedOnlyWhenAsked(t *testing.T) {
	c := newClouds(t)
	c.add(t, "aws", vendortest.AWS).Stop()
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	changes := []state.Change{additionOf("only", "quiet", start)}
	for day := range 2 * historyPage {
		changes = append(changes, additionOf("r", "busy", start.AddDate(0, 0, day)))
	}
	c.seed(t, changes...)
	page := c.history(t)
	require.Len(t, page.Changes, defaultHistoryLimit)
	rest := c.history(t, "--before", fmt.Sprint(page.Next), "--limit", "0")
	assert.Equal(t, c.history(t, "--limit", "0").Changes, append(page.Changes, rest.Changes...))
	assert.Zero(t, rest.Next)
	assert.Contains(t, c.run(t, exitDone, "history", "--limit", "1").stdout, "--before 101 lists them")

	assert.Contains(t, c.run(t, exitDone, "history", "--prune-before", "2020-01-11").stdout, "10 changes from before 2020-01-11T00:00:00Z would be removed")
	assert.Len(t, c.history(t, "--limit", "0").Changes, len(changes))
	c.run(t, exitDone, "history", "--prune-before", "2020-01-11", "--apply")
	assert.Len(t, c.history(t, "--limit", "0").Changes, len(changes)-10)

	down := c.run(t, exitDone, "history", "quiet")
	assert.Contains(t, down.stdout, `added rule "only"`)
	assert.Contains(t, down.stderr, "aws/quiet can't be read")
}

func TestAChangeIsShownInAnyDialectAndUsersTextStaysText(t *testing.T) {
	c := newClouds(t)
	c.add(t, "aws", vendortest.AWS, "photos", "backup")
	c.seed(t, additionOf("logs/", "plain", time.Now()), additionOf("\x1b[2J\u009b\u202e\t\nforged", "photos", time.Time{}))
	for dialect, want := range map[string]string{
		"s3": "<Filter>", "ionos": "<Prefix>logs/</Prefix>", "zenko": "<Prefix>logs/</Prefix>", "obs": "<Bucket>backup</Bucket>",
		"oss": "<PrefixSet>", "minio": "<Prefix>logs/</Prefix>", "canonical": "prefixes:",
	} {
		shown := c.run(t, exitDone, "history", "--change", "1", "--dialect", dialect).stdout
		assert.Contains(t, shown, want, dialect)
		assert.Contains(t, shown, "a put of \"logs/example\" is\n  copied to backup@aws by rule \"logs/\" of the rules after", dialect)
	}
	for _, args := range [][]string{
		{"history"}, {"history", "--change", "2"}, {"history", "--change", "2", "--dialect", "s3"},
		{"history", "--change", "2", "--dialect", "canonical"}, {"rollback", "photos"},
	} {
		for _, line := range [][]string{args, append(args, "--json")} {
			printed := c.run(t, exitDone, line...).stdout
			assert.Contains(t, printed, "forged")
			assert.NotRegexp(t, "[\x1b\u009b\u202e\t]|\nforged", printed, line)
		}
	}
}

func TestHistoryAndRollbackRefuseWhatTheyCannotDo(t *testing.T) {
	c := newClouds(t)
	c.add(t, "aws", vendortest.AWS, "photos", "backup", "untouched")
	c.backends += "mover: {enabled: false}\n"
	lossy := additionOf("r", "photos", time.Time{})
	lossy.After.Written.Rules[0].Deletes = translate.AllDeletes
	lossy.Before, lossy.After = lossy.After, state.Record{}
	c.seed(t, lossy)
	for _, refusal := range []struct {
		code       int
		line, want string
	}{
		{exitUsage, "rollback", "takes a BUCKET"},
		{exitUsage, "rollback photos --change 0", "--change is 0"},
		{exitUsage, "rollback a/b/c", "names no bucket"},
		{exitUsage, "history --limit -1", "--limit is -1"},
		{exitUsage, "history --dialect s3", "name it with --change"},
		{exitUsage, "history --apply", "use the rollback command"},
		{exitUsage, "history --prune-before soon", "is no date"},
		{exitUsage, "history photos --prune-before 2020-01-01", "for all buckets"},
		{exitFailure, "history --change 9", "no such change"},
		{exitFailure, "history nowhere/", `no backend named "nowhere"`},
		{exitFailure, "rollback untouched", "nothing to undo"},
		{exitFailure, "rollback untouched --change 1", "is one of aws/photos"},
		{exitFailure, "rollback photos --expect 7 --apply", "is 1, not 7"},
		{exitDiffers, "rollback photos --apply", "never repeats the delete of a version"},
	} {
		got := c.run(t, refusal.code, strings.Fields(refusal.line)...)
		assert.Contains(t, got.stderr, refusal.want)
		assert.Empty(t, got.stdout, refusal.line)
	}
	assert.Len(t, c.history(t).Changes, 1)
}

func TestABackupTakesThePlaceOfTheState(t *testing.T) {
	c := newClouds(t)
	c.add(t, "aws", vendortest.AWS)
	saved := filepath.Join(t.TempDir(), "saved.db")
	assert.Contains(t, c.run(t, exitFailure, "backup", saved).stderr, "no state to back up")
	c.seed(t, additionOf("saved", "photos", time.Now()))
	c.run(t, exitDone, "backup", saved)
	c.seed(t, additionOf("later", "photos", time.Now()))
	assert.Contains(t, c.run(t, exitFailure, "backup", saved).stderr, "exists already")

	require.NoError(t, os.Rename(saved, filepath.Join(c.dir, "state.db")))
	assert.Equal(t, []string{`request: added rule "saved"`}, c.history(t).told())
}
