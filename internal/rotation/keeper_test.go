package rotation_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/state"
)

func byReloadAndByRestart(t *testing.T, test func(t *testing.T, rotate func(*node, miniotest.Account))) {
	t.Run("reload", func(t *testing.T) { test(t, (*node).reload) })
	t.Run("restart", func(t *testing.T) { test(t, (*node).restart) })
}

func TestANewKeyReachesOurTargetsAndNoOthers(t *testing.T) {
	byReloadAndByRestart(t, func(t *testing.T, rotate func(*node, miniotest.Account)) {
		old, fresh, theirs := siteB.NewAccount(t), siteB.NewAccount(t), siteB.NewAccount(t)
		n := startNode(t, old)
		ours, takenOver := n.addFlow(), n.addFlow()
		own, borrowed := addFlowWithMC(t, theirs), addFlowWithMC(t, old)
		siteA.MC(t, "replicate", "update", "local/"+takenOver.source, "--id", "r", "--remote-bucket", theirs.URL()+"/"+takenOver.backup)
		want := ours.target(t)
		want.Keys.AccessKey = fresh.AccessKey

		rotate(n, fresh)
		assert.Contains(t, n.await(settled), "renewed:1]")
		assert.Equal(t, want, ours.target(t))
		assert.Equal(t, theirs.AccessKey, own.target(t).Keys.AccessKey)
		assert.Equal(t, theirs.AccessKey, takenOver.target(t).Keys.AccessKey)
		assert.Equal(t, old.AccessKey, borrowed.target(t).Keys.AccessKey)
		warning := n.await("made with mc hold a backend's former key")
		assert.Contains(t, warning, borrowed.source)
		assert.NotContains(t, warning, own.source)
		assert.Contains(t, n.await("keys that this one never had"), takenOver.source)

		old.Revoke(t)
		ours.requireCopying(t)
		own.requireCopying(t)
	})
}

func TestANewSecretReachesEveryTargetWithThatKey(t *testing.T) {
	byReloadAndByRestart(t, func(t *testing.T, rotate func(*node, miniotest.Account)) {
		keys := siteB.NewAccount(t)
		n := startNode(t, keys)
		ours, borrowed := n.addFlow(), addFlowWithMC(t, keys)
		keys = keys.WithNewSecret(t)
		rotate(n, keys)
		assert.Contains(t, n.await(settled), "renewed:2]")
		ours.requireCopying(t)
		borrowed.requireCopying(t)

		rotate(n, keys)
		assert.Contains(t, n.await(settled), "renewed:0]", "unchanged keys cause no write")
		digests, err := os.ReadFile(filepath.Join(n.folder, "key-digests.json"))
		require.NoError(t, err)
		assert.NotContains(t, string(digests), keys.AccessKey)
		assert.NotContains(t, string(digests), keys.SecretKey)
	})
}

func TestWithoutItsDigestsAStartRenewsTheTargetsOfRecordedBuckets(t *testing.T) {
	old, fresh := siteB.NewAccount(t), siteB.NewAccount(t)
	n := startNode(t, old)
	recorded, anotherGateways := n.addFlow(), startNode(t, siteB.NewAccount(t)).addFlow()
	rules, err := n.source.Replication(t.Context(), recorded.source)
	require.NoError(t, err)
	require.NoError(t, n.store.Commit(t.Context(), state.Bucket{Backend: "a", Name: recorded.source}, state.Record{Written: rules, Native: rules}))
	before := anotherGateways.target(t)

	require.NoError(t, os.WriteFile(filepath.Join(n.folder, "key-digests.json"), []byte(`{"salt":`), 0o600))
	n.restart(fresh)
	n.await("can't be read")
	n.await(settled)
	old.Revoke(t)
	recorded.requireCopying(t)
	assert.Equal(t, before, anotherGateways.target(t))

	require.NoError(t, os.Remove(filepath.Join(n.folder, "key-digests.json")))
	n.restart(fresh.WithNewSecret(t))
	n.await(settled)
	recorded.requireCopying(t)
}

func TestKeysThatCannotReplicateAreKeptFromATargetUntilTheyCan(t *testing.T) {
	old, weak := siteB.NewAccount(t), siteB.NewAccount(t, "s3:ReplicateObject")
	n := startNode(t, old)
	f := n.addFlow()
	n.reload(weak)
	failure := n.await(unsafe)
	assert.Contains(t, failure, f.source)
	assert.Contains(t, failure, "s3:ReplicateObject")
	assert.NotContains(t, failure, weak.AccessKey)
	f.requireCopying(t)

	n.restart(weak) // The work that is left outlives the process.
	n.await(unsafe)
	assert.Zero(t, n.entries.FilterMessage(settled).Len())
	weak.AllowAll(t)
	n.await(settled)
	old.Revoke(t)
	f.requireCopying(t)
}

func TestATargetIsRenewedOnlyUnderItsBucketsLock(t *testing.T) {
	old, fresh := siteB.NewAccount(t), siteB.NewAccount(t)
	n := startNode(t, old)
	f := n.addFlow()
	unlock, err := n.store.Lock(t.Context(), state.Bucket{Backend: "a", Name: f.source})
	require.NoError(t, err)
	n.reload(fresh)
	n.addFlow().requireCopying(t) // time enough for a renewal that took no lock
	assert.Equal(t, old.AccessKey, f.target(t).Keys.AccessKey)
	unlock()
	n.await(settled)
	assert.Equal(t, fresh.AccessKey, f.target(t).Keys.AccessKey)
}

func TestATargetAtAFormerEndpointIsNamedAndWritingItsRuleAgainMendsIt(t *testing.T) {
	old, fresh := siteB.NewAccount(t), siteB.NewAccount(t)
	n := startNode(t, old)
	f := n.addFlow()
	n.endpoint = strings.Replace(n.endpoint, "127.0.0.1", "localhost", 1)
	n.restart(fresh)
	assert.Contains(t, n.await("write those buckets' rules again"), f.source)
	n.setRule(f)
	assert.Equal(t, fresh.AccessKey, f.target(t).Keys.AccessKey)
	old.Revoke(t)
	f.requireCopying(t)
}

func TestKeysForABackendThatIsDownAreTakenAndReachItsTargetsLater(t *testing.T) {
	old, fresh := siteB.NewAccount(t), siteB.NewAccount(t)
	n := startNode(t, old)
	f := n.addFlow()
	siteB.Stop()
	n.reload(fresh)
	n.await("untried")
	assert.Contains(t, n.await(unsafe), "can't be reached")
	require.NoError(t, siteB.Restart())
	n.await(settled)
	assert.Equal(t, fresh.AccessKey, f.target(t).Keys.AccessKey)
}
