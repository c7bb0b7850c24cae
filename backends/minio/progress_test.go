package minio

import (
	"net/http"
	"net/url"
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

// blockable puts "b" behind a relay that, while blocked, refuses writes to keys that start with "stuck".
func (s *site) blockable() *atomic.Bool {
	var blocked atomic.Bool
	s.Backend = newBackend(s.t, named("a", s.a), relay(s.t, "b", s.b, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if blocked.Load() && r.Method != http.MethodHead && strings.Contains(r.URL.Path, "/stuck") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		pass.ServeHTTP(w, r)
	}))
	return &blocked
}

func (s site) awaitProgress(to translate.Destination, done func(backends.Progress) bool) (progress backends.Progress) {
	s.t.Helper()
	miniotest.Await(s.t, "progress", func() bool { progress = s.progress(to); return done(progress) })
	return progress
}

// passClock waits until progress would claim a time after now if nothing held it back.
func (s site) passClock() time.Time {
	now := time.Now()
	idle := newSiteOn(s.t, s.a, s.a)
	to := translate.Destination{Bucket: s.a.Bucket(s.t, "idle"), Location: "a"}
	idle.set(rule("idle", "", to))
	idle.awaitProgress(to, func(p backends.Progress) bool { return p.CopiedBefore.After(now) })
	return now
}

func TestProgressStopsAtWhateverIsUncopied(t *testing.T) {
	const stuck = "stuck a+b é"
	for name, write := range map[string]func(s site, version string){
		"a version":        func(s site, _ string) { s.put(stuck) },
		"a delete marker":  func(s site, _ string) { s.a.Delete(s.t, s.bucket, stuck) },
		"a version delete": func(s site, version string) { s.a.DeleteVersion(s.t, s.bucket, stuck, version) },
		"a change of tags": func(s site, _ string) {
			s.a.Do(s.t, http.MethodPut, "/"+s.bucket+"/"+url.PathEscape(stuck)+"?tagging", "<Tagging><TagSet>"+envTag+"</TagSet></Tagging>")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			blocked := s.blockable()
			to, healthy := s.destination(), translate.Destination{Bucket: s.a.Bucket(t, "copy"), Location: "a"}
			s.set(rule("r", "", to, withMarkers, withVersions), rule("healthy", "", healthy, withMarkers, withVersions))
			s.put("before")
			s.put("then")
			version := s.put(stuck)
			s.await()

			blocked.Store(true)
			write(s, version)
			written := s.passClock()
			progress := s.progress(to)
			assert.EqualValues(t, 1, progress.Pending+progress.Failed)
			assert.True(t, progress.CopiedBefore.Before(written), "claims %s", progress.CopiedBefore)
			s.awaitProgress(healthy, func(p backends.Progress) bool { return p.CopiedBefore.After(written) })

			blocked.Store(false)
			s.await()
			assert.True(t, s.progress(to).CopiedBefore.After(written))
		})
	}
}

func TestProgressRemembersWhatIsUncopiedOverARestartWithTheDestinationDown(t *testing.T) {
	t.Parallel()
	s := newSiteOn(t, miniotest.Start(t), miniotest.Start(t))
	to, purged := s.destination(), s.destination()
	s.set(rule("r", "", to), rule("purges", "p/", purged, withVersions))
	s.b.Stop()
	s.put("k")
	written := time.Now()
	require.NoError(t, s.a.Restart())
	s.passClock()

	progress := s.progress(to)
	assert.EqualValues(t, 1, progress.Pending+progress.Failed)
	assert.True(t, progress.CopiedBefore.Before(written), "claims %s", progress.CopiedBefore)
	assert.Zero(t, s.progress(purged).CopiedBefore, "deletes of versions can't be checked without the destination")
	s.set()
	assert.Empty(t, s.targets(), "the rules of a destination that is down can be removed")
}

func TestExistingIsNotDoneWhenAResyncCompletesWithFailures(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	blocked := s.blockable()
	blocked.Store(true)
	to := s.destination()
	for _, key := range []string{"a", "b", "c", "stuck"} {
		s.put(key)
	}
	s.set(rule("r", "", to, withExisting))
	miniotest.Await(t, "the resync", func() bool { return strings.Contains(s.resyncStatus(), "Completed") })
	existing := s.progress(to).Existing
	assert.True(t, existing > 0 && existing <= 0.75, "3 of 4 are copied, and Existing is %v", existing)

	blocked.Store(false)
	s.await()
	assert.Equal(t, 1.0, s.progress(to).Existing)

	blocked.Store(true)
	s.put("stuck-new")
	assert.Equal(t, 1.0, s.progress(to).Existing, "a new object is no existing one")
}

func TestExistingCountsUntriedVersionsThatAnotherDestinationHas(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	first, second := s.addTarget(s.destination()), s.destination()
	s.store(xmlRule(1, first.ARN, markersOff))
	s.put("selected", "env=prod")
	s.put("other", "env=test")
	s.await()
	late := s.addTarget(second)
	s.store(xmlRule(1, first.ARN, markersOff), xmlRule(2, late.ARN, markersOff, existingOn, "<Filter>", envTag, "</Filter>"))

	// MinIO's scanner may get there first, but Existing must never run ahead of it.
	if progress := s.progress(second); len(s.b.Keys(t, second.Bucket)) == 0 {
		assert.Zero(t, progress.Existing)
		assert.EqualValues(t, 1, progress.Pending)
	}
	s.resync(late)
	s.awaitProgress(second, func(p backends.Progress) bool { return p.Existing == 1 })
	assert.Equal(t, []string{"selected"}, s.b.Keys(t, second.Bucket))
}

func TestASlowSurveyIsSharedClaimsNothingEarlyAndIsReused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	to := s.destination()
	s.set(rule("r", "", to, withExisting))
	release := make(chan struct{})
	var walks atomic.Int32
	s = s.through(func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/diff") {
			walks.Add(1)
			<-release
		}
		pass.ServeHTTP(w, r)
	})
	s.surveys.wait = 250 * time.Millisecond

	for range 3 {
		assert.Zero(t, s.progress(to))
	}
	close(release)
	whole := s.awaitProgress(to, func(p backends.Progress) bool { return p.Existing == 1 })
	assert.Equal(t, whole, s.progress(to))
	assert.EqualValues(t, 1, walks.Load())
}

func TestAMarkerThatMinIONeverRetriesStaysFailed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	blocked := s.blockable()
	to := s.destination()
	s.set(rule("r", "", to, withMarkers))
	s.put("stuck-deleted")
	s.await()
	blocked.Store(true)
	s.a.Delete(t, s.bucket, "stuck-deleted")
	s.put("stuck-new")
	s.awaitProgress(to, func(p backends.Progress) bool { return p.Failed == 2 })

	blocked.Store(false)
	miniotest.Await(t, "listings to retry the version", func() bool { return len(s.a.Unreplicated(t, s.bucket)) < 2 })
	assert.EqualValues(t, 1, s.progress(to).Failed)
	assert.Empty(t, s.b.Markers(t, to.Bucket))
}
