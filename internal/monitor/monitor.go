package monitor

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
)

// snapshotLife is how long a Snapshot is reused while no look ends.
const snapshotLife = time.Second

// Monitor watches each backend from a goroutine of its own, so that none waits for another.
type Monitor struct {
	interval time.Duration
	service  *service.Service
	store    *state.Store
	log      *zap.Logger
	// sites are in the config's order.
	sites []*site

	// mu guards what the sites have found, and all below.
	mu         sync.Mutex
	stateFault string
	latest     *Snapshot
	assembled  time.Time
}

// New makes a Monitor, which asks nothing before Run.
func New(cfg *config.Config, from *service.Service, store *state.Store, log *zap.Logger) *Monitor {
	m := &Monitor{interval: cfg.MonitorInterval, service: from, store: store, log: log}
	for _, backend := range cfg.Backends {
		s := &site{Backend: Backend{Name: backend.Name, Type: backend.Type}, buckets: map[string]*watched{}}
		s.client, _ = from.BackendNamed(backend.Name) // The service has one for each that the config names.
		m.sites = append(m.sites, s)
	}
	return m
}

// Run looks until ctx ends. With no interval it returns at once.
func (m *Monitor) Run(ctx context.Context) error {
	if m.interval <= 0 {
		return nil
	}
	var watchers sync.WaitGroup
	for _, s := range m.sites {
		watchers.Go(func() {
			for ctx.Err() == nil {
				m.look(ctx, s)
				// The rest follows the look, so that a slow backend isn't asked without pause.
				select {
				case <-time.After(m.interval):
				case <-ctx.Done():
				}
			}
		})
	}
	watchers.Wait()
	return nil
}

// Snapshot gives what is known now. It waits for no backend.
func (m *Monitor) Snapshot() *Snapshot {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now := time.Now(); m.latest == nil || now.Sub(m.assembled) > snapshotLife {
		m.latest, m.assembled = m.assemble(now), now
	}
	return m.latest
}

// change alters what was found.
func (m *Monitor) change(apply func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	apply()
	m.latest = nil
}

func (m *Monitor) site(name string) *site {
	for _, s := range m.sites {
		if s.Name == name {
			return s
		}
	}
	return nil
}
