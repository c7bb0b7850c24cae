package main

import (
	"context"
	"errors"
	"io"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"replgate/backends/mover"
	"replgate/internal/config"
	"replgate/internal/objectstore"
	"replgate/internal/rotation"
	"replgate/internal/service"
	"replgate/internal/state"
)

// app is what a command needs to work on live buckets.
type app struct {
	config  *config.Config
	store   *state.Store
	service *service.Service
	locals  localStores
	// targets is nil but in the gateway itself.
	targets *rotation.Keeper
	log     *zap.Logger
}

// openApp is for a command that runs beside the gateway, or without it.
func openApp(ctx context.Context, configPath string, log *zap.Logger) (*app, error) {
	cfg, err := loadConfig(configPath)
	if err != nil {
		return nil, err
	}
	return newApp(ctx, cfg, borrowStores, log)
}

// newApp opens the local stores, and wires up the backends and state. It dials no other backend.
func newApp(ctx context.Context, cfg *config.Config, use storeUse, log *zap.Logger) (_ *app, err error) {
	locals, err := openLocalStores(ctx, cfg, use, log)
	defer func() {
		if err != nil {
			err = errors.Join(err, locals.close())
		}
	}()
	if err != nil {
		return nil, err
	}
	if err := shareKeyrings(cfg); err != nil {
		return nil, err
	}
	all, err := newBackends(ctx, cfg)
	if err != nil {
		return nil, err
	}
	store, err := state.Open(ctx, cfg.State)
	if err != nil {
		return nil, err
	}
	objectMover, err := newMover(cfg, store, log)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	a := &app{config: cfg, store: store, locals: locals, log: log, service: service.New(cfg, all, store, log, service.WithMover(objectMover))}
	if use == runStores {
		if a.targets, err = rotation.NewKeeper(ctx, cfg, all, store, log); err != nil {
			return nil, errors.Join(err, store.Close())
		}
	}
	return a, nil
}

// reloadBackends puts the keys and authorities of fresh in force, for all backends
// or for none. MinIO's remote targets follow while keepTargetKeys runs.
func (a *app) reloadBackends(ctx context.Context, fresh *config.Config) error {
	if err := rotation.Reload(ctx, a.config, fresh, a.log); err != nil {
		return err
	}
	a.targets.Wake()
	return nil
}

// keepTargetKeys gives MinIO's remote targets the keys in force, until ctx ends.
func (a *app) keepTargetKeys(ctx context.Context) error {
	a.targets.Run(ctx)
	return nil
}

func newMover(cfg *config.Config, store *state.Store, log *zap.Logger) (*mover.Mover, error) {
	stores := make(map[string]*objectstore.Store, len(cfg.Backends))
	for _, backend := range cfg.Backends {
		var err error
		if stores[backend.Name], err = objectstore.New(backend); err != nil {
			return nil, err
		}
	}
	return mover.New(cfg.Mover, store, stores, log)
}

func (a *app) close() error { return errors.Join(a.store.Close(), a.locals.close()) }

// newLogger writes a line of JSON for each event, and samples none away.
func newLogger(to io.Writer, level zapcore.Level) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.ISO8601TimeEncoder
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(format), zapcore.Lock(zapcore.AddSync(to)), level))
}
