package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"replgate/gateway"
	"replgate/internal/admin"
	"replgate/internal/console"
	"replgate/internal/metrics"
	"replgate/internal/monitor"
)

// server is what `serve` adds to an app.
type server struct {
	*app
	// configFile is empty for the default configuration.
	configFile string

	gateway *gateway.Gateway
	admin   *admin.Handler
	monitor *monitor.Monitor
	metrics *metrics.Metrics

	publicListener, adminListener       net.Listener
	publicCertificate, adminCertificate *certificate
}

// newServer binds both ports and serves neither, so /healthz can't answer too early.
func newServer(ctx context.Context, app *app, configFile string) (_ *server, err error) {
	cfg, log := app.config, app.log
	s := &server{app: app, configFile: configFile, monitor: monitor.New(cfg, app.service, app.store, log)}
	if s.publicCertificate, err = newCertificate("tls", cfg.TLS); err != nil {
		return nil, err
	}
	if s.adminCertificate, err = newCertificate("admin_tls", cfg.AdminTLS); err != nil {
		return nil, err
	}
	s.metrics = metrics.New(metrics.Sources{Config: cfg, Snapshot: s.monitor.Snapshot, Mover: app.service.Mover(), Certificates: s.certificateEnds})
	if s.gateway, err = gateway.New(cfg, app.service, log, gateway.WithObserver(s.metrics.Observe)); err != nil {
		return nil, err
	}
	if s.publicListener, err = listen(ctx, "listen", cfg.Listen); err != nil {
		return nil, err
	}
	if s.adminListener, err = listen(ctx, "admin_listen", cfg.AdminListen); err != nil {
		return nil, errors.Join(err, s.publicListener.Close())
	}
	s.admin = admin.New(s.adminListener.Addr(), cfg, admin.Parts{
		Health: gateway.Admin(), Metrics: s.metrics.Handler(), Ping: app.store.Ping, Log: log,
		Console: console.New(console.Sources{Config: cfg, Service: app.service, Store: app.store, Snapshot: s.monitor.Snapshot, Log: log}),
	})
	return s, nil
}

func listen(ctx context.Context, key, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; set %s to a free address of this machine", err, key)
	}
	return listener, nil
}

// run serves until ctx ends or a part fails, and then drains.
func (s *server) run(ctx context.Context, reloads <-chan os.Signal) error {
	group, ctx := errgroup.WithContext(ctx)
	taking, stopTaking := context.WithCancel(context.WithoutCancel(ctx))
	defer stopTaking()
	// The mover outlasts the requests, whose writes it records, and so do the probes that tell of the drain.
	serving, endServing := context.WithCancel(context.WithoutCancel(ctx))
	defer endServing()

	group.Go(func() error {
		defer stopTaking()
		<-ctx.Done()
		s.admin.Drain()
		s.log.Info("stopping")
		select {
		case <-time.After(s.config.StopDelay):
		case <-serving.Done():
		}
		return nil
	})
	group.Go(func() error {
		defer endServing()
		return serveListener(taking, s.publicListener, s.gateway, s.publicCertificate.serverConfig(), s.config, s.log)
	})
	group.Go(func() error {
		cfg := *s.config
		cfg.StopTimeout = adminStopTimeout
		return serveListener(serving, s.adminListener, s.admin, s.adminCertificate.serverConfig(), &cfg, s.log)
	})
	if mover := s.service.Mover(); mover != nil {
		group.Go(func() error { return mover.Run(serving) })
	}
	group.Go(func() error { return s.monitor.Run(ctx) })
	group.Go(func() error { return s.keepTargetKeys(ctx) })
	group.Go(func() error { s.service.KeepSettling(ctx); return nil })
	group.Go(func() error { s.reloadOnSignals(ctx, reloads); return nil })
	return group.Wait()
}

// adminStopTimeout is short, as the admin listener changes nothing and stops after the other has drained.
const adminStopTimeout = time.Second

// logCautions tells of what is allowed but unlikely to be meant.
func (s *server) logCautions() {
	if s.admin.Closed() {
		s.log.Warn("the console and the metrics are closed, since admin_listen isn't on loopback; set admin_token")
	}
	for _, c := range []*certificate{s.publicCertificate, s.adminCertificate} {
		if err := checkDates(c.present.Load()); err != nil {
			s.log.Warn("clients will refuse this certificate", zap.String("key", c.key), zap.Error(err))
		}
	}
}
