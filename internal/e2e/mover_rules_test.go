package e2e

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/vendortest"
)

func (s sites) requireNoNativeRule(t *testing.T, source string) {
	t.Helper()
	require.Equal(t, http.StatusNotFound, s.a.Do(t, http.MethodGet, "/"+source+"?replication=", "").Status)
	require.Empty(t, s.a.Targets(t, source))
}

// bothTagsRule is an s3 rule that MinIO can't carry out.
func bothTagsRule(id, priority, backup string) string {
	return filterRule(id, priority, backup, element("And", s3Tag("env", "prod"), s3Tag("dept", "finance")))
}

func TestTheMoverCopiesOnlyObjectsWithBothTags(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, scanEvery(time.Hour))
	source, backup := s.buckets(t)
	app, written := s.writer(t), sampleTo(t, "oss-all-tags.xml", backup)
	app.put(source, "video/old", "x", "env=production", "dept=finance")

	added := s.as("oss").set(t, source, written).ok(t)
	assert.Contains(t, added.notes(), "mover")
	s.requireNoNativeRule(t, source)
	requireAsWritten(t, written, s.as("oss").get(t, source), "Rule/Status=doing", "Rule/ID="+added.Header.Get("x-oss-replication-rule-id"))
	assert.Contains(t, pipe(t, 0, "", "status", "--config", s.configFile(), source).stdout, "carried out by: mover")

	app.put(source, "video/untagged", "x")
	app.put(source, "video/env", "x", "env=production")
	app.put(source, "video/dept", "x", "dept=finance")
	app.put(source, "video/other-value", "x", "env=test", "dept=finance")
	app.put(source, "audio/both", "x", "env=production", "dept=finance")
	app.put(source, "video/both", "x", "env=production", "dept=finance")
	app.put(source, "source1/more", "x", "env=production", "dept=finance", "team=a")
	s.requireMoved(t, source, backup, "video/both", "source1/more")
}

func TestTheMoverTakesNoRuleThatItsDestinationWouldDeny(t *testing.T) {
	t.Parallel()
	s, weak := sitesDenied(t, "s3:ReplicateObject")
	source, backup := s.buckets(t)
	written := sampleTo(t, "oss-all-tags.xml", backup)
	assert.Contains(t, s.as("oss").set(t, source, written).refused(t, http.StatusBadRequest, "InvalidTargetBucket"), "s3:ReplicateObject")
	assert.Equal(t, http.StatusNotFound, s.as("oss").get(t, source).Status)

	weak.AllowAll(t)
	s.setMoved(t, source, written)
	s.writer(t).put(source, "video/both", "x", "env=production", "dept=finance")
	s.requireMoved(t, source, backup, "video/both")
}

func TestTheMoverDeletesInAnUnversionedBucketWithoutAReplicasRight(t *testing.T) {
	t.Parallel()
	s, _ := sitesDenied(t, "s3:ReplicateDelete")
	source, backup, app := s.a.UnversionedBucket(t, "photos"), s.b.UnversionedBucket(t, "backup"), s.writer(t)
	s.setMoved(t, source, oneRule("oss", "all", "in/", backup, text("Action", "ALL")))
	app.put(source, "in/gone", "x")
	s.requireMoved(t, source, backup, "in/gone")
	app.remove(source, "in/gone")
	s.awaitMoverIdle(t, source)
	assert.Empty(t, s.b.Keys(t, backup))
}

// sitesDenied reaches the destination with keys that lack one right.
func sitesDenied(t *testing.T, action string) (sites, miniotest.Account) {
	t.Helper()
	_, b := sharedServers(t)
	weak := b.NewAccount(t, action)
	return sharedSites(t, scanEvery(time.Hour), func(s *settings) {
		s.Backends[1].AccessKey, s.Backends[1].SecretKey = weak.AccessKey, weak.SecretKey
	}), weak
}

func TestAnOSSRuleBetweenUnversionedBucketsDeletesAsItsActionSays(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, scanEvery(time.Hour))
	for action, left := range map[string][]string{"ALL": {"in/kept"}, "PUT": {"in/kept", "in/old"}} {
		t.Run(action, func(t *testing.T) {
			t.Parallel()
			source, backup, app := s.a.UnversionedBucket(t, "photos"), s.b.UnversionedBucket(t, "backup"), s.writer(t)
			app.put(source, "in/old", "old")
			s.setMoved(t, source, oneRule("oss", "all", "in/", backup, text("Action", action)))
			app.put(source, "out/new", "x")
			app.put(source, "in/kept", "first")
			s.requireMoved(t, source, backup, "in/old", "in/kept")

			app.remove(source, "in/old")
			app.put(source, "in/kept", "second")
			awaitHistory(t, s.b, backup, "in/kept", "second")
			s.awaitMoverIdle(t, source)
			assert.Equal(t, left, s.b.Keys(t, backup))
		})
	}
}

