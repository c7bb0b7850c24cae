package main

import (
	"context"
	"errors"
	"os"

	"go.uber.org/zap"
)

// reloadOnSignals reloads at each signal, until ctx ends.
func (s *server) reloadOnSignals(ctx context.Context, signals <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
		}
		err := s.reload(ctx)
		s.metrics.Reloaded(err == nil)
		if err != nil {
			s.log.Error("not reloaded, so the old users, keys and certificates stay in force", zap.Error(err))
		} else {
			s.log.Info("reloaded")
		}
	}
}

// reload puts the files' users, keys and certificates in force: all of them, or none.
func (s *server) reload(ctx context.Context) error {
	fresh, _, err := loadServeConfig(s.configFile)
	if err != nil {
		return err
	}
	public, publicErr := s.publicCertificate.successor(fresh.TLS)
	admin, adminErr := s.adminCertificate.successor(fresh.AdminTLS)
	if err := errors.Join(publicErr, adminErr); err != nil {
		return err
	}
	// This is the last step that can fail.
	if err := s.reloadBackends(ctx, fresh); err != nil {
		return err
	}
	s.gateway.SetUsers(fresh.Users)
	s.admin.SetAccess(fresh)
	s.publicCertificate.present.Store(public)
	s.adminCertificate.present.Store(admin)
	if keys := s.config.NeedRestart(fresh); len(keys) > 0 {
		s.log.Warn("these keys have changed, and take effect only with a restart", zap.Strings("keys", keys))
	}
	s.logCautions()
	return nil
}
