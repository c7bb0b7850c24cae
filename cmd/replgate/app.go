package main

import (
	"context"
	"io"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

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
	all, err := newBackends(ctx, cfg)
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

// newLogger writes a line of JSON for each event, and samples none away.
func newLogger(to io.Writer, level zapcore.Level) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.ISO8601TimeEncoder
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(format), zapcore.Lock(zapcore.AddSync(to)), level))
}
