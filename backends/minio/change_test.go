package minio

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/miniotest"
	"replgate/translate"
)

func (s site) addWithMC(to translate.Destination, flags ...string) {
	s.a.MC(s.t, append([]string{"replicate", "add", "local/" + s.bucket, "--remote-bucket", s.b.URL() + "/" + to.Bucket}, flags...)...)
}

func (s site) resyncStatus() string {
	return s.call(http.MethodGet, "replication-reset-status", "").Body
}

func (s site) lastResync(to translate.Destination) time.Time {
	state, err := s.readState(s.t.Context(), s.bucket)
	require.NoError(s.t, err)
	found, _ := state.target(to)
	return found.LastResync
}

func TestOneSourceCopiesToManyBucketsOfOneServer(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.put("old")
	var rules []translate.Rule
	for i := range 12 {
		rules = append(rules, rule(fmt.Sprint(i), "", s.destination(), withExisting))
	}
	s.set(rules...)
	s.put("new")
	s.await()
	for i, stored := range s.read() {
		assert.Equal(t, rules[i].Destination, stored.Destination)
		assert.Equal(t, []string{"new", "old"}, s.b.Keys(t, stored.Destination.Bucket))
	}
	assert.Contains(t, s.a.MC(t, "replicate", "ls", "local/"+s.bucket), rules[11].Destination.Bucket)
}

func TestATargetOfMCIsReusedWithItsSettings(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	to := s.destination()
	s.addWithMC(to, "--sync")
	made := s.targets()
	require.True(t, made[0].Sync)
	assert.Equal(t, to, s.read()[0].Destination)

	s.set(rule("by-name", "a/", to), rule("by-arn", "b/", translate.Destination{Location: made[0].ARN}, disabled))
	assert.Equal(t, made, s.targets())
	assert.Equal(t, to, s.read()[1].Destination)
}

func TestATargetThatIsNoBackendKeepsItsARN(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	foreign := s.destination()
	s.addWithMC(foreign, "--replicate", "delete-marker")
	made := s.targets()[0]
	s.Backend = newBackend(t, named("a", s.a))

	kept := s.read()[0]
	require.Equal(t, translate.Destination{Bucket: foreign.Bucket, Location: made.ARN}, kept.Destination)
	require.True(t, s.Reaches(made.ARN))
	s.set(kept, rule("local", "", translate.Destination{Bucket: s.a.Bucket(t, "copy"), Location: "a"}))
	s.set(kept)
	assert.Equal(t, []miniotest.Target{made}, s.targets())
	s.put("k")
	s.b.AwaitKeys(t, foreign.Bucket, "k")

	s.bucket = s.a.Bucket(t, "other")
	s.requireFault(s.try(kept), dialects.BadDestination, "no remote target of this bucket")
}

func TestTwoTargetsForOneBucketStayApart(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	to := s.destination()
	first, second := s.addTarget(to), s.addTarget(to)
	s.store(xmlRule(1, first.ARN, markersOn), xmlRule(2, second.ARN, markersOff))
	rules := s.read()
	assert.Equal(t, to, rules[0].Destination)
	assert.Equal(t, second.handle(), rules[1].Destination)
}

func TestATargetThatNoRuleUsesYetOutlivesTheLastRule(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addWithMC(s.destination())
	spare := s.targets()
	to := s.destination()
	s.store(xmlRule(1, s.addTarget(to).ARN, markersOff))

	for range 2 {
		s.set()
		assert.Empty(t, s.read())
		assert.Equal(t, spare, s.targets())
		s.set(rule("again", "", to))
		assert.Len(t, s.read(), 1)
	}
}

