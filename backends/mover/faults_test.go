package mover_test

import (
	"io"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/miniotest"
	"replgate/translate"
)

func TestAFailingKeyIsListedHoldsTheWatermarkAndBlocksNoOther(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.settle()
		r.relays["b"].set(refusing("bad"))
		version := r.from.put("bad", "x")
		written := time.Now()
		r.from.put("good", "x")
		failure := r.awaitFailure()
		assert.Equal(t, []string{"bad", version}, []string{failure.Key, failure.VersionID})
		assert.Contains(t, failure.Error, "AccessDenied")

		r.from.directly().put("scanned", "x")
		miniotest.Await(t, "a scan", func() bool { return r.progress().Pending == 0 && len(r.to.keys()) == 2 })
		assert.False(t, r.progress().CopiedBefore.After(written))
		assert.EqualValues(t, 1, r.progress().Failed)
		assert.Equal(t, mover.StatusFailed, r.status("bad", ""))
		assert.Equal(t, mover.StatusCompleted, r.status("good", ""))

		r.stop()
		r.relays["b"].mend()
		retried, err := r.Retry(t.Context(), r.from.Bucket, "")
		require.NoError(t, err)
		assert.Equal(t, 1, retried)
		assert.Equal(t, mover.StatusPending, r.status("bad", version))
		r.start()
		r.settle()
		assert.Equal(t, []string{"x"}, r.to.history("bad"))
	})
}

func TestAFailingExistingObjectKeepsTheBackfillBelowOne(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		for _, key := range []string{"a", "bad", "c", "d"} {
			r.from.put(key, "x")
		}
		r.relays["b"].set(refusing("bad"))
		r.set(everything())
		r.awaitFailure()
		miniotest.Await(t, "three quarters", func() bool { return r.progress().Existing == 0.75 })
		assert.Zero(t, r.progress().CopiedBefore)
		r.relays["b"].mend()
		r.settle()
		assert.Len(t, r.to.keys(), 4)
	})
}

func TestAnOutageIsCaughtUpWith(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.settle()
		r.relays["b"].set(down)
		asked := r.relays["b"].requests.Load()
		r.from.put("k", "1")
		r.from.put("k", "2")
		miniotest.Await(t, "some attempts", func() bool { return r.relays["b"].requests.Load() > asked+3 })
		assert.Equal(t, mover.StatusPending, r.status("k", ""))
		assert.EqualValues(t, 2, r.progress().Pending)
		r.relays["b"].mend()
		r.settle()
		assert.Equal(t, []string{"1", "2"}, r.to.history("k"))
	})
}

func TestADestinationWithSuspendedVersioningIsLeftAlone(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.from.put("k", "1")
		r.settle()
		r.to.setVersioning("Suspended")
		r.from.put("k", "2")
		assert.Contains(t, r.awaitFailure().Error, "versioning")
		assert.Equal(t, []string{"1"}, r.to.history("k"))
		r.to.setVersioning("Enabled")
		r.settle()
		assert.Equal(t, []string{"1", "2"}, r.to.history("k"))
	})
}

func listingOnly(entries string) fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !r.URL.Query().Has("versions") {
			return false
		}
		_, _ = io.WriteString(w, "<ListVersionsResult><IsTruncated>false</IsTruncated>"+entries+"</ListVersionsResult>")
		return true
	}
}

func TestAListingThatIsEmptyOrLeavesVersionsOutDeletesNothing(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.from.put("k", "x")
		r.settle()
		r.relays["a"].set(listingOnly(""))
		r.settle()
		r.relays["a"].set(listingOnly("<DeleteMarker><Key>z</Key><VersionId>1</VersionId><IsLatest>true</IsLatest><LastModified>2001-01-01T00:00:00Z</LastModified></DeleteMarker>"))
		require.NoError(t, r.ScanSoon(t.Context(), r.from.Bucket))
		assert.Contains(t, r.awaitFailure().Error, "doesn't list it")
		assert.Equal(t, []string{"x"}, r.to.history("k"))
	})
}

func TestAMissingOrRecreatedSourceDeletesNothing(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		version := r.from.put("k", "x")
		r.settle()
		r.stop()
		r.from.directly().deleteVersion("k", version)
		r.from.do(http.MethodDelete, "", "")
		r.start()
		require.NoError(t, r.ScanSoon(t.Context(), r.from.Bucket))
		assert.Empty(t, r.awaitFailure().Key)

		siteA.MakeBucket(t, r.from.Name)
		r.from.setVersioning("Enabled")
		r.from.put("new", "x")
		r.settle()
		assert.Equal(t, []string{"k", "new"}, r.to.keys())
	})
}

