package minio

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/internal/miniotest"
	"replgate/translate"
)

func (s site) reading() backends.Reading {
	s.t.Helper()
	reading, err := s.Reading(s.t.Context(), s.bucket, translate.Config{Rules: s.read()})
	require.NoError(s.t, err)
	return reading
}

func (s site) awaitReading(what string, done func(backends.Reading) bool) (reading backends.Reading) {
	s.t.Helper()
	miniotest.Await(s.t, what, func() bool { reading = s.reading(); return done(reading) })
	return reading
}

func caughtUp(r backends.Reading) bool { return r.Lag != nil && *r.Lag == 0 && r.Obstacle == "" }

func hasFailed(count int64) func(backends.Reading) bool {
	return func(r backends.Reading) bool { return r.Counted && r.Progress.Failed == count }
}

// restFor makes the route's next walk wait, as that of a huge bucket does.
func (s site) restFor(rest time.Duration) {
	s.t.Helper()
	rules := translate.Config{Rules: s.read()}
	w := s.surveys.watches.find(watchKey{s.bucket, rules.Rules[0].Destination}, rules)
	miniotest.Await(s.t, "the walk to end", func() bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.restUntil = time.Now().Add(rest)
		return !w.running
	})
}

func TestReadingsOfAQuietBucketShareOneWalk(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.set(rule("r", "", s.destination()))
	s.put("k")
	s.await()
	var walks, calls atomic.Int32
	s = s.through(func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if calls.Add(1); strings.HasSuffix(r.URL.Path, "/diff") {
			walks.Add(1)
		}
		pass.ServeHTTP(w, r)
	})
	s.surveys.watches.rest = 0
	rules := translate.Config{Rules: s.read()}

	// A server that has only just started, or hasn't yet counted the copy as done, is walked again.
	miniotest.Await(t, "twenty readings without a walk", func() bool {
		walks.Store(0)
		calls.Store(0)
		for range 20 {
			reading, err := s.Reading(t.Context(), s.bucket, rules)
			require.NoError(t, err)
			if !caughtUp(reading) {
				return false
			}
		}
		return walks.Load() == 0
	})
	assert.EqualValues(t, 2*20, calls.Load())
}

func TestBetweenWalksAReadingClaimsOnlyWhatItCanCheck(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	blocked := s.blockable()
	s.set(rule("r", "", s.destination()))
	miniotest.Await(t, "a walk that the server's start doesn't outdate", func() bool {
		time.Sleep(time.Second)
		return caughtUp(s.reading())
	})

	s.restFor(time.Hour)
	blocked.Store(true)
	s.put("stuck a+b é")
	reading := s.awaitReading("MinIO's count of failures", func(r backends.Reading) bool { return r.Obstacle != "" })
	assert.Nil(t, reading.Lag)
	assert.False(t, reading.Counted)

	s.restFor(0)
	s.awaitReading("a walk to find it", hasFailed(1))
	s.restFor(time.Hour)
	first, second := s.reading(), s.reading()
	require.NotNil(t, second.Lag)
	assert.Greater(t, *second.Lag, *first.Lag, "the version is still uncopied")

	blocked.Store(false)
	s.await()
	reading = s.reading()
	assert.Nil(t, reading.Lag, "the lag of a version that is copied must not grow")
	assert.NotEmpty(t, reading.Doubt)

	s.restFor(0)
	s.awaitReading("a walk to find nothing", caughtUp)
}

func TestAReadingHoldsOverAnOutageAndARestartOfTheSource(t *testing.T) {
	t.Parallel()
	s := newSiteOn(t, miniotest.Start(t), miniotest.Start(t))
	s.surveys.watches.rest = 0
	s.set(rule("r", "", s.destination(), withMarkers, withVersions))
	assert.Empty(t, s.reading().Obstacle, "a target that MinIO hasn't checked yet is not down")
	s.put("deleted")
	s.await()
	s.awaitReading("the copy", caughtUp)

	s.b.Stop()
	s.awaitReading("MinIO to miss the destination", func(r backends.Reading) bool { return r.Obstacle != "" })
	s.a.Delete(t, s.bucket, "deleted")
	s.awaitReading("the marker, which MinIO's counters leave out", func(r backends.Reading) bool {
		return r.Counted && r.Progress.Pending+r.Progress.Failed == 1
	})
	s.put("new")
	written := time.Now()
	s.awaitReading("both failures", hasFailed(2))

	require.NoError(t, s.a.Restart())
	waited := time.Since(written)
	reading := s.awaitReading("the failures, though the counters are at zero", hasFailed(2))
	// MinIO tells its time in whole seconds.
	assert.Greater(t, *reading.Lag, max(0, waited-2*time.Second))

	require.NoError(t, s.b.Restart())
	s.await()
	s.awaitReading("the catching up", caughtUp)
}

func TestAWalkThatHangsKeepsNoReadingWaitingAndClaimsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.set(rule("r", "", s.destination()))
	release := make(chan struct{})
	s = s.through(func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/diff") {
			select {
			case <-release:
			case <-r.Context().Done():
			}
		}
		pass.ServeHTTP(w, r)
	})
	s.surveys.watches.rest = 0
	for range 3 {
		reading := s.reading()
		assert.Nil(t, reading.Lag)
		assert.NotEmpty(t, reading.Doubt)
	}
	close(release)
	s.awaitReading("the walk", caughtUp)
}

func TestAWalkIsFollowedByTenTimesItsDurationOfRest(t *testing.T) {
	ws, now := newWatches(), time.Now()
	w := ws.add(watchKey{bucket: "huge"}, translate.Config{}, "arn")
	w.keep(walked{asked: now.Add(-time.Hour), ended: now}, ws.rest)
	assert.Equal(t, now.Add(10*time.Hour), w.restUntil)
	ws.walkIfDue(w, survey{}, signs{busy: true, offline: true, failures: 1})
	assert.False(t, w.running)
}

func TestTheLagOfAChangeOfTagsIsNotTheAgeOfItsVersion(t *testing.T) {
	now, w := time.Now(), &watch{}
	earlier := now.Add(-time.Minute)
	w.keep(walked{tally: tally{Progress: backends.Progress{CopiedBefore: earlier}, began: earlier}, asked: earlier, ended: earlier}, 0)
	old := listedVersion{Key: "k", Modified: now.AddDate(-2, 0, 0)}
	for range 2 {
		w.keep(walked{tally: tally{Progress: backends.Progress{CopiedBefore: old.Modified, Pending: 1}, began: now, oldest: old}, asked: now, ended: now}, 0)
		assert.Equal(t, time.Minute, w.last().lagAt(now))
	}
}

func TestAQuietBucketIsWalkedAgainByItsSize(t *testing.T) {
	due := func(took, ago time.Duration) bool {
		ended := time.Now().Add(-ago)
		return walked{tally: tally{Progress: backends.Progress{CopiedBefore: ended}}, asked: ended.Add(-took), ended: ended}.due(signs{}, true)
	}
	assert.False(t, due(time.Second, 4*time.Minute))
	assert.True(t, due(time.Second, 6*time.Minute))
	assert.False(t, due(time.Hour, 99*time.Hour))
	assert.True(t, due(time.Hour, 101*time.Hour))
}
