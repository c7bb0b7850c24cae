package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/migrate"
	"replgate/internal/vendortest"
)

type statuses = map[string]migrate.Status

// ossToAWS has the buckets one and two on both sides, and a rule on each of OSS's.
func ossToAWS(t *testing.T) (c *clouds, from, to *vendortest.Server) {
	c = newClouds(t)
	from, to = c.add(t, "old", vendortest.OSS, "one", "two", "backup"), c.add(t, "new", vendortest.AWS, "one", "two", "backup")
	c.set("role", to.Role)
	from.SetXML("one", ossRuleXML("first", "a/", "backup", ossNewObjectsOnly))
	from.SetXML("two", ossRuleXML("second", "b/", "backup", ossNewObjectsOnly))
	return c, from, to
}

func TestMigrateReachesEveryVendorOnceAndRestores(t *testing.T) {
	for _, vendor := range []vendortest.Vendor{vendortest.AWS, vendortest.IONOS, vendortest.Zenko, vendortest.OBS, vendortest.OSS} {
		t.Run(string(vendor), func(t *testing.T) {
			t.Parallel()
			c := newClouds(t)
			from, to := c.add(t, "old", vendortest.AWS, "cn-logs", "cn-backup"), c.add(t, "new", vendor, "eu-logs")
			to.MakeBucket("eu-backup", vendortest.Enabled, map[vendortest.Vendor]string{vendortest.OBS: "elsewhere-1"}[vendor])
			from.SetXML("cn-logs", awsV1XML("logs", "app/", "cn-backup"))
			args := []string{"old", "new", "--map-bucket", "cn-*=eu-*", "--map-role", sourceRole + "=" + to.Role, "--apply"}

			plan := c.migrate(t, exitDone, args...)
			require.Equal(t, statuses{"eu-logs": migrate.Applied}, statusesOf(plan))
			assert.Equal(t, migrate.Same, plan.With(migrate.Applied)[0].Proof)
			for _, part := range []string{"app/", "eu-backup", to.Role} {
				assert.Contains(t, to.XML("eu-logs"), part)
			}

			writes := to.Writes()
			assert.Equal(t, statuses{"eu-logs": migrate.Unchanged}, statusesOf(c.migrate(t, exitDone, args...)))
			assert.Equal(t, writes, to.Writes())
			assert.Equal(t, []string{plan.Backup}, c.backups(t))

			c.migrate(t, exitDone, "--restore", plan.Backup, "--apply")
			assert.Empty(t, to.XML("eu-logs"))
			assert.Zero(t, from.Writes())
		})
	}
}

func TestMigrateWithoutApplyShowsThePlanAndWritesNothing(t *testing.T) {
	c, _, to := ossToAWS(t)
	to.SetXML("two", awsV1XML("earlier", "z/", "backup"))
	result := c.run(t, exitDone, "migrate", "old", "new")
	for _, line := range []string{
		"old/one -> new/one: create\n  destination backup@old becomes backup@new\n",
		`  - rule "earlier": keys under "z/" to backup@new, deletes: markers`,
		`  + rule "second": keys under "b/" to backup@new, deletes: none`,
		`note: one rule "first", two rule "second": Action PUT is read as no deletes`,
		"3 buckets: 1 to create, 1 to replace, 1 with no rules to move\nThis is a plan",
	} {
		assert.Contains(t, result.stdout, line)
	}
	assert.Contains(t, result.stderr, "[3/3] checked")
	assert.Zero(t, to.Writes())
	assert.Empty(t, c.backups(t))
}

func TestOneBlockedBucketStopsEveryWriteUnlessToldToKeepGoing(t *testing.T) {
	for problem, spoil := range map[string]func(from, to *vendortest.Server){
		"bucket new/two doesn't exist":     func(_, to *vendortest.Server) { to.RemoveBucket("two") },
		"new/two has versioning suspended": func(_, to *vendortest.Server) { to.MakeBucket("two", vendortest.Suspended, "") },
		"the destination bucket new/other doesn't exist": func(from, _ *vendortest.Server) {
			from.SetXML("two", ossRuleXML("r", "b/", "other", ossNewObjectsOnly))
		},
		"new/other has versioning off": func(from, to *vendortest.Server) {
			from.SetXML("two", ossRuleXML("r", "b/", "other", ossNewObjectsOnly))
			to.MakeBucket("other", vendortest.Unversioned, "")
		},
	} {
		t.Run(problem, func(t *testing.T) {
			c, from, to := ossToAWS(t)
			spoil(from, to)
			result := c.run(t, exitFailure, "migrate", "old", "new", "--apply")
			assert.Contains(t, result.stderr, problem)
			assert.Empty(t, result.stdout)
			assert.Zero(t, to.Writes())

			assert.Equal(t, statuses{"one": migrate.Create}, statusesOf(c.migrate(t, exitDone, "old", "new", "--exclude", "tw*")))
			plan := c.migrate(t, exitFailure, "old", "new", "--apply", "--keep-going")
			assert.Equal(t, statuses{"one": migrate.Applied, "two": migrate.Blocked}, statusesOf(plan))
		})
	}
}