func TestDeletingARuleStopsItsRunningCopyAndDropsItsRows(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.from.put("done", "x")
		r.settle()
		copying := r.relays["b"].stall("k")
		r.from.put("k", "x")
		await(t, copying.began)
		r.set()
		await(t, copying.ended)
		assert.False(t, r.Watches(r.from.Bucket))
		_, err := r.Progress(t.Context(), r.from.Bucket, r.to.destination())
		assert.Equal(t, dialects.NoSuchRule, dialects.KindOf(err))
		miniotest.Await(t, "the purge", func() bool { return r.count("mover_ledger")+r.count("mover_writes") == 0 })
		assert.Equal(t, []string{"done"}, r.to.keys())
	})
}

func TestTheWatermarkWaitsForAWriteInFlightOnAnotherNode(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		other := r.Mover
		r.start()
		miniotest.Await(t, "both nodes", func() bool { return r.count("mover_nodes") == 2 })
		r.set(everything())
		require.True(t, other.Watches(r.from.Bucket))
		pending, err := other.Begin(t.Context(), r.from.Bucket, nil)
		require.NoError(t, err)
		began := time.Now()
		miniotest.Await(t, "several scans", func() bool {
			require.False(t, r.progress().CopiedBefore.After(began))
			return time.Since(began) > 2*time.Second
		})
		pending.Abandon()
		r.settle()
	})
}

// leaveRunningOn makes it look as if a node had fetched the waiting writes.
func (r *rig) leaveRunningOn(node string) {
	attemptedBy := map[bool]string{true: `ARRAY[$1]`, false: `jsonb_array($1)`}[r.state.Postgres()]
	_, err := r.state.DB().ExecContext(r.t.Context(), `UPDATE river_job SET state = 'running', attempt = 1, attempted_at = scheduled_at,
		attempted_by = `+attemptedBy+` WHERE state = 'available' AND kind = 'keys'`, node)
	require.NoError(r.t, err)
}

func TestAJobThatNothingWorksOnIsFreedAtTheSecondLook(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.stop()
		r.set(everything())
		r.from.put("k", "x")
		r.leaveRunningOn(r.Node())
		look := r.StrayFinder()
		for _, running := range []int{1, 0} {
			require.NoError(t, look(t.Context()))
			assert.Equal(t, running, r.count("river_job WHERE state = 'running' AND kind = 'keys'"))
		}
	})
}

func TestJobsAreTakenFromADeadNodeButNotFromALiveOne(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.settle()
		r.stop()
		r.from.put("k", "x")
		die, err := r.state.LockName(t.Context(), "mover/node/other")
		require.NoError(t, err)
		_, err = r.state.DB().ExecContext(t.Context(), `INSERT INTO mover_nodes (id, generation, writing_since) VALUES ('other', 0, 0)`)
		require.NoError(t, err)
		r.leaveRunningOn("other")
		r.start()
		r.from.put("later", "x")
		siteB.AwaitKeys(t, r.to.Name, "later")
		die()
		siteB.AwaitKeys(t, r.to.Name, "k", "later")
	})
}

func TestThePeriodicScanFindsWritesUnasked(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.settle()
		r.settings.ScanInterval = time.Second
		r.restart()
		for _, keys := range [][]string{{"a"}, {"a", "b"}} {
			r.from.directly().put(keys[len(keys)-1], "x")
			siteB.AwaitKeys(t, r.to.Name, keys...)
		}
	})
}

func TestConcurrencyIsCappedAndALiveWritePassesTheBackfill(t *testing.T) {
	t.Parallel()
	r := newRig(t, postgres.URL(t), "minio", "minio")
	r.settings.Concurrency = 3
	r.restart()
	for _, key := range []string{"a", "b", "c", "d", "e"} {
		r.from.put(key, "x")
	}
	var held atomic.Int64
	release := make(chan struct{})
	r.relays["b"].set(func(_ http.ResponseWriter, request *http.Request, _ http.Handler) bool {
		if isUpload(request) && request.URL.Path != "/"+r.to.Name+"/live" {
			held.Add(1)
			select {
			case <-release:
			case <-t.Context().Done():
			}
		}
		return false
	})
	r.set(everything())
	miniotest.Await(t, "the backfill", func() bool { return held.Load() == 2 })
	r.from.put("live", "x")
	siteB.AwaitKeys(t, r.to.Name, "live")
	assert.EqualValues(t, 2, held.Load())
	close(release)
	r.settle()
	assert.Len(t, r.to.keys(), 6)
}

func TestRulesThatCannotBeCarriedOutAreRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t, postgres.URL(t), "minio", "minio")
	for want, to := range map[string]translate.Destination{`no backend named "c"`: {Bucket: "x", Location: "c"}, "itself": r.from.destination()} {
		_, err := r.Prepare(t.Context(), r.from.Bucket, translate.Config{Rules: []translate.Rule{{Destination: to}}})
		assert.ErrorContains(t, err, want)
	}
}
