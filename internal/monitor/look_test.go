package monitor

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/state"
	"replgate/translate"
)

func TestAMonitorThatIsOffAsksNothing(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.interval = 0
	require.NoError(t, r.Run(t.Context()))
	assert.Empty(t, r.a.takeCalls())
	assert.Equal(t, &Snapshot{Backends: []Backend{{Name: "a", Type: config.MinIO}, {Name: "b", Type: config.MinIO}}}, r.Snapshot())
}

func TestAHangingBackendDelaysNoOtherAndNoStop(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.interval, r.a.before = time.Millisecond, hangs
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(t, r.Run(ctx)) })
	looks, hung := 0, 0
	miniotest.Await(t, "many looks at b", func() bool {
		looks, hung = looks+r.b.takeCalls()["list"], hung+r.a.takeCalls()["list"]
		return looks > 3 && hung > 0
	})
	stop()
	running.Wait()
	snapshot := r.Snapshot()
	assert.Equal(t, Backend{Name: "a", Type: config.MinIO}, snapshot.Backends[0], "a stop is no fault of the backend")
	assert.NotZero(t, snapshot.Backends[1].Checked)
	assert.Zero(t, snapshot.Taken)
}

func TestChangesBehindTheGatewaysBackAreShownAndRecordedOnce(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.a.buckets["photos"] = backupRule()
	for range 3 {
		assert.Equal(t, Flowing, r.next().Health)
	}
	require.Len(t, r.history(), 1)
	assert.Equal(t, state.ByOutsider, r.history()[0].Author.Source)

	r.a.buckets["photos"] = translate.Config{}
	assert.Empty(t, r.lookAtAll(t.Context()).Buckets)
	r.a.buckets["photos"] = backupRule()
	r.next()
	delete(r.a.buckets, "photos")
	assert.Empty(t, r.lookAtAll(t.Context()).Buckets)
	require.Len(t, r.history(), 4)
	assert.Equal(t, state.CallDeleteBucket, r.history()[0].Author.Call)
	assert.Empty(t, r.sites[0].buckets)
}

func TestALookWaitsForNoLockAndSettlesNoChange(t *testing.T) {
	r, at := newRig(t, config.MinIO), state.Bucket{Backend: "a", Name: "photos"}
	r.record("photos", backupRule())
	unlock, err := r.store.Lock(t.Context(), at)
	require.NoError(t, err)
	defer unlock()
	assert.Equal(t, Flowing, r.next().Health)

	next := backupRule(func(rule *translate.Rule) { rule.ID = "next" })
	require.NoError(t, r.store.Begin(t.Context(), at, state.Intent{Before: backupRule(), Next: state.Record{Written: next, Native: next}}))
	r.a.buckets["photos"] = next
	assert.Equal(t, Flowing, r.next().Health)
	assert.Empty(t, r.history())
}

func TestTheCallsOfALook(t *testing.T) {
	for kind, plainReads := range map[config.BackendType]int{config.MinIO: 2 * paidLooks, config.Zenko: 2 * paidLooks, config.AWS: 2, config.OSS: 2, config.S3: 0} {
		t.Run(string(kind), func(t *testing.T) {
			r := newRig(t, kind)
			r.record("photos", backupRule())
			r.a.buckets["plain"] = translate.Config{}
			for range 2 * paidLooks {
				r.next()
			}
			assert.Equal(t, map[string]int{"list": 2 * paidLooks, "rules": 2*paidLooks + plainReads, "reading": 2 * paidLooks}, r.a.takeCalls())
		})
	}
}

func TestOnAPaidCloudNewBucketsAndTheGatewaysOwnRulesAreSeenAtOnce(t *testing.T) {
	r := newRig(t, config.AWS)
	r.a.buckets["plain"] = translate.Config{}
	assert.Empty(t, r.lookAtAll(t.Context()).Buckets)
	r.record("plain", backupRule())
	r.a.buckets["new"] = backupRule()
	assert.Len(t, r.lookAtAll(t.Context()).Buckets, 2)
}

