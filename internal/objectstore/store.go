// Package objectstore is the mover's client for the objects of any backend.
package objectstore

import (
	"cmp"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/semaphore"

	"replgate/internal/config"
	"replgate/internal/fastpath"
	"replgate/internal/proxy"
)

const (
	connectTime = 5 * time.Second
	stallTime   = time.Minute
	// assemblyTime is for answers that wait until a whole object is on disk.
	assemblyTime = 15 * time.Minute
	// bufferBudget bounds the memory that large copies into one store hold together.
	bufferBudget = 128 << 20
	// partStreams bounds the parts on their way into one store, since many more cost it CPU and gain nothing.
	partStreams = 8
)

// Store is one backend. It is safe for concurrent use.
type Store struct {
	name           string
	habits         habits
	upstream       *proxy.Upstream
	account        *proxy.Proxy
	quick, patient *fastpath.Transport
	stall          time.Duration
	buffers, parts *semaphore.Weighted
	// countingTags holds the buckets in which a GET without a tag count is known to mean no tags.
	countingTags sync.Map
	// hidingMD5 holds the buckets that answer an upload with an ETag that isn't its MD5.
	hidingMD5 sync.Map
}

// New dials nothing. A backend of type local needs its Endpoint and keys filled in.
func New(backend config.Backend) (*Store, error) { return newStore(backend, stallTime) }

func newStore(backend config.Backend, stall time.Duration) (*Store, error) {
	account, err := proxy.New(backend, zap.NewNop())
	if err != nil {
		return nil, err
	}
	upstream := account.Upstream()
	return &Store{
		name: backend.Name, habits: habitsByType[cmp.Or(backend.Type, config.MinIO)],
		upstream: upstream, account: account, stall: stall,
		buffers: semaphore.NewWeighted(bufferBudget), parts: semaphore.NewWeighted(partStreams),
		quick:   upstream.NewTransport(fastpath.Timeouts{Connect: connectTime, Stall: stall, Answer: stall}),
		patient: upstream.NewTransport(fastpath.Timeouts{Connect: connectTime, Stall: stall, Answer: assemblyTime}),
	}, nil
}

// Name is the backend's.
func (s *Store) Name() string { return s.name }

// Close drops idle connections.
func (s *Store) Close() {
	s.quick.CloseIdleConnections()
	s.patient.CloseIdleConnections()
	s.account.Close()
}
