package main

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"

	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/fastpath"
)

func serveUntilDone(ctx context.Context, listener net.Listener, handler http.Handler, cfg *config.Config, log *zap.Logger) error {
	return serveListener(ctx, listener, handler, nil, cfg, log)
}

// serveListener serves until ctx ends, and then lets the requests in flight finish. A nil tlsConfig is plain HTTP.
func serveListener(ctx context.Context, listener net.Listener, handler http.Handler, tlsConfig *tls.Config, cfg *config.Config, log *zap.Logger) error {
	if tlsConfig != nil {
		listener = tls.NewListener(listener, tlsConfig)
	}
	server := fastpath.NewServer(&http.Server{
		Handler:           handler,
		ReadHeaderTimeout: cfg.Limits.HeaderTimeout,
		IdleTimeout:       cfg.Limits.IdleTimeout,
		ErrorLog:          zap.NewStdLog(log),
	})
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), cfg.StopTimeout)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		log.Warn("cutting off requests that didn't finish in time", zap.Duration("waited", cfg.StopTimeout))
		return server.Close()
	}
	return nil
}