func TestAThousandBucketsAreReadAFewAtATimeAndNotEachWaitsForADeadBackend(t *testing.T) {
	r := newRig(t, config.MinIO)
	// The setup's 1,000 commits needn't wait for the disk.
	_, err := r.store.DB().ExecContext(t.Context(), "PRAGMA synchronous = OFF")
	require.NoError(t, err)
	for i := range 1000 {
		r.record(fmt.Sprintf("bucket-%04d", i), backupRule())
	}
	snapshot := r.lookAtAll(t.Context())
	require.Len(t, snapshot.Buckets, 1000)
	assert.Equal(t, "bucket-0999", snapshot.Buckets[999].Name)
	assert.Equal(t, 1000, snapshot.Backends[0].Buckets)
	assert.LessOrEqual(t, r.a.crowd, bucketsAtOnce)

	r.a.takeCalls()
	r.a.before = downAfterOneCall()
	after := r.lookAtAll(t.Context())
	assert.LessOrEqual(t, r.a.takeCalls()["rules"], doubtAfter+bucketsAtOnce)
	assert.Equal(t, "it is down", after.Backends[0].Fault)
	require.Len(t, after.Buckets, 1000)
	for i, bucket := range after.Buckets {
		require.Equal(t, Unknown, bucket.Flows[0].Health)
		require.Equal(t, Flowing, snapshot.Buckets[i].Flows[0].Health, "a snapshot that was given out has changed")
	}
}

func TestRecordedBucketsShowWhileTheirBackendIsDownFromTheStart(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.record("photos", backupRule())
	r.a.before = isDown
	flow := r.next()
	assert.Equal(t, Flow{To: flow.To, Carrier: "backend", Health: Unknown, Reason: "the bucket can't be read: it is down"}, flow)
	assert.Zero(t, r.Snapshot().Buckets[0].Checked)
	assert.EqualValues(t, 1, r.Snapshot().Backends[0].Errors)

	r.a.before = nil
	assert.Equal(t, Flowing, r.next().Health)
	assert.Empty(t, r.Snapshot().Buckets[0].Fault)
}

func TestKeysThatMayNotListBucketsDoNotMakeABackendDown(t *testing.T) {
	r := newRig(t, config.AWS)
	r.record("photos", backupRule())
	r.a.before = func(_ context.Context, call, _ string) error {
		if call == "list" {
			return dialects.Errorf(dialects.BackendUnavailable, "refused")
		}
		return nil
	}
	r.b.before = r.a.before
	assert.Equal(t, Flowing, r.next().Health)
	assert.Equal(t, "refused", r.Snapshot().Backends[1].Unlisted)
}

func TestAnUnreadableBucketIsShownWithoutTheWordsOfAnInternalError(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.a.buckets["broken"] = translate.Config{}
	r.a.before = func(_ context.Context, call, _ string) error {
		if call == "rules" {
			return fmt.Errorf("dial with %s", "a-secret")
		}
		return nil
	}
	buckets := r.lookAtAll(t.Context()).Buckets
	require.Len(t, buckets, 1)
	assert.Equal(t, "the gateway failed; its log has the cause", buckets[0].Fault)
	r.a.before = nil
	assert.Empty(t, r.lookAtAll(t.Context()).Buckets)
}

func TestAStateStoreThatIsDownLeavesTheRulesShownAndNothingHealthy(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.record("photos", backupRule())
	r.next()
	require.NoError(t, r.store.Close())
	flow := r.next()
	assert.Equal(t, Unknown, flow.Health)
	assert.Nil(t, flow.Lag)
	assert.NotEmpty(t, r.Snapshot().StateFault)
	assert.Equal(t, Backend{Name: "a", Type: config.MinIO, Buckets: 1, Checked: r.sites[0].Checked}, r.Snapshot().Backends[0])
}

func TestAnOutageInTheMiddleOfALookLeavesNoFaultBehindOnAPaidCloud(t *testing.T) {
	r := newRig(t, config.AWS)
	for i := range 50 {
		r.a.buckets[fmt.Sprint("plain-", i)] = translate.Config{}
	}
	r.a.before = downAfterOneCall()
	assert.Less(t, len(r.lookAtAll(t.Context()).Buckets), 50)
	r.a.before = nil
	assert.Empty(t, r.lookAtAll(t.Context()).Buckets)
	assert.Len(t, r.sites[0].buckets, 50)
}
