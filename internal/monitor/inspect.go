package monitor

import (
	"context"
	"time"

	"replgate/internal/service"
	"replgate/internal/state"
)

// Inspect reads one bucket now, as a look would. It lists no failures, and asks no destination's backend.
func Inspect(ctx context.Context, from *service.Service, at state.Bucket) (*Bucket, error) {
	glance, err := from.Glance(ctx, at)
	if err != nil {
		return nil, err
	}
	b := watched{Bucket: Bucket{Bucket: at}}
	b.update(finding{Glance: glance}, time.Now())
	return &b.Bucket, nil
}
