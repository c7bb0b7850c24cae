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

// maxHeaderBytes is several times what any vendor takes in a key and its metadata.
const maxHeaderBytes = 64 << 10

// serveListener serves until ctx ends, and then lets the requests in flight finish. A nil tlsConfig is plain HTTP.
func serveListener(ctx context.Context, listener net.Listener, handler http.Handler, tlsConfig *tls.Config, cfg *config.Config, log *zap.Logger) error {
	errorLog, err := zap.NewStdLogAt(log.With(zap.Stringer("listener", listener.Addr())), zap.WarnLevel)
	if err != nil {
		return err
	}
	server := fastpath.NewServer(&http.Server{
		Handler:           handler,
		ReadHeaderTimeout: cfg.Limits.HeaderTimeout,
		IdleTimeout:       cfg.Limits.IdleTimeout,
		ErrorLog:          errorLog,
		MaxHeaderBytes:    maxHeaderBytes,
	})
	server.TLS, server.Stall = tlsConfig, cfg.Limits.StallTimeout
	if server.MaxConnections = fastpath.FitConnections(cfg.Limits.Connections); server.MaxConnections < cfg.Limits.Connections {
		log.Warn("limits.connections is lowered to fit the limit on open files; raise that with ulimit -n or LimitNOFILE",
			zap.Stringer("listener", listener.Addr()), zap.Int("connections", server.MaxConnections))
	}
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
