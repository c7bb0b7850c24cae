package service_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/configfile"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

func (f fixture) planRollback(t *testing.T, change int64) (*service.Rollback, error) {
	t.Helper()
	return f.PlanRollback(t.Context(), service.RollbackRequest{Bucket: f.at(), Change: change, Dialect: configfile.Dialect})
}

func (f fixture) carryOut(t *testing.T, plan *service.Rollback) error {
	t.Helper()
	return f.Swap(t.Context(), state.Author{Source: state.ByCommand}, f.at(), plan.Present, plan.Next)
}

func (f fixture) rollBack(t *testing.T) *service.Rollback {
	t.Helper()
	plan, err := f.planRollback(t, 0)
	require.NoError(t, err)
	require.NoError(t, f.carryOut(t, plan))
	return plan
}

func TestARollbackIsRefusedOnceTheBucketHasChanged(t *testing.T) {
	f := setUp(t, config.RefuseLoss)
	f.mustReplace(t, oldPrefix)
	f.mustReplace(t, newPrefix)
	plan, err := f.planRollback(t, 0)
	require.NoError(t, err)
	f.addWithMc(t)
	require.ErrorContains(t, f.carryOut(t, plan), "changed after they were read")
	assert.Len(t, f.native(t).Rules, 2)
}

func TestARollbackLeavesTheOtherDestinationsAsTheyAre(t *testing.T) {
	f := setUpWith(t, withMover())
	f.addWithMc(t)
	theirs := f.native(t)
	f.add(t, "ours", f.backup)
	withOurs := f.read(t, asOSS)

	assert.Empty(t, f.rollBack(t).Recopies)
	assert.Equal(t, theirs, f.native(t))
	assert.Equal(t, map[string]service.Carrier{"theirs": service.ByBackend}, f.carriers(t))

	assert.Equal(t, []translate.Destination{{Bucket: f.backup, Location: "a"}}, f.rollBack(t).Recopies)
	assert.Equal(t, withOurs, f.read(t, asOSS))
	assert.Equal(t, theirs, f.native(t).To(theirs.Rules[0].Destination))
}

func TestARollbackIsJudgedByTodaysConfigAndBuckets(t *testing.T) {
	cfg := withMover()
	f := setUpWith(t, cfg)
	f.mustReplace(t, bothTags)
	f.mustReplace(t, oldPrefix)
	require.NoError(t, f.Remove(t.Context(), asS3, f.source))
	refusal := func(change int) dialects.Kind {
		_, err := f.planRollback(t, f.changes(t)[change].ID)
		require.Error(t, err)
		return dialects.KindOf(err)
	}
	cfg.Mover.Enabled = false
	assert.Equal(t, dialects.WouldLose, refusal(1))
	server.MC(t, "version", "suspend", "local/"+f.backup)
	assert.Equal(t, dialects.VersioningMismatch, refusal(2))
	server.MC(t, "rb", "--force", "local/"+f.backup)
	assert.Equal(t, dialects.BadDestination, refusal(2))
	assert.Len(t, f.story(t), 3)
}

func TestARollbackUnderAnAllowedLossNarrowsAndSaysSo(t *testing.T) {
	f := setUp(t, config.AllowLoss)
	f.mustReplace(t, bothTags, oldPrefix)
	document := f.read(t, asS3)
	f.mustReplace(t, newPrefix)
	assert.Contains(t, f.rollBack(t).Notes[0].Message, "loss: ")
	assert.Equal(t, document, f.read(t, asS3))
	assert.Len(t, f.native(t).Rules, 1)
}