func TestMappingsThatWouldMixRulesUpAreBlocked(t *testing.T) {
	c, from, to := ossToAWS(t)
	from.SetXML("two", ossRuleXML("x", "a/", "backup", ossNewObjectsOnly)+ossRuleXML("y", "a/", "other", ossNewObjectsOnly))
	for problem, args := range map[string][]string{
		"old/two would move to new/one too": {"old", "new", "--map-bucket", "two=one"},
		"would both become backup@new":      {"old/two", "new", "--map-bucket", "other=backup"},
		"new/one would copy to itself":      {"old/one", "new", "--map-bucket", "backup=one"},
		"is a source of this migration":     {"old/one", "old/one"},
		`backend "new" can't copy to "old"`: {"old/one", "new", "--map-location", "oss-cn-beijing=old"},
		`no backend named "neu"`:            {"old", "neu"},
	} {
		assert.Contains(t, c.run(t, exitFailure, append([]string{"migrate", "--apply"}, args...)...).stderr, problem)
	}
	assert.Zero(t, from.Writes()+to.Writes())
}

func TestALossIsRefusedUnlessAllowed(t *testing.T) {
	c, from, to := ossToAWS(t)
	from.SetXML("two", ossRuleXML("all", "b/", "backup", "<Action>ALL</Action><HistoricalObjectReplication>enabled</HistoricalObjectReplication>"))
	assert.Contains(t, c.run(t, exitDiffers, "migrate", "old", "new", "--apply").stderr, `loss: rule "all"`)
	assert.Zero(t, to.Writes())

	plan := c.migrate(t, exitDone, "old/two", "new", "--apply", "--allow-loss")
	assert.Equal(t, migrate.Narrowed, plan.Buckets[0].Proof)
	assert.Contains(t, c.run(t, exitDone, "status", "new/two").stdout, `note: rule "all": loss:`)

	// Moved on, the rule stays as narrow as it has been, and doesn't start to destroy versions.
	third := c.add(t, "third", vendortest.OSS, "two", "backup")
	c.migrate(t, exitDone, "new/two", "third", "--apply")
	assert.Contains(t, third.XML("two"), "<Action>PUT</Action>")
}

func TestALossThatLeavesNothingIsRefusedEvenIfAllowed(t *testing.T) {
	c, from, _ := ossToAWS(t)
	to := c.add(t, "obs", vendortest.OBS, "one", "backup")
	from.SetXML("one", ossRuleXML("tagged", "a/", "backup", ossNewObjectsOnly+
		"<UserTaggings><FilterType>AND</FilterType><UserTagging><Key>k</Key><Value>v</Value></UserTagging></UserTaggings>"))
	assert.Contains(t, c.run(t, exitDiffers, "migrate", "old/one", "obs", "--role", to.Role, "--allow-loss", "--apply").stderr, "no rule would be left")
	assert.Zero(t, to.Writes())
}

func TestWhatTheTargetCannotDoGoesToTheMoverOnlyWhenAsked(t *testing.T) {
	c, from, to := ossToAWS(t)
	from.SetXML("two", ossRuleXML("all", "b/", "backup", "<Action>ALL</Action>"))
	assert.Contains(t, c.run(t, exitDiffers, "migrate", "old/two", "new", "--apply").stderr, "--use-mover")

	plan := c.migrate(t, exitDone, "old/two", "new", "--apply", "--use-mover")
	assert.Equal(t, migrate.Same, plan.Buckets[0].Proof)
	assert.Empty(t, to.XML("two"))
	assert.Contains(t, c.run(t, exitDone, "status", "new/two").stdout, "mover")
	assert.Equal(t, statuses{"two": migrate.Unchanged}, statusesOf(c.migrate(t, exitDone, "old/two", "new", "--apply", "--use-mover")))

	// The mover's rules are a source like any other.
	third := c.add(t, "third", vendortest.OSS, "two", "backup")
	c.migrate(t, exitDone, "new/two", "third", "--apply")
	assert.Contains(t, third.XML("two"), "<Action>ALL</Action>")

	c.migrate(t, exitDone, "--restore", plan.Backup, "--apply")
	assert.NotContains(t, c.run(t, exitDone, "status", "new/two").stdout, "mover")
}