func TestRefusalsNameTheRuleAndTheReasonAndLeaveNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	good := rule("good", "good/", s.destination())
	partial := s.destination()
	exclude(t, s.b, partial.Bucket, "<ExcludedPrefixes><Prefix>tmp/</Prefix></ExcludedPrefixes>")
	for reason, c := range map[string]struct {
		to   translate.Destination
		kind dialects.Kind
	}{
		"doesn't exist":      {translate.Destination{Bucket: "../minio/admin", Location: "b"}, dialects.BadDestination},
		"to itself":          {translate.Destination{Bucket: s.bucket, Location: "a"}, dialects.BadDestination},
		"no MinIO backend":   {translate.Destination{Bucket: "any", Location: "aws"}, dialects.BadDestination},
		"has versioning off": {translate.Destination{Bucket: s.b.UnversionedBucket(t, "plain"), Location: "b"}, dialects.VersioningMismatch},
		`excludes "tmp/"`:    {partial, dialects.VersioningMismatch},
	} {
		s.requireFault(s.try(good, rule("bad", "t", c.to)), c.kind, `rule "bad"`, reason)
		assert.Empty(t, s.targets())
	}

	exclude(t, s.a, s.bucket, "<ExcludeFolders>true</ExcludeFolders>")
	s.requireFault(s.try(good), dialects.VersioningMismatch, "source bucket", "ExcludeFolders")
	exclude(t, s.a, s.bucket, "<ExcludedPrefixes><Prefix>g??d/x</Prefix></ExcludedPrefixes>")
	s.requireFault(s.try(good), dialects.VersioningMismatch, "source bucket", "g??d/x")
	s.set(rule("outside", "logs/", partial))

	s.bucket = s.a.UnversionedBucket(t, "plain")
	s.requireFault(s.try(good), dialects.VersioningMismatch, "source bucket", "enable versioning")
}

func TestALockedSourceNeedsALockedDestination(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.bucket += "-locked"
	for _, server := range []*miniotest.Server{s.a, s.b} {
		_, err := server.Client().CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: &s.bucket, ObjectLockEnabledForBucket: aws.Bool(true)})
		require.NoError(t, err)
	}
	s.requireFault(s.try(rule("r", "", s.destination())), dialects.BadDestination, "object lock")
	assert.Empty(t, s.targets())
	s.set(rule("r", "", translate.Destination{Bucket: s.bucket, Location: "b"}))
}

func TestAChangeThatFailsAtAnyStepIsUndone(t *testing.T) {
	t.Parallel()
	for name, breaks := range map[string]func(s site, cancel func()) intercept{
		"the target's answer is lost": func(site, func()) intercept { return firstPut("set-remote-target", loseAnswer) },
		"the rules are refused":       func(site, func()) intercept { return firstPut("replication=", fail) },
		"the rules' answer is lost":   func(site, func()) intercept { return firstPut("replication=", loseAnswer) },
		"the resync is refused":       func(site, func()) intercept { return firstPut("replication-reset", fail) },
		"other rules are stored": func(s site, _ func()) intercept {
			return firstPut("replication=", s.storeAltered("new/", ""))
		},
		"the caller gives up": func(_ site, cancel func()) intercept {
			return firstPut("set-remote-target", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
				cancel()
				pass.ServeHTTP(w, r)
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			attempt := ranked(rule("new", "new/", s.destination(), withExisting))
			for _, old := range [][]translate.Rule{nil, {rule("old", "old/", s.destination())}} {
				s.set(old...)
				rules, targets := s.read(), s.targets()
				ctx, cancel := context.WithCancel(t.Context())
				require.Error(t, s.through(breaks(s, cancel)).SetReplication(ctx, s.bucket, attempt))
				cancel()
				assert.Equal(t, rules, s.read())
				assert.Equal(t, targets, s.targets())
			}
		})
	}
}

func TestAVanishedDestinationIsNamedAndItsRuleCanBeRemoved(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	gone, other := rule("gone", "", s.destination()), rule("other", "", s.destination())
	s.set(gone)
	_, err := s.b.Client().DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &gone.Destination.Bucket})
	require.NoError(t, err)
	s.requireFault(s.try(gone, other), dialects.BadDestination, `rule "gone"`, "doesn't exist")
	s.set(other)
	assert.Len(t, s.targets(), 1)
}

