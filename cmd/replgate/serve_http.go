package main

import (
	"context"
	"net"
	"net/http"

	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/fastpath"
)

// serveUntilDone serves until ctx ends, and then lets the requests in flight finish.
func serveUntilDone(ctx context.Context, listener net.Listener, handler http.Handler, cfg *config.Config, log *zap.Logger) error {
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
