package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/internal/memlimit"
	"replgate/internal/version"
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
SIGHUP reloads users, keys and certificates. The console and the metrics are on admin_listen.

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
			memlimit.Apply()
			return serve(command.Context(), configPath, command.OutOrStdout(), newLogger(command.ErrOrStderr(), level))
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "also log each request that a backend answers")
	return command
}

func serve(ctx context.Context, configPath string, stdout io.Writer, log *zap.Logger) (err error) {
	// A SIGHUP during the start must not end the process. It is acted on afterwards.
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)

	file := configFile(configPath)
	cfg, keys, err := loadServeConfig(file)
	if err != nil {
		return err
	}
	app, err := newApp(ctx, cfg, runStores, log)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	s, err := newServer(ctx, app, file)
	if err != nil {
		return err
	}
	log.Info("listening", zap.Stringer("listen", s.publicListener.Addr()), zap.Stringer("admin_listen", s.adminListener.Addr()),
		zap.String("version", version.String()))
	s.logCautions()
	if keys != nil {
		welcome(stdout, urlOf(s.publicListener.Addr(), cfg.TLS), urlOf(s.adminListener.Addr(), cfg.AdminTLS), *keys, isTerminal(stdout))
	}
	if err := s.run(ctx, reloads); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}
