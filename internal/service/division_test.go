package service_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
)

func withMover() *config.Config {
	return &config.Config{OnLoss: config.RefuseLoss, Mover: config.Mover{Enabled: true, ScanInterval: time.Hour, Concurrency: 1}}
}

func (f fixture) at() state.Bucket { return state.Bucket{Backend: "a", Name: f.source} }

func (f fixture) carriers(t *testing.T) map[string]service.Carrier {
	t.Helper()
	all, _, err := f.Status(t.Context(), f.at())
	require.NoError(t, err)
	carriers := map[string]service.Carrier{}
	for _, status := range all {
		carriers[status.Rule.ID] = status.Carrier
	}
	return carriers
}

func TestEachDestinationGoesWhollyToTheBackendOrTheMover(t *testing.T) {
	f := setUpWith(t, withMover())
	notes, err := f.replace(t, bothTags, "<Prefix>plain/</Prefix>")
	require.NoError(t, err)
	assert.Contains(t, notes[0].Message, "mover carries out the rules to "+f.backup+"@a, because MinIO can't require all of several tags")
	assert.Equal(t, map[string]service.Carrier{"r1": service.ByMover, "r2": service.ByMover}, f.carriers(t))
	assert.Empty(t, server.Targets(t, f.source))
	assert.True(t, f.Mover().Watches(f.at()))

	// MinIO could do this one alone, and the mover's rules can't make it spill.
	f.add(t, "oss", server.Bucket(t, "other"))
	assert.Equal(t, map[string]service.Carrier{"r1": service.ByMover, "r2": service.ByMover, "oss": service.ByBackend}, f.carriers(t))

	notes, err = f.replace(t, "<Prefix>plain/</Prefix>")
	require.NoError(t, err)
	assert.Contains(t, notes[len(notes)-1].Message, "passes between the backend and the mover")
	assert.Equal(t, map[string]service.Carrier{"r1": service.ByBackend}, f.carriers(t))
	assert.False(t, f.Mover().Watches(f.at()))
}

func TestARuleThatWouldMakeMinIOSpillGoesToTheMover(t *testing.T) {
	f := setUpWith(t, withMover())
	_, err := f.replace(t, "<Prefix>a</Prefix>")
	require.NoError(t, err)
	f.add(t, "existing", server.Bucket(t, "other"))
	assert.Equal(t, map[string]service.Carrier{"r1": service.ByBackend, "existing": service.ByMover}, f.carriers(t))

	server.MC(t, "replicate", "rm", "--all", "--force", "local/"+f.source)
	assert.Equal(t, map[string]service.Carrier{"existing": service.ByMover}, f.carriers(t), "the mover's rules outlast the backend's")
	require.NoError(t, f.Forget(t.Context(), f.at()))
	assert.Empty(t, f.carriers(t))
}

func TestUnversionedBucketsNeedADialectThatAllowsThemAndEachOther(t *testing.T) {
	f := setUpWith(t, withMover())
	versioned := f.backup
	f.source, f.backup = server.UnversionedBucket(t, "source"), server.UnversionedBucket(t, "backup")
	_, err := f.replace(t, "<Prefix>a</Prefix>")
	assert.Equal(t, dialects.VersioningMismatch, dialects.KindOf(err))
	_, _, err = f.AddRule(t.Context(), asOSS, f.source,
		parse(t, "<Rule><Destination><Bucket>"+versioned+"</Bucket><Location>a</Location></Destination></Rule>"))
	assert.Equal(t, dialects.VersioningMismatch, dialects.KindOf(err))

	f.add(t, "plain", f.backup)
	assert.Equal(t, map[string]service.Carrier{"plain": service.ByMover}, f.carriers(t))
}

func TestRulesOfAMoverThatWasTurnedOffAreReportedAsLost(t *testing.T) {
	cfg := withMover()
	f := setUpWith(t, cfg)
	_, err := f.replace(t, bothTags)
	require.NoError(t, err)
	cfg.Mover.Enabled = false
	_, notes, err := f.Document(t.Context(), asS3, f.source)
	require.NoError(t, err)
	assert.Contains(t, notes[0].Message, "loss: ")
	assert.Equal(t, map[string]service.Carrier{"r1": service.ByNobody}, f.carriers(t))
}
