// Package mover carries out replication rules between any two stores.
//
// Its unit of work is to bring one key up to date on one route, under the key's
// lock and against a ledger of what was done. Recorded writes, scans and retries
// all come down to that, so they agree however they overlap.
package mover

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/objectstore"
	"replgate/internal/state"
)

const (
	defaultConcurrency = 16
	firstRuleInterval  = 50 * time.Millisecond
	// never keeps River from taking a long copy from a live node; see rescue.
	never = 10 * 365 * 24 * time.Hour
)

// Mover copies objects and deletes as rules say. Several may share one state store.
type Mover struct {
	config config.Mover
	store  *state.Store
	stores map[string]*objectstore.Store
	log    *zap.Logger
	node   string
	// pageSize is the versions in one listing; zero is the most that stores give.
	pageSize int

	jobs      *river.Client[*sql.Tx]
	commits   *committer
	perKey    *preparedReader
	slots     *slots
	bandwidth *objectstore.Limiter
	counter   *counter
	inFlight  inFlight
	working   sync.Map // the IDs of the jobs being worked here

	reloading sync.Mutex
	routes    atomic.Pointer[routeTable]
}

// New makes a mover for the stores, which are by backend name. It dials none of
// them. Without Run it records and reports, and leaves the work to other nodes.
func New(cfg config.Mover, store *state.Store, stores map[string]*objectstore.Store, log *zap.Logger) (*Mover, error) {
	cfg.Concurrency = cmp.Or(cfg.Concurrency, defaultConcurrency)
	m := &Mover{
		config: cfg, store: store, stores: stores, log: log, node: uuid.NewString(),
		slots: newSlots(cfg.Concurrency), bandwidth: objectstore.NewLimiter(cfg.Bandwidth), counter: newCounter(),
	}
	m.perKey = &preparedReader{DB: store.Reader()}
	m.commits = &committer{write: m.writeChanges}
	m.routes.Store(&routeTable{})
	jobs, err := m.newClient()
	if err != nil {
		return nil, fmt.Errorf("set up the mover: %w", err)
	}
	m.jobs = jobs
	if err := m.reload(context.Background()); err != nil {
		return nil, fmt.Errorf("read the mover's rules: %w", err)
	}
	return m, nil
}

func (m *Mover) newClient() (*river.Client[*sql.Tx], error) {
	warnings, err := zap.NewStdLogAt(m.log, zap.WarnLevel)
	if err != nil {
		return nil, err
	}
	workers := river.NewWorkers()
	addWorker(m, workers, m.workKeys)
	addWorker(m, workers, m.workScan)
	addWorker(m, workers, m.workPage)
	addWorker(m, workers, m.workDueScans)
	addWorker(m, workers, m.workPurge)
	return river.NewClient(m.store.RiverDriver(), &river.Config{
		ID:      m.node,
		Logger:  slog.New(slog.NewTextHandler(warnings.Writer(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		Workers: workers,
		Queues: map[string]river.QueueConfig{
			liveQueue: {MaxWorkers: min(2*m.config.Concurrency+16, river.QueueNumWorkersMax), FetchCooldown: 20 * time.Millisecond, FetchPollInterval: 500 * time.Millisecond},
			scanQueue: {MaxWorkers: 8},
			pageQueue: {MaxWorkers: pagesAtOnce},
		},
		PeriodicJobs: m.periodicScans(),
		// River sends one notification in this time, and a job without one waits for the next poll.
		FetchCooldown:               river.FetchCooldownMin,
		JobTimeout:                  -1,
		RescueStuckJobsAfter:        never,
		MaxAttempts:                 math.MaxInt16,
		CompletedJobRetentionPeriod: time.Second,
	})
}

// Run works jobs until ctx ends. It may be called once. If the node's locks are
// lost it drops its work at once, and joins again when the state database answers.
func (m *Mover) Run(ctx context.Context) error {
	// A state store that is full or down now must not end the gateway, which can still serve reads.
	if err := unlessEnded(ctx, m.workTerm(ctx)); err != nil {
		m.log.Warn("the mover can't start yet", zap.Error(err))
	}
	m.every(ctx, followInterval, "work until the state database is back", m.workTerm)
	return nil
}

// workTerm works until ctx ends or the node's locks are lost. It fails only if it can't join.
func (m *Mover) workTerm(ctx context.Context) error {
	lost := m.store.LocksLost()
	leave, err := m.join(ctx)
	if err != nil {
		return err
	}
	defer leave()
	working, stop := context.WithCancel(ctx)
	var chores sync.WaitGroup
	defer chores.Wait()
	defer stop()
	chores.Go(func() {
		select {
		case <-working.Done():
		case <-lost:
			m.log.Warn("the mover stops its work, since this node's locks in the state database are lost")
			stop()
		}
	})
	chores.Go(func() { m.every(working, followInterval, "follow rule changes", m.follower()) })

	// The queue polls the database, which a gateway that has never had a mover rule needn't pay for.
	for m.routes.Load().generation == 0 {
		if pause(working, firstRuleInterval) != nil {
			return nil
		}
	}
	if err := m.jobs.Start(working); err != nil {
		// The first rule may come long after the start, so this ends only the term, and the next tries again.
		if working.Err() == nil {
			m.log.Warn("the mover can't start its queue", zap.Error(err))
		}
		return nil
	}
	chores.Go(func() { m.every(working, rescueInterval, "take over from stopped nodes", m.rescue) })
	chores.Go(func() { m.every(working, strayInterval, "free its stray jobs", m.strayFinder()) })
	<-working.Done()
	<-m.jobs.Stopped()
	return nil
}

func (m *Mover) every(ctx context.Context, interval time.Duration, what string, chore func(context.Context) error) {
	for failing := false; pause(ctx, interval) == nil; {
		err := unlessEnded(ctx, chore(ctx))
		if err != nil && !failing {
			m.log.Warn("the mover can't "+what, zap.Error(err))
		}
		failing = err != nil
	}
}

func unlessEnded(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
