package main

import (
	"context"
	"fmt"

	"replgate/backends"
	"replgate/backends/keyring"
	"replgate/backends/minio"
	"replgate/backends/obs"
	"replgate/backends/oss"
	"replgate/backends/s3"
	"replgate/internal/config"
)

// shareKeyrings gives each backend the one ring that all its clients then use.
func shareKeyrings(cfg *config.Config) (err error) {
	for i := range cfg.Backends {
		backend := &cfg.Backends[i]
		if backend.Ring, err = backend.Keyring(); err != nil {
			return fmt.Errorf("backend %s: ca_file: %w", backend.Name, err)
		}
	}
	return nil
}

// newBackends makes the configured backends, and dials none.
func newBackends(ctx context.Context, cfg *config.Config) ([]backends.Backend, error) {
	all := make([]backends.Backend, len(cfg.Backends))
	for i, backend := range cfg.Backends {
		var err error
		if all[i], err = newBackend(ctx, cfg, backend); err != nil {
			return nil, fmt.Errorf("backend %s: %w", backend.Name, err)
		}
	}
	return all, nil
}

func newBackend(ctx context.Context, cfg *config.Config, backend config.Backend) (backends.Backend, error) {
	ring, err := backend.Keyring()
	if err != nil {
		return nil, err
	}
	settings := backends.Settings{
		Name: backend.Name, Endpoint: backend.Endpoint, Region: backend.Region,
		Keyring: ring, CredentialChain: backend.CredentialChain,
		Role: backend.Role, Locations: backend.Locations,
		Holder: func(bucket string) string { return cfg.Holder(bucket).Name },
	}
	var minioPeers []minio.Server
	for _, other := range cfg.Backends {
		if other.Name == backend.Name {
			continue
		}
		settings.Others = append(append(settings.Others, other.Name), other.Locations...)
		if other.Type == backend.Type {
			settings.Peers = append(settings.Peers, backends.Peer{Name: other.Name, Region: other.Region})
			otherRing, err := other.Keyring()
			if err != nil {
				return nil, err
			}
			minioPeers = append(minioPeers, minioServer(other, otherRing))
		}
	}
	switch backend.Type {
	case config.MinIO:
		return minio.New(minioServer(backend, ring), minioPeers)
	case config.AWS:
		return s3.NewAWS(ctx, settings)
	case config.IONOS:
		return s3.NewIONOS(settings)
	case config.Zenko:
		return s3.NewZenko(settings)
	case config.OBS:
		return obs.New(settings)
	case config.OSS:
		return oss.New(settings)
	case config.S3, config.Local:
		return s3.NewPlain(settings)
	default:
		return nil, fmt.Errorf("there is no type %q", backend.Type)
	}
}

func minioServer(backend config.Backend, ring *keyring.Ring) minio.Server {
	return minio.Server{Name: backend.Name, Endpoint: backend.Endpoint, Region: backend.Region, Keyring: ring}
}
