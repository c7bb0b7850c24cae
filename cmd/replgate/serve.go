package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"replgate/gateway"
)

// gcPercent is above Go's 100, at which so small a heap is collected many times a second.
const gcPercent = 200

func newServeCommand() *cobra.Command {
	var configPath string
	var verbose bool
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: `Run the gateway and its mover until SIGTERM or SIGINT. The log is JSON, on standard error.

With no configuration file it serves a store of its own under replgate-data/, to one user.
That user's keys are made on the first start, or set by REPLGATE_ACCESS_KEY and REPLGATE_SECRET_KEY.`,
		Example: `  replgate serve
  replgate serve --config /etc/replgate/config.yaml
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
			return serve(command.Context(), configPath, command.OutOrStdout(), newLogger(command.ErrOrStderr(), level))
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "also log each request that a backend answers")
	return command
}

func serve(ctx context.Context, configPath string, stdout io.Writer, log *zap.Logger) (err error) {
	cfg, keys, err := loadServeConfig(configPath)
	if err != nil {
		return err
	}
	app, err := newApp(ctx, cfg, runStores, log)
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
	if keys != nil {
		welcome(stdout, public.Addr(), *keys, isTerminal(stdout))
	}

	// The mover outlasts the requests, whose writes it records.
	moving, stopMoving := context.WithCancel(context.WithoutCancel(ctx))
	defer stopMoving()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer stopMoving()
		return serveUntilDone(ctx, public, handler, cfg, log)
	})
	group.Go(func() error { return runMover(moving, app) })
	group.Go(func() error { return serveUntilDone(ctx, admin, gateway.Admin(), cfg, log) })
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
