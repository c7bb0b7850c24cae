package mover

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/riverqueue/river"
	"go.uber.org/zap"

	"replgate/internal/objectstore"
)

const (
	liveQueue = "live"
	scanQueue = "scan"
	pageQueue = "page"
)

// errAgain asks for a job to be run again soon, though nothing went wrong.
var errAgain = errors.New("the work is not finished")

// addWorker snoozes a job that fails, so that no outage uses up its attempts.
func addWorker[T river.JobArgs](m *Mover, workers *river.Workers, work func(context.Context, T) error) {
	river.AddWorker(workers, river.WorkFunc(func(ctx context.Context, job *river.Job[T]) error {
		m.working.Store(job.ID, true)
		defer m.working.Delete(job.ID)
		err := work(ctx, job.Args)
		if err == nil {
			return nil
		}
		if errors.Is(err, errAgain) || errors.Is(err, context.Canceled) || ctx.Err() != nil {
			return river.JobSnooze(100 * time.Millisecond)
		}
		var counted struct {
			Snoozes int `json:"snoozes"`
		}
		_ = json.Unmarshal(job.Metadata, &counted) // Without River's count, the wait is the shortest.
		if counted.Snoozes&(counted.Snoozes-1) == 0 {
			m.log.Warn("the mover will try again", zap.String("job", job.Kind), zap.Int("attempt", counted.Snoozes+1), zap.Error(err))
		}
		return river.JobSnooze(backoff(counted.Snoozes, errors.Is(err, objectstore.ErrUnavailable)))
	}))
}

// backoff stays under five seconds at first: River wakes such jobs without a leader.
func backoff(failures int, outage bool) time.Duration {
	switch {
	case failures < 20:
		return 250 * time.Millisecond << min(failures, 4)
	case outage:
		return 15 * time.Second
	default:
		return time.Minute
	}
}