func TestRolesAndKeysAreNotCarriedToAnotherVendor(t *testing.T) {
	c := newClouds(t)
	from, to := c.add(t, "old", vendortest.OSS, "one", "backup"), c.add(t, "new", vendortest.AWS, "one", "backup")
	obs := c.add(t, "obs", vendortest.OBS, "one", "backup")
	from.SetXML("one", ossRuleXML("r", "a/", "backup", ossNewObjectsOnly+"<SyncRole>aliyunrole</SyncRole>"+
		"<SourceSelectionCriteria><SseKmsEncryptedObjects><Status>Enabled</Status></SseKmsEncryptedObjects></SourceSelectionCriteria>"+
		"<EncryptionConfiguration><ReplicaKmsKeyID>alibaba-key</ReplicaKmsKeyID></EncryptionConfiguration>"))

	// The SyncRole would pass for an agency's name.
	assert.Contains(t, c.run(t, exitFailure, "migrate", "old/one", "obs", "--apply").stderr, "give one with --role")
	assert.Contains(t, c.run(t, exitFailure, "migrate", "old/one", "new", "--apply", "--role", "plain").stderr, `"plain" is no role`)
	args := []string{"migrate", "old/one", "new", "--apply", "--role", to.Role}
	assert.Contains(t, c.run(t, exitFailure, args...).stderr, "--map-key 'alibaba-key=NEW'")
	assert.Zero(t, to.Writes()+obs.Writes())

	assert.Contains(t, c.run(t, exitDone, append(args, "--map-key", "alibaba-key=")...).stdout, "KMS-encrypted objects are no longer copied")
	assert.NotContains(t, to.XML("one"), "Kms")
	const key = "arn:aws:kms:us-east-1:123456789012:key/1234abcd-12ab-34cd-56ef-1234567890ab"
	c.run(t, exitDone, append(args, "--map-key", "*="+key)...)
	assert.Contains(t, to.XML("one"), key)
}

func TestADestinationGoesWhereTheConfigOrAFlagRoutesIt(t *testing.T) {
	c, _, _ := ossToAWS(t)
	c.add(t, "unreachable", vendortest.OBS, "backup")
	c.set("buckets", "[backup]")
	c.add(t, "far", vendortest.AWS, "backup")
	c.set("buckets", "[backup]")
	assert.Contains(t, c.run(t, exitDone, "migrate", "old/one", "new", "--map-location", "oss-cn-*=new").stdout, "becomes backup@new")
	assert.Contains(t, c.run(t, exitDone, "migrate", "old/one", "new", "--apply").stdout, "becomes backup@far")
	assert.Equal(t, statuses{"one": migrate.Unchanged}, statusesOf(c.migrate(t, exitDone, "old/one", "new")))
}

func TestDisabledRulesMoveToo(t *testing.T) {
	c := newClouds(t)
	from, to := c.add(t, "old", vendortest.AWS, "one", "backup"), c.add(t, "new", vendortest.IONOS, "one", "backup")
	from.SetXML("one", strings.Replace(awsV1XML("", "a/", "backup"), "Enabled", "Disabled", 1))
	c.migrate(t, exitDone, "old", "new", "--role", to.Role, "--apply")
	assert.Contains(t, to.XML("one"), "<Status>Disabled</Status>")
}

func TestAFailingBucketStopsNoOtherAndOneBackupCoversTheRerun(t *testing.T) {
	c, _, to := ossToAWS(t)
	to.Intercept(func(r vendortest.Request) *vendortest.Fault {
		if !r.Writes() {
			return nil
		}
		assert.Len(t, c.backups(t), 1, "backups at the time of a write")
		if r.Bucket == "one" {
			return &vendortest.Fault{Status: http.StatusForbidden, Code: "AccessDenied"}
		}
		return nil
	})
	first := c.migrate(t, exitFailure, "old", "new", "--apply")
	assert.Equal(t, statuses{"one": migrate.Failed, "two": migrate.Applied}, statusesOf(first))

	to.Intercept(nil)
	second := c.migrate(t, exitDone, "old", "new", "--apply")
	assert.Equal(t, statuses{"one": migrate.Applied, "two": migrate.Unchanged}, statusesOf(second))
	assert.Equal(t, first.Backup, second.Backup)
}

func TestRulesThatChangeAfterTheyWereSavedAreLeftAlone(t *testing.T) {
	c, _, to := ossToAWS(t)
	to.Intercept(func(r vendortest.Request) *vendortest.Fault {
		if r.Writes() && r.Bucket == "one" {
			to.SetXML("two", awsV1XML("theirs", "z/", "backup"))
		}
		return nil
	})
	assert.Contains(t, c.run(t, exitFailure, "migrate", "old", "new", "--apply", "--jobs", "1").stdout, "changed after they were read")
	assert.Contains(t, to.XML("two"), "theirs")
}

