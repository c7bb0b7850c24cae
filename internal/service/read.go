package service

import (
	"context"

	"replgate/internal/state"
	"replgate/translate"
)

// Read gives the rules in force of a bucket on a named backend. A bucket without rules gives an empty Config.
func (s *Service) Read(ctx context.Context, backend, bucket string) (translate.Config, error) {
	record, err := s.Record(ctx, state.Bucket{Backend: backend, Name: bucket})
	return InForce(record), err
}

// InForce gives a record's rules as clients wrote them while all of that is
// carried out, and otherwise as they are carried out.
func InForce(record state.Record) translate.Config {
	if carried := Carried(record); !translate.Compare(record.Written, carried).Same() {
		return carried
	}
	return record.Written
}
