package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"replgate/gateway"
	"replgate/internal/fastpath"
)

const (
	headerTimeout = 30 * time.Second
	idleTimeout   = 2 * time.Minute
	// stopTimeout is how long requests in flight get to finish after a signal.
	stopTimeout = 20 * time.Second
	// gcPercent is above Go's 100, at which so small a heap is collected many times a second.
	gcPercent = 200
)

func newServeCommand() *cobra.Command {
	var configPath string
	var verbose bool
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long:  "Run the gateway until SIGTERM or SIGINT. The log is JSON, on standard error.",
		Example: `  replgate serve --config /etc/replgate/config.yaml
  REPLGATE_LISTEN=127.0.0.1:8080 replgate serve`,
		Args: cobra.NoArgs,
		RunE: work(func(command *cobra.Command, _ []string) error {
			level := zap.InfoLevel
			if verbose {
				level = zap.DebugLevel
			}
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(gcPercent)
			}
			return serve(command.Context(), configPath, newLogger(command.ErrOrStderr(), level))
		}),
	}
	command.Flags().StringVar(&configPath, "config", "config.yaml", "the configuration `file`")
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "also log each request that a backend answers")
	return command
}

func serve(ctx context.Context, configPath string, log *zap.Logger) (err error) {
	app, err := openApp(ctx, configPath, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	handler, err := gateway.New(app.config, app.service, log)
	if err != nil {
		return err
	}

	// Both ports are bound before either is served, so /healthz can't answer too early.
	public, err := listen(ctx, "listen", app.config.Listen)
	if err != nil {
		return err
	}
	admin, err := listen(ctx, "admin_listen", app.config.AdminListen)
	if err != nil {
		return errors.Join(err, public.Close())
	}
	log.Info("listening", zap.Stringer("listen", public.Addr()), zap.Stringer("admin_listen", admin.Addr()))

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return serveUntilDone(ctx, public, handler, log) })
	group.Go(func() error { return serveUntilDone(ctx, admin, gateway.Admin(), log) })
	group.Go(func() error {
		if err := app.service.Recover(ctx); err != nil && ctx.Err() == nil {
			log.Warn("some interrupted changes aren't settled yet", zap.Error(err))
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}

func listen(ctx context.Context, key, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; set %s to a free address of this machine", err, key)
	}
	return listener, nil
}

// serveUntilDone serves until ctx ends, and then lets the requests in flight finish.
func serveUntilDone(ctx context.Context, listener net.Listener, handler http.Handler, log *zap.Logger) error {
	server := fastpath.NewServer(&http.Server{
		Handler:           handler,
		ReadHeaderTimeout: headerTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          zap.NewStdLog(log),
	})
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		log.Warn("cutting off requests that didn't finish in time", zap.Duration("waited", stopTimeout))
		return server.Close()
	}
	return nil
}
