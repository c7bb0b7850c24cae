package service

import (
	"context"

	"replgate/internal/state"
	"replgate/translate"
)

// Read gives the rules of a bucket on a named backend: as clients wrote them
// while the backend still holds that, and otherwise as the backend has them.
// A bucket without rules gives an empty Config.
func (s *Service) Read(ctx context.Context, backend, bucket string) (translate.Config, error) {
	b, err := s.openAt(ctx, state.Bucket{Backend: backend, Name: bucket})
	if err != nil {
		return translate.Config{}, err
	}
	b.unlock()
	return b.present.Written, nil
}
