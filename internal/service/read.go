package service

import (
	"context"

	"replgate/internal/state"
	"replgate/translate"
)

// Read gives the rules of a bucket on a named backend: as clients wrote them
// while all of that is carried out, and otherwise as they are carried out.
// A bucket without rules gives an empty Config.
func (s *Service) Read(ctx context.Context, backend, bucket string) (translate.Config, error) {
	b, err := s.openAt(ctx, state.Bucket{Backend: backend, Name: bucket})
	if err != nil {
		return translate.Config{}, err
	}
	b.unlock()
	if carried := Carried(b.present); !translate.Compare(b.present.Written, carried).Same() {
		return carried, nil
	}
	return b.present.Written, nil
}
