package monitor

import (
	"context"
	"net/http"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/backends"
	"replgate/backends/mover"
	"replgate/backends/s3"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/objectstore"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// movingRig is a monitor of a running mover that copies between two buckets of a real store.
func movingRig(t *testing.T, server *miniotest.Server, source, backup string) rig {
	settings := config.Backend{
		Name: "a", Type: config.S3, Endpoint: server.Endpoint, Region: miniotest.Region, AccessKey: server.AccessKey, SecretKey: config.Secret(server.SecretKey),
	}
	cfg := &config.Config{MonitorInterval: time.Minute, Backends: []config.Backend{settings}, Mover: config.Mover{Enabled: true, ScanInterval: 250 * time.Millisecond}}
	backend, err := s3.NewPlain(backends.Settings{Name: "a", Endpoint: server.Endpoint, AccessKey: server.AccessKey, SecretKey: server.SecretKey})
	require.NoError(t, err)
	objects, err := objectstore.New(settings)
	require.NoError(t, err)
	t.Cleanup(objects.Close)
	store, err := state.Open(t.Context(), filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	node, err := mover.New(cfg.Mover, store, map[string]*objectstore.Store{"a": objects}, zap.NewNop())
	require.NoError(t, err)

	at := state.Bucket{Backend: "a", Name: source}
	rules := backupRule(func(rule *translate.Rule) { rule.Destination = translate.Destination{Location: "a", Bucket: backup} })
	adopt, err := node.Prepare(t.Context(), at, rules)
	require.NoError(t, err)
	require.NoError(t, store.Commit(t.Context(), at, state.Record{Written: rules, Moved: rules}, adopt))
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(t, node.Run(ctx)) })
	t.Cleanup(func() { stop(); running.Wait() })
	return rig{t: t, Monitor: New(cfg, service.New(cfg, []backends.Backend{backend}, store, zap.NewNop(), service.WithMover(node)), store, zap.NewNop())}
}

func TestAScanThatCannotGoOnAndASourceThatIsGoneBothShow(t *testing.T) {
	t.Parallel()
	server := miniotest.Start(t)
	source, backup := server.Bucket(t, "source"), server.Bucket(t, "backup")
	r := movingRig(t, server, source, backup)
	awaitHealth := func(want Health) (flow Flow) {
		miniotest.Await(t, string(want), func() bool { flow = r.next(); return flow.Health == want })
		return flow
	}
	setVersioning := func(status string) {
		answer := server.Do(t, http.MethodPut, "/"+backup+"?versioning", "<VersioningConfiguration><Status>"+status+"</Status></VersioningConfiguration>")
		require.Equal(t, http.StatusOK, answer.Status)
	}
	assert.Equal(t, service.ByMover, awaitHealth(Flowing).Carrier)

	setVersioning("Suspended")
	flow := awaitHealth(Failing)
	assert.Contains(t, flow.Reason, "the scan can't go on")
	assert.Nil(t, flow.Lag)
	require.Len(t, flow.Failures, 1)
	assert.Contains(t, flow.Failures[0].Error, "versioning")
	setVersioning("Enabled")
	assert.Empty(t, awaitHealth(Flowing).Failures)

	require.Equal(t, http.StatusNoContent, server.Do(t, http.MethodDelete, "/"+source, "").Status)
	assert.Nil(t, r.next().Lag)
	assert.Contains(t, r.Snapshot().Buckets[0].Fault, source)
	awaitHealth(Failing)
}
