package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/backends/local"
	"replgate/internal/config"
)

const localStoreCommand = "local-store"

// storeUse is what a command does about a local store that the gateway may be running.
type storeUse int

const (
	// borrowStores uses the gateway's process if there is one, and else starts its own.
	borrowStores storeUse = iota
	runStores
)

func newLocalStoreCommand() *cobra.Command {
	return &cobra.Command{
		Use:    localStoreCommand,
		Short:  "Be the process of a backend of type local; other commands start it",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE:   work(func(*cobra.Command, []string) error { return local.Serve() }),
	}
}

type localStores []*local.Store

// openLocalStores gives each local backend of cfg its endpoint and keys. Close its result even after an error.
func openLocalStores(ctx context.Context, cfg *config.Config, use storeUse, log *zap.Logger) (opened localStores, _ error) {
	for i := range cfg.Backends {
		backend := &cfg.Backends[i]
		if backend.Type != config.Local {
			continue
		}
		self, err := os.Executable()
		if err != nil {
			return opened, fmt.Errorf("backend %s: %w", backend.Name, err)
		}
		store, err := local.Open(ctx, local.Options{
			Path: backend.Path, Region: backend.Region, Command: []string{self, localStoreCommand},
			Lasting: use == runStores, Log: log.With(zap.String("backend", backend.Name)),
		})
		if err != nil {
			return opened, fmt.Errorf("backend %s: %w", backend.Name, err)
		}
		opened = append(opened, store)
		backend.Endpoint, backend.AccessKey, backend.SecretKey = store.Endpoint, store.AccessKey, config.Secret(store.SecretKey)
	}
	return opened, nil
}

func (stores localStores) close() (err error) {
	for _, store := range stores {
		err = errors.Join(err, store.Close())
	}
	return err
}
