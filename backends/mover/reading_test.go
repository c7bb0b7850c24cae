package mover_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/internal/miniotest"
)

func (r *rig) reading() backends.Reading {
	reading, err := r.Reading(r.t.Context(), r.from.Bucket, r.to.destination())
	require.NoError(r.t, err)
	return reading
}

// awaitCaughtUp starts no scan, as settle does.
func (r *rig) awaitCaughtUp() {
	r.t.Helper()
	miniotest.Await(r.t, "a lag of zero", func() bool {
		reading := r.reading()
		return reading.Lag != nil && *reading.Lag == 0 && reading.Progress.Pending+reading.Progress.Failed == 0
	})
}

func (r *rig) requireLagOfAtLeast(since time.Time) {
	r.t.Helper()
	waited := time.Since(since)
	reading := r.reading()
	require.NotNil(r.t, reading.Lag)
	require.GreaterOrEqual(r.t, *reading.Lag, waited)
}

func TestAReadingOfAnIdleRouteHasNoLagAndAsksNoStore(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.awaitCaughtUp()
		r.stop()
		require.NoError(t, r.AgeScans(t.Context(), 59*time.Minute))
		asked, jobs := r.relays["a"].requests.Load()+r.relays["b"].requests.Load(), r.count("river_job")
		assert.Equal(t, new(time.Duration(0)), r.reading().Lag)
		assert.Equal(t, asked, r.relays["a"].requests.Load()+r.relays["b"].requests.Load())
		assert.Equal(t, jobs, r.count("river_job"), "a scan was queued")

		require.NoError(t, r.AgeScans(t.Context(), 12*time.Minute))
		assert.Nil(t, r.reading().Lag)
		assert.Contains(t, r.reading().Doubt, "overdue")

		require.NoError(t, r.ScanSoon(t.Context(), r.from.Bucket))
		assert.NotNil(t, r.reading().Lag)
		require.NoError(t, r.AgeScans(t.Context(), 11*time.Minute))
		assert.Nil(t, r.reading().Lag, "nobody takes the scan")
	})
}

func TestTheLagOfAStuckWriteGrowsAndTheWorkIsCounted(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.awaitCaughtUp()
		r.relays["b"].set(refusing("bad"))
		before := time.Now()
		r.from.put("bad", "12345")
		written := time.Now()
		r.from.put("good", "123")
		r.awaitFailure()
		r.requireLagOfAtLeast(written)
		assert.LessOrEqual(t, *r.reading().Lag, time.Since(before)+time.Millisecond)

		r.relays["b"].mend()
		r.awaitCaughtUp()
		counts := r.Counts()
		work := counts.Work[mover.Pair{From: "a", To: "b"}]
		assert.Equal(t, []int64{2, 8}, []int64{work.Objects, work.Bytes})
		assert.GreaterOrEqual(t, work.Errors, int64(3))
		assert.Equal(t, map[string]int64{"b": work.Errors}, counts.BackendErrors)
	})
}

func TestWhatAScanFindsLagsFromThenAndNotFromTheScanBefore(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.awaitCaughtUp()
		time.Sleep(1100 * time.Millisecond) // The scan before must be told from the next.
		stalled, before := r.relays["b"].stall("k"), time.Now()
		r.from.directly().put("k", "x")
		require.NoError(t, r.ScanSoon(t.Context(), r.from.Bucket))
		await(t, stalled.began)
		r.requireLagOfAtLeast(time.Now().Add(-time.Microsecond))
		assert.LessOrEqual(t, *r.reading().Lag, time.Since(before))

		r.relays["b"].set(refusing("k"))
		r.restart()
		r.awaitFailure()
		r.requireLagOfAtLeast(r.awaitFailure().Since)
		assert.LessOrEqual(t, *r.reading().Lag, time.Since(before))
	})
}

func TestAStuckBackfillLagsFromItsRule(t *testing.T) {
	inBothSetups(t, func(_ *testing.T, r *rig) {
		r.from.put("bad", "x")
		r.relays["b"].set(refusing("bad"))
		r.set(everything())
		set := time.Now()
		r.awaitFailure()
		r.requireLagOfAtLeast(set)
	})
}

func TestAScanThatCannotGoOnLeavesTheLagUnknown(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.awaitCaughtUp()
		r.to.setVersioning("Suspended")
		miniotest.Await(t, "the scan's problem", func() bool {
			require.NoError(t, r.ScanSoon(t.Context(), r.from.Bucket))
			return r.reading().Obstacle != ""
		})
		assert.Contains(t, r.reading().Obstacle, "versioning")
		assert.Nil(t, r.reading().Lag)
		r.to.setVersioning("Enabled")
		r.awaitCaughtUp()
		assert.Empty(t, r.reading().Obstacle)
	})
}
