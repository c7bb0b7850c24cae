package rotation_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/rotation"
	"replgate/internal/state"
	"replgate/translate"
)

const (
	settled = "remote targets hold the configured keys"
	unsafe  = "don't revoke those yet"
)

// Each test has keys of its own on these, so the others' targets are strangers to it.
var siteA, siteB *miniotest.Server

func TestMain(m *testing.M) { os.Exit(miniotest.RunWith(m, &siteA, &siteB)) }

// node is the part of a gateway that rotation works on: a backend "a" with root keys, and "b".
type node struct {
	t      *testing.T
	folder string
	// endpoint is that of "b".
	endpoint string
	store    *state.Store
	config   *config.Config
	source   *minio.Backend
	keeper   *rotation.Keeper
	log      *zap.Logger
	entries  *observer.ObservedLogs
	stop     func()
}

func startNode(t *testing.T, keys miniotest.Account) *node {
	n := &node{t: t, folder: t.TempDir(), endpoint: siteB.Endpoint, stop: func() {}}
	var err error
	n.store, err = state.Open(t.Context(), filepath.Join(n.folder, "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() {
		n.stop()
		assert.NoError(t, n.store.Close())
	})
	n.restart(keys)
	n.await(settled)
	return n
}

func (n *node) configWith(keys miniotest.Account) *config.Config {
	return &config.Config{State: filepath.Join(n.folder, "state.db"), Backends: []config.Backend{
		{Name: "a", Type: config.MinIO, Endpoint: siteA.Endpoint, AccessKey: siteA.AccessKey, SecretKey: config.Secret(siteA.SecretKey)},
		{Name: "b", Type: config.MinIO, Endpoint: n.endpoint, AccessKey: keys.AccessKey, SecretKey: config.Secret(keys.SecretKey)},
	}}
}

func (n *node) restart(keys miniotest.Account) {
	n.stop()
	n.config = n.configWith(keys)
	var servers []minio.Server
	var err error
	for i := range n.config.Backends {
		backend := &n.config.Backends[i]
		backend.Ring, err = backend.Keyring()
		require.NoError(n.t, err)
		servers = append(servers, minio.Server{Name: backend.Name, Endpoint: backend.Endpoint, Keyring: backend.Ring})
	}
	n.source, err = minio.New(servers[0], servers)
	require.NoError(n.t, err)
	core, entries := observer.New(zap.InfoLevel)
	n.log, n.entries = zap.New(core), entries
	n.keeper, err = rotation.NewKeeper(n.t.Context(), n.config, []backends.Backend{n.source}, n.store, n.log)
	require.NoError(n.t, err)
	ctx, cancel := context.WithCancel(n.t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		n.keeper.Run(ctx)
	}()
	n.stop = func() {
		cancel()
		<-done
	}
}

func (n *node) reload(keys miniotest.Account) {
	n.entries.TakeAll()
	require.NoError(n.t, rotation.Reload(n.t.Context(), n.config, n.configWith(keys), n.log))
	n.keeper.Wake()
}

// await gives the fields of a line in the log since the last start or reload.
func (n *node) await(message string) string {
	n.t.Helper()
	miniotest.Await(n.t, message, func() bool { return n.entries.FilterMessageSnippet(message).Len() > 0 })
	return fmt.Sprint(n.entries.FilterMessageSnippet(message).All()[0].ContextMap())
}

// flow is a source on a that copies to a bucket on b.
type flow struct{ source, backup string }

func newFlow(t *testing.T) flow { return flow{siteA.Bucket(t, "source"), siteB.Bucket(t, "backup")} }

// addFlow makes one as the gateway does.
func (n *node) addFlow() flow {
	f := newFlow(n.t)
	n.setRule(f)
	return f
}

func (n *node) setRule(f flow) {
	rules := translate.Config{Rules: []translate.Rule{{
		ID: "r", Priority: 1, Destination: translate.Destination{Bucket: f.backup, Location: "b"}, Existing: translate.DeferExisting,
	}}}
	require.NoError(n.t, n.source.SetReplication(n.t.Context(), f.source, rules))
}

func addFlowWithMC(t *testing.T, keys miniotest.Account) flow {
	f := newFlow(t)
	siteA.MC(t, "replicate", "add", "local/"+f.source, "--remote-bucket", keys.URL()+"/"+f.backup)
	return f
}

func (f flow) target(t *testing.T) miniotest.Target {
	targets := siteA.Targets(t, f.source)
	require.Len(t, targets, 1)
	return targets[0]
}

// requireCopying also shows that no probe was left at the destination.
func (f flow) requireCopying(t *testing.T) {
	siteA.Put(t, f.source, fmt.Sprint("key-", len(siteA.Keys(t, f.source))))
	siteB.AwaitKeys(t, f.backup, siteA.Keys(t, f.source)...)
}