func TestRulesThatReadBackOtherwiseAreNotProved(t *testing.T) {
	c, _, to := ossToAWS(t)
	written := false
	to.Intercept(func(r vendortest.Request) *vendortest.Fault {
		// The backend's own read after the write passes; then the rules go.
		if written && r.Op == vendortest.GetReplication && to.Requests()[len(to.Requests())-2].Op == vendortest.GetReplication {
			to.SetXML("one", "")
		}
		written = written || r.Writes()
		return nil
	})
	plan := c.migrate(t, exitFailure, "old/one", "new", "--apply")
	assert.Equal(t, migrate.Failed, plan.Buckets[0].Status)
	assert.Empty(t, plan.Buckets[0].Proof)
}

func TestNothingIsWrittenWithoutABackup(t *testing.T) {
	c, _, to := ossToAWS(t)
	result := c.run(t, exitFailure, "migrate", "old", "new", "--apply", "--backup-dir", filepath.Join(c.dir, "config.yaml"))
	assert.Contains(t, result.stderr, "can't be saved")
	assert.Zero(t, to.Writes())
}

func TestALaterRunKeepsTheEarlierBackupAndARestoreCanBeUndone(t *testing.T) {
	c, from, to := ossToAWS(t)
	to.SetXML("one", strings.Replace(awsV1XML("original", "z/", "backup"), sourceRole, to.Role, 1))
	first := c.migrate(t, exitDone, "old", "new", "--apply")
	from.SetXML("one", ossRuleXML("later", "c/", "backup", ossNewObjectsOnly))
	assert.NotEqual(t, first.Backup, c.migrate(t, exitDone, "old", "new", "--apply").Backup)

	writes := to.Writes()
	assert.Equal(t, statuses{"one": migrate.Replace, "two": migrate.Remove}, statusesOf(c.migrate(t, exitDone, "--restore", first.Backup)))
	assert.Equal(t, writes, to.Writes())

	restore := c.migrate(t, exitDone, "--restore", first.Backup, "new/one", "--apply")
	assert.Contains(t, fmt.Sprint(restore.Buckets[0].Notes), "changed after the migration")
	assert.Contains(t, to.XML("one"), "original")
	assert.Contains(t, to.XML("two"), "second")

	c.migrate(t, exitDone, "--restore", restore.Backup, "--apply")
	assert.Contains(t, to.XML("one"), "later")
}

func TestADamagedOrForeignBackupRestoresNothing(t *testing.T) {
	c, _, to := ossToAWS(t)
	data, err := os.ReadFile(c.migrate(t, exitDone, "old", "new", "--apply").Backup)
	require.NoError(t, err)
	saved, writes := string(data), to.Writes()
	for cause, text := range map[string]string{
		"no intact backup":  saved[:len(saved)/2],
		"its format is not": "{}",
		"of version 2":      strings.Replace(saved, `"version": 1`, `"version": 2`, 1),
		"unknown field":     strings.Replace(saved, `"before"`, `"former"`, 1),
		"no longer is":      strings.Replace(saved, `"type": "aws"`, `"type": "ionos"`, 1),
	} {
		path := filepath.Join(t.TempDir(), "backup.json")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		assert.Contains(t, c.run(t, exitFailure, "migrate", "--restore", path, "--apply").stderr, cause)
	}
	assert.Equal(t, writes, to.Writes())
}

func TestMigrateRefusesABadCommandLine(t *testing.T) {
	c, _, _ := ossToAWS(t)
	for cause, args := range map[string][]string{
		"takes FROM and TO":      {"old"},
		"TO is one":              {"old", "new/one"},
		"write BACKEND":          {"old/one/key", "new"},
		"OLD=NEW":                {"old", "new", "--map-bucket", "one"},
		"is no pattern":          {"old", "new", "--exclude", "["},
		"from 1 to 64":           {"old", "new", "--jobs", "0"},
		"takes at most one":      {"old", "new", "--restore", "file"},
		"none of the others can": {"--restore", "file", "--role", "r"},
	} {
		assert.Contains(t, c.run(t, exitUsage, append([]string{"migrate"}, args...)...).stderr, cause)
	}
}

func TestMigrateCompletesBackendNames(t *testing.T) {
	c, _, _ := ossToAWS(t)
	c.run(t, exitDone, "status")
	var stdout, stderr strings.Builder
	run(t.Context(), []string{"__complete", "migrate", "--config", filepath.Join(c.dir, "config.yaml"), "old", "n"}, &stdout, &stderr)
	assert.Equal(t, "new/\n:6\n", stdout.String())
}
