package monitor

import (
	"context"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/backends"
	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// fakeStore is a backend that can hang, fail and count. Any call that would change it panics.
type fakeStore struct {
	backends.Backend
	name string

	mu      sync.Mutex
	buckets map[string]translate.Config
	reading backends.Reading
	// before may fail or hold up a call.
	before        func(ctx context.Context, call, bucket string) error
	calls         map[string]int
	active, crowd int
}

func newStore(name string) *fakeStore {
	return &fakeStore{name: name, buckets: map[string]translate.Config{}, calls: map[string]int{}, reading: counted(0, 0, 0)}
}

func counted(lag time.Duration, pending, failed int64) backends.Reading {
	return backends.Reading{Lag: &lag, Counted: true, Progress: &backends.Progress{Pending: pending, Failed: failed}}
}

func (f *fakeStore) Name() string               { return f.name }
func (f *fakeStore) Profile() translate.Profile { return s3.MinIO().Profile() }
func (f *fakeStore) Reaches(string) bool        { return true }

func (f *fakeStore) ask(ctx context.Context, call, bucket string) error {
	f.mu.Lock()
	f.calls[call]++
	f.active++
	f.crowd = max(f.crowd, f.active)
	_, exists := f.buckets[bucket]
	before := f.before
	f.mu.Unlock()
	defer func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.active--
	}()
	if before != nil {
		if err := before(ctx, call, bucket); err != nil {
			return err
		}
	}
	if bucket != "" && !exists {
		return dialects.Errorf(dialects.NoSuchBucket, "no bucket %q", bucket)
	}
	return nil
}

func (f *fakeStore) Buckets(ctx context.Context) ([]string, error) {
	return slices.Collect(maps.Keys(f.buckets)), f.ask(ctx, "list", "")
}

func (f *fakeStore) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	return backends.VersioningEnabled, f.ask(ctx, "versioning", bucket)
}

func (f *fakeStore) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	return f.buckets[bucket].Clone(), f.ask(ctx, "rules", bucket)
}

func (f *fakeStore) Reading(ctx context.Context, bucket string, _ translate.Config) (backends.Reading, error) {
	return f.reading, f.ask(ctx, "reading", bucket)
}

// takeCalls gives the calls since it was last called.
func (f *fakeStore) takeCalls() map[string]int {
	f.mu.Lock()
	defer f.mu.Unlock()
	calls := f.calls
	f.calls = map[string]int{}
	return calls
}

func isDown(context.Context, string, string) error {
	return dialects.Errorf(dialects.BackendUnavailable, "it is down")
}

func downAfterOneCall() func(context.Context, string, string) error {
	var answered atomic.Bool
	return func(ctx context.Context, call, bucket string) error {
		if !answered.Swap(true) {
			return nil
		}
		return isDown(ctx, call, bucket)
	}
}

func hangs(ctx context.Context, _, _ string) error {
	<-ctx.Done()
	return ctx.Err()
}

// rig is a monitor of the stores a and b, on a real state file.
type rig struct {
	*Monitor
	t    *testing.T
	a, b *fakeStore
}

func newRig(t *testing.T, kind config.BackendType) rig {
	r := rig{t: t, a: newStore("a"), b: newStore("b")}
	r.b.buckets["backup"] = translate.Config{}
	r.Monitor = monitorOf(t, []config.BackendType{kind, config.MinIO}, r.a, r.b)
	return r
}

func monitorOf(t *testing.T, kinds []config.BackendType, all ...backends.Backend) *Monitor {
	store, err := state.Open(t.Context(), filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() })
	cfg := &config.Config{MonitorInterval: time.Minute}
	for i, backend := range all {
		cfg.Backends = append(cfg.Backends, config.Backend{Name: backend.Name(), Type: kinds[i]})
	}
	return New(cfg, service.New(cfg, all, store, zap.NewNop()), store, zap.NewNop())
}

func backupRule(changes ...func(*translate.Rule)) translate.Config {
	rule := translate.Rule{ID: "r", Priority: 1, Destination: translate.Destination{Location: "b", Bucket: "backup"}, Existing: translate.DeferExisting}
	for _, change := range changes {
		change(&rule)
	}
	return translate.Config{Rules: []translate.Rule{rule}}
}

// record gives a bucket on a its rules as the gateway would.
func (r rig) record(bucket string, rules translate.Config) {
	r.a.buckets[bucket] = rules
	require.NoError(r.t, r.store.Commit(r.t.Context(), state.Bucket{Backend: "a", Name: bucket}, state.Record{Written: rules, Native: rules}))
}

func (m *Monitor) lookAtAll(ctx context.Context) *Snapshot {
	for _, s := range m.sites {
		m.look(ctx, s)
	}
	return m.Snapshot()
}

// next looks once more, and gives the only flow.
func (r rig) next() Flow {
	r.t.Helper()
	buckets := r.lookAtAll(r.t.Context()).Buckets
	require.Len(r.t, buckets, 1)
	require.Len(r.t, buckets[0].Flows, 1)
	return buckets[0].Flows[0]
}

func (r rig) history() []state.Change {
	changes, err := r.store.History(r.t.Context(), state.HistoryQuery{Limit: 100})
	require.NoError(r.t, err)
	return changes
}
