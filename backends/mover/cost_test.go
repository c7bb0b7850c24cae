package mover_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/objectstore"
	"replgate/internal/state"
	"replgate/translate"
)

const (
	costObjects    = 2000
	costLiveWrites = 100
)

// costKey is 40 bytes long.
func costKey(i int) string { return fmt.Sprintf("photos/2026/12/25/camera-%011d.jpg", i) }

// BenchmarkCostPerObject counts the state bytes and requests that docs/scaling.md gives.
func BenchmarkCostPerObject(b *testing.B) {
	source := state.Bucket{Backend: "a", Name: siteA.Bucket(b, "source")}
	for i := range costObjects {
		siteA.Put(b, source.Name, costKey(i))
	}
	b.Run("SQLite", func(b *testing.B) {
		measureCost(b, source, filepath.Join(b.TempDir(), "state.db"), `SELECT SUM(pgsize) FROM dbstat WHERE name LIKE '%mover_ledger%'`)
	})
	b.Run("PostgreSQL", func(b *testing.B) {
		measureCost(b, source, postgres.URL(b), `SELECT pg_total_relation_size('mover_ledger')`)
	})
}

func measureCost(b *testing.B, source state.Bucket, database, ledgerSize string) {
	var requests atomic.Int64
	store, err := state.Open(b.Context(), database)
	require.NoError(b, err)
	defer store.Close()
	stores := map[string]*objectstore.Store{"a": countedStore(b, "a", config.MinIO, &requests), "b": countedStore(b, "b", config.S3, &requests)}
	node, err := mover.New(config.Mover{ScanInterval: time.Hour}, store, stores, zap.NewNop())
	require.NoError(b, err)
	ctx, cancel := context.WithCancel(b.Context())
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(b, node.Run(ctx)) })
	defer func() { cancel(); running.Wait() }()

	number := func(query string) (n float64) {
		require.NoError(b, store.DB().QueryRowContext(ctx, query).Scan(&n))
		return n
	}
	requestsUntilIdle := func() float64 {
		for number(`SELECT COUNT(*) FROM river_job WHERE finalized_at IS NULL`) > 0 {
			time.Sleep(200 * time.Millisecond)
		}
		return float64(requests.Swap(0))
	}
	rule, empty := everything(), number(ledgerSize)
	rule.Destination = translate.Destination{Location: "b", Bucket: siteB.Bucket(b, "copy")}
	step, err := node.Prepare(ctx, source, translate.Config{Rules: []translate.Rule{rule}})
	require.NoError(b, err)
	require.NoError(b, store.InTransaction(ctx, step))
	require.NoError(b, node.Refresh(ctx))
	backfill, versions := requestsUntilIdle(), float64(len(siteA.Versions(b, source.Name)))
	require.EqualValues(b, versions, len(siteB.Versions(b, rule.Destination.Bucket)))
	b.ReportMetric(backfill/versions, "requests/backfilled")
	b.ReportMetric((number(ledgerSize)-empty)/versions, "state-bytes/version")

	require.NoError(b, node.ScanSoon(ctx, source))
	b.ReportMetric(requestsUntilIdle(), "requests/scan")

	for i := range costLiveWrites {
		key := costKey(int(versions) + i)
		pending, err := node.Begin(ctx, source, []mover.Write{{Key: key}})
		require.NoError(b, err)
		require.NoError(b, pending.Record(ctx, []mover.Write{{Key: key, VersionID: siteA.Put(b, source.Name, key)}}))
	}
	b.ReportMetric(requestsUntilIdle()/costLiveWrites, "requests/write")
	b.ReportMetric(0, "ns/op")
}

func countedStore(b *testing.B, name string, kind config.BackendType, requests *atomic.Int64) *objectstore.Store {
	server := serverOf(name)
	endpoint, err := url.Parse(server.Endpoint)
	require.NoError(b, err)
	onward := httputil.NewSingleHostReverseProxy(endpoint)
	counter := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		onward.ServeHTTP(w, r)
	}))
	b.Cleanup(counter.Close)
	store, err := objectstore.New(config.Backend{
		Name: name, Type: kind, Endpoint: counter.URL, Region: miniotest.Region, AccessKey: server.AccessKey, SecretKey: config.Secret(server.SecretKey),
	})
	require.NoError(b, err)
	b.Cleanup(store.Close)
	return store
}
