package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
)

// app is what a command needs to work on live buckets.
type app struct {
	config  *config.Config
	store   *state.Store
	service *service.Service
}

// openApp loads a configuration and wires up its backends and state. It dials no backend.
func openApp(ctx context.Context, configPath string, log *zap.Logger) (*app, error) {
	cfg, err := config.Load(configPath)
	if err != nil {
		return nil, err
	}
	all, err := newBackends(cfg)
	if err != nil {
		return nil, err
	}
	store, err := state.Open(ctx, cfg.State)
	if err != nil {
		return nil, err
	}
	return &app{config: cfg, store: store, service: service.New(cfg, all, store, log)}, nil
}

func (a *app) close() error { return a.store.Close() }

func newBackends(cfg *config.Config) ([]backends.Backend, error) {
	servers := make([]minio.Server, len(cfg.Backends))
	for i, backend := range cfg.Backends {
		servers[i] = minio.Server{
			Name:      backend.Name,
			Endpoint:  backend.Endpoint,
			AccessKey: backend.AccessKey,
			SecretKey: string(backend.SecretKey),
			Region:    backend.Region,
		}
	}
	all := make([]backends.Backend, len(servers))
	for i, server := range servers {
		backend, err := minio.New(server, slices.Concat(servers[:i], servers[i+1:]))
		if err != nil {
			return nil, fmt.Errorf("backend %s: %w", server.Name, err)
		}
		all[i] = backend
	}
	return all, nil
}

// newLogger writes a line of JSON for each event, and samples none away.
func newLogger(to io.Writer, level zapcore.Level) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.ISO8601TimeEncoder
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(format), zapcore.Lock(zapcore.AddSync(to)), level))
}