func TestAZenkoRuleWithTwoLocationsFillsTwoStores(t *testing.T) {
	t.Parallel()
	c := miniotest.Start(t)
	s := sharedSites(t, scanEvery(time.Hour), func(s *settings) {
		s.Backends = append(s.Backends, backend{Name: "site-c", Type: "s3", Endpoint: c.Endpoint, AccessKey: c.AccessKey, SecretKey: c.SecretKey})
	})
	source, backup := s.buckets(t)
	c.MakeBucket(t, backup)
	c.EnableVersioning(t, backup)
	written := pipe(t, 0, sampleTo(t, "zenko-locations.json", backup), "convert", "--to", "zenko", "-").stdout
	assert.Contains(t, s.as("zenko").set(t, source, written).ok(t).notes(), "mover")

	app := s.writer(t)
	app.put(source, "a", "first")
	app.put(source, "a", "second")
	for _, site := range []*miniotest.Server{s.b, c} {
		awaitHistory(t, site, backup, "a", "first", "second")
	}
	app.remove(source, "a")
	for _, site := range []*miniotest.Server{s.b, c} {
		awaitHistory(t, site, backup, "a", "first", "second", "marker")
	}
}

func TestABucketSplitBetweenMinIOAndTheMoverSendsEachObjectOnce(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, scanEvery(time.Second))
	source, native := s.buckets(t)
	moved, app := s.b.Bucket(t, "backup"), s.writer(t)
	s.as("s3").set(t, source, configuration("s3", filterRule("logs", "1", native, text("Prefix", "logs/")), bothTagsRule("tagged", "2", moved))).ok(t)
	assert.Equal(t, map[string]string{"logs": "backend", "tagged": "mover"}, s.statusOf(t, source).carriers())
	assert.Len(t, s.a.Targets(t, source), 1)

	app.put(source, "logs/plain", "x")
	app.put(source, "logs/tagged", "x", "env=prod", "dept=finance")
	app.put(source, "tagged", "x", "env=prod", "dept=finance")
	s.requireCopied(t, source, native, "logs/plain", "logs/tagged")
	s.awaitScan(t, source, moved, "env=prod", "dept=finance")
	s.requireMoved(t, source, moved, "logs/tagged", "tagged", scannedKey)
	assert.Len(t, s.b.Versions(t, native), 2)
	assert.Len(t, s.b.Versions(t, moved), 3)
}

// scannedKey comes after the other keys of a test.
const scannedKey = "zz-scanned"

// awaitScan writes scannedKey around the gateway, so its arrival shows that a scan has gone over the bucket.
func (s sites) awaitScan(t *testing.T, source, backup string, tags ...string) {
	t.Helper()
	s.a.Put(t, source, scannedKey, tags...)
	awaitHistory(t, s.b, backup, scannedKey, scannedKey)
}

func TestARuleIsHandedFromMinIOToTheMoverAndBack(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, scanEvery(time.Second))
	source, backup := s.buckets(t)
	app, oneTag := s.writer(t), filterRule("r", "1", backup, s3Tag("env", "prod"))
	var keys []string
	for _, step := range []struct{ key, rule, carrier string }{
		{"first", oneTag, "backend"}, {"second", bothTagsRule("r", "1", backup), "mover"}, {"third", oneTag, "backend"},
	} {
		s.as("s3").set(t, source, configuration("s3", step.rule)).ok(t)
		require.Equal(t, map[string]string{"r": step.carrier}, s.statusOf(t, source).carriers())
		app.put(source, step.key, "x", "env=prod", "dept=finance")
		app.put(source, step.key+"-env", "x", "env=prod")
		if step.carrier == "mover" {
			s.requireNoNativeRule(t, source)
			s.awaitScan(t, source, backup, "env=prod", "dept=finance")
			keys = append(keys, step.key, scannedKey)
			s.requireMoved(t, source, backup, keys...)
		} else {
			keys = append(keys, step.key, step.key+"-env")
			s.requireCopied(t, source, backup, keys...)
		}
	}
	assert.Len(t, s.b.Versions(t, backup), len(keys), "no object arrives twice")
}

