package service

import (
	"context"
	"fmt"
	"strings"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/state"
)

// BackendNamed gives a backend for reading. Changes go through Swap.
func (s *Service) BackendNamed(name string) (backends.Backend, error) {
	if backend, configured := s.backends[name]; configured {
		return backend, nil
	}
	var names []string
	for _, backend := range s.config.Backends {
		names = append(names, backend.Name)
	}
	return nil, fmt.Errorf("the config has no backend named %q; use one of %s", name, strings.Join(names, ", "))
}

// Record gives a bucket's present configuration, with what its backend says now as Native.
func (s *Service) Record(ctx context.Context, at state.Bucket) (state.Record, error) {
	b, err := s.openAt(ctx, at)
	if err != nil {
		return state.Record{}, err
	}
	b.unlock()
	return b.present, nil
}

// Swap makes next a bucket's configuration, unless that has changed since Record gave seen.
func (s *Service) Swap(ctx context.Context, author state.Author, at state.Bucket, seen, next state.Record) error {
	b, err := s.openAt(ctx, at)
	if err != nil {
		return err
	}
	defer b.unlock()
	if !b.present.Equal(seen) {
		return dialects.Errorf(dialects.InvalidRequest, "the rules of %s changed after they were read, so they were left alone; run the command again", at)
	}
	return s.apply(ctx, b, author, next)
}
