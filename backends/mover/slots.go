package mover

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// slots caps the keys that are worked at once, and keeps some for live writes.
type slots struct{ all, background *semaphore.Weighted }

func newSlots(n int) *slots {
	return &slots{all: semaphore.NewWeighted(int64(n)), background: semaphore.NewWeighted(int64(max(1, n-max(1, n/8))))}
}

func (s *slots) run(ctx context.Context, background bool, work func() error) error {
	if background {
		if err := s.background.Acquire(ctx, 1); err != nil {
			return err
		}
		defer s.background.Release(1)
	}
	if err := s.all.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.all.Release(1)
	return work()
}