func TestRotatedKeysReachTheGatewaysOwnTargets(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	peer := named("b", s.b)
	peer.AccessKey, peer.SecretKey = "rotated", "the-first-secret"
	s.b.MC(t, "admin", "user", "svcacct", "add", "local", s.b.AccessKey, "--access-key", peer.AccessKey, "--secret-key", peer.SecretKey)
	s.Backend = newBackend(t, named("a", s.a), peer)
	r := rule("r", "", s.destination())
	s.set(r)

	s.b.MC(t, "admin", "user", "svcacct", "rm", "local", peer.AccessKey)
	s.requireFault(s.try(r), dialects.BackendUnavailable, "check the backend's keys")
	s.Backend = newBackend(t, named("a", s.a), named("b", s.b))
	s.set(r)
	s.put("k")
	s.b.AwaitKeys(t, r.Destination.Bucket, "k")
}

func TestAResyncStartsOnlyWhereTheSelectionGrows(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	to := s.destination()
	s.set(rule("r", "a/", to))
	assert.NotContains(t, s.resyncStatus(), "resyncStatus")

	s.set(rule("r", "a/", to, withExisting))
	s.await()
	first := s.lastResync(to)
	s.set(rule("renamed", "a/", to, withExisting, withMarkers))
	s.set(rule("narrower", "a/b/", to, withExisting), rule("elsewhere", "c/", s.destination(), withExisting))
	assert.Equal(t, first, s.lastResync(to))

	s.set(rule("wider", "a/", to, withExisting))
	assert.NotEqual(t, first, s.lastResync(to))
}

func TestAResyncWaitsForTheOneThatIsRunning(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	release := make(chan struct{})
	var held atomic.Bool
	s.Backend = newBackend(t, named("a", s.a), relay(t, "b", s.b, firstPut("/b/1", func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		held.Store(true)
		select {
		case <-release:
		case <-t.Context().Done():
		}
		pass.ServeHTTP(w, r)
	})))
	to := s.destination()
	s.put("a/1")
	s.put("b/1")
	s.set(rule("b", "b/", to, withExisting))
	miniotest.Await(t, "the first resync", held.Load)
	first := s.lastResync(to)

	other := s.destination()
	s.set(rule("all", "", to, withExisting), rule("other", "a/", other, withExisting))
	assert.Less(t, s.progress(to).Existing, 1.0)
	assert.Zero(t, s.lastResync(other), "two at once on one bucket can crash MinIO")
	close(release)
	s.b.AwaitKeys(t, other.Bucket, "a/1")
	miniotest.Await(t, "the second resync", func() bool { return s.lastResync(to).After(first) })
	s.b.AwaitKeys(t, to.Bucket, "a/1", "b/1")
}

func TestSettleFinishesAChangeThatWasCutShort(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.put("old")
	from, to := s.destination(), s.destination()
	s.addWithMC(from, "--replicate", "delete-marker")
	before, attempted := translate.Config{Rules: s.read()}, ranked(rule("r", "", to, withExisting))
	targets := s.targets()

	s.addTarget(to)
	require.NoError(t, s.Settle(t.Context(), s.bucket, before, attempted))
	assert.Equal(t, targets, s.targets(), "cut short before the rules were written")

	made := s.addTarget(to)
	s.store(xmlRule(1, made.ARN, markersOff, existingOn))
	require.NoError(t, s.Settle(t.Context(), s.bucket, before, attempted))
	require.Len(t, s.targets(), 1, "cut short after the rules were written")
	assert.Contains(t, s.resyncStatus(), made.ARN)
	s.b.AwaitKeys(t, to.Bucket, "old")

	s.await()
	first := s.lastResync(to)
	require.NoError(t, s.Settle(t.Context(), s.bucket, before, attempted))
	assert.Equal(t, first, s.lastResync(to), "settled once more")
}

func TestNewRefusesAServerThatCannotWork(t *testing.T) {
	for _, server := range []Server{
		{Name: "a", Endpoint: "127.0.0.1:9000", AccessKey: "k", SecretKey: "hidden"},
		{Name: "a", Endpoint: "http://k:hidden@127.0.0.1:9000", AccessKey: "k", SecretKey: "hidden"},
		{Name: "a", Endpoint: "http://127.0.0.1:9000/bucket", AccessKey: "k", SecretKey: "hidden"},
		{Name: "a", Endpoint: "http://127.0.0.1:9000"},
	} {
		_, err := New(server, nil)
		require.ErrorContains(t, err, `backend "a"`)
		assert.NotContains(t, err.Error(), "hidden")
	}
}
