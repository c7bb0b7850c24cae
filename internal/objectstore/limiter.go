package objectstore

import (
	"context"

	"golang.org/x/time/rate"
)

// Limiter caps the bytes a second of all the copies that share it. Nil is no cap.
type Limiter struct{ bytes *rate.Limiter }

// NewLimiter gives nil for a rate of zero.
func NewLimiter(bytesPerSecond int64) *Limiter {
	if bytesPerSecond <= 0 {
		return nil
	}
	// Small portions keep every sharer's connections from falling silent.
	portion := min(max(bytesPerSecond/20, 1), 1<<20)
	return &Limiter{rate.NewLimiter(rate.Limit(bytesPerSecond), int(portion))}
}

// portion cuts p to what may be read at once.
func (l *Limiter) portion(p []byte) []byte {
	if l == nil {
		return p
	}
	return p[:min(len(p), l.bytes.Burst())]
}

func (l *Limiter) pay(ctx context.Context, n int) error {
	if l == nil || l.bytes.WaitN(ctx, n) == nil {
		return nil
	}
	// WaitN fails early for a deadline that it would pass.
	<-ctx.Done()
	return ctx.Err()
}