func TestTwoWayRulesSettle(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, scanEvery(time.Second))
	tags := []string{"env=prod", "dept=finance"}
	for carrier, back := range map[string]func(to string) string{
		"mover":   func(to string) string { return bothTagsRule("back", "1", to) },
		"backend": func(to string) string { return filterRule("back", "1", to, s3Tag("env", "prod")) },
	} {
		t.Run("mover against "+carrier, func(t *testing.T) {
			t.Parallel()
			left, right := s.buckets(t)
			s.as("s3").set(t, left, configuration("s3", bothTagsRule("forth", "1", right))).ok(t)
			s.as("s3").set(t, right, configuration("s3", back(left))).ok(t)
			require.Equal(t, map[string]string{"back": carrier}, s.statusOf(t, right).carriers())

			app := s.writer(t)
			app.put(left, "from-left", "x", tags...)
			app.put(right, "from-right", "x", tags...)
			s.b.AwaitKeys(t, right, "from-left", "from-right")
			s.a.AwaitKeys(t, left, "from-left", "from-right")

			// An echo would start with a scan that sees a replica, so have one go over each side.
			s.awaitScan(t, left, right, tags...)
			s.b.Put(t, right, "zz-scanned-back", tags...)
			awaitHistory(t, s.a, left, "zz-scanned-back", "zz-scanned-back")
			s.awaitMoverIdle(t, left)
			s.awaitMoverIdle(t, right)
			s.b.AwaitReplicated(t, right)
			assert.Len(t, s.a.Versions(t, left), 4)
			assert.Len(t, s.b.Versions(t, right), 4)
		})
	}
}

func TestDeletingARuleStopsTheMover(t *testing.T) {
	t.Parallel()
	m := startMoving(t, scanEvery(time.Second))
	witness := m.b.Bucket(t, "backup")
	m.setMoved(t, m.source, configuration("oss", ossRule("witness", witness)))
	m.app.put(m.source, "in/before", "x")
	m.requireMoved(t, m.source, m.backup, "in/before")

	m.as("oss").remove(t, m.source, "moved").ok(t)
	m.app.put(m.source, "in/after", "x")
	m.a.Put(t, m.source, "in/around")
	m.app.remove(m.source, "in/before")
	m.requireMoved(t, m.source, witness, "in/before", "in/after", "in/around")
	assert.Len(t, m.b.Versions(t, m.backup), 1)
}

func TestABucketMadeAgainHasNoneOfTheDeletedOnesRules(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	for _, client := range []objectWriter{m.app, m.passedWriter(t)} {
		_, err := client.DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &m.source})
		require.NoError(t, err)
		m.a.MakeBucket(t, m.source)
		m.a.EnableVersioning(t, m.source)
		m.as("oss").get(t, m.source).refused(t, http.StatusNotFound, "NoSuchReplicationConfiguration")
		m.setMoved(t, m.source, oneRule("oss", "moved", "in/", m.backup))
	}
}

func TestTheMoverFillsABucketOfEachVendor(t *testing.T) {
	t.Parallel()
	r := startRouted(t, scanEvery(time.Hour))
	source, app := r.a.Bucket(t, "photos"), r.writer(t)
	var rules, backups []string
	for kind, cloud := range r.clouds {
		backup := r.b.Bucket(t, kind+"-routed")
		cloud.MakeBucket(backup, vendortest.Enabled, "")
		backups = append(backups, backup)
		rules = append(rules, strings.Replace(filterRule(kind, strconv.Itoa(len(backups)), backup, text("Prefix", "in/")), "Disabled", "Enabled", 1))
	}
	assert.Contains(t, r.as("s3").set(t, source, configuration("s3", rules...)).ok(t).notes(), "mover")

	app.put(source, "out/a", "x")
	app.put(source, "in/a", "first", "env=prod")
	app.put(source, "in/a", "second")
	app.remove(source, "in/a")
	app.put(source, "in/tagged", "x", "env=prod")
	for _, backup := range backups {
		awaitHistory(t, r.b, backup, "in/a", "first", "second", "marker")
		r.b.AwaitKeys(t, backup, "in/a", "in/tagged")
		assert.Equal(t, []string{"env=prod"}, app.tags(backup, "in/tagged"), backup)
	}
}
