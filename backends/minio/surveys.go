package minio

import (
	"context"
	"errors"
	"sync"
	"time"

	"replgate/backends"
)

const (
	// surveyWait is how long a caller waits for a survey before it gets the previous one.
	surveyWait = 5 * time.Second
	// surveyRest is how many times its own duration a slow survey is reused.
	surveyRest    = 4
	surveyTimeout = 6 * time.Hour
)

// surveys bounds the cost of progress on big buckets. A route has one survey at
// a time, which outlasts its caller; a slow one is followed by a rest. An older
// result is safe to give, since what was copied stays copied.
type surveys struct {
	wait time.Duration
	// watches are the monitor's, which walk by a schedule of their own.
	watches *watches

	mu     sync.Mutex
	routes map[route]*surveyed
}

// surveyed is what is known of one route under one set of rules.
type surveyed struct {
	survey survey
	cancel context.CancelFunc
	// done is closed when the latest survey ends.
	done    chan struct{}
	running bool
	// result is that of the last whole survey, or else the counts so far.
	result    backends.Progress
	whole     bool
	err       error
	restUntil time.Time
}

func newSurveys() *surveys {
	return &surveys{wait: surveyWait, watches: newWatches(), routes: map[route]*surveyed{}}
}

func (s *surveys) progress(ctx context.Context, wanted survey) (backends.Progress, error) {
	state, done := s.begin(ctx, wanted)
	select {
	case <-done:
	case <-time.After(s.wait):
	case <-ctx.Done():
		return backends.Progress{}, wanted.client.unreachable(ctx.Err())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return state.result, state.err
}

func (s *surveys) begin(ctx context.Context, wanted survey) (*surveyed, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := route{wanted.bucket, wanted.target.ARN}
	state := s.routes[key]
	if state == nil || !actAlike(state.survey.rules, wanted.rules) {
		if state != nil {
			state.cancel()
		}
		state = &surveyed{}
		s.routes[key] = state
	}
	if !state.running && !time.Now().Before(state.restUntil) {
		ctx, state.cancel = context.WithTimeout(context.WithoutCancel(ctx), surveyTimeout)
		state.survey, state.running, state.err, state.done = wanted, true, nil, make(chan struct{})
		go s.run(ctx, wanted, state)
	}
	return state, state.done
}

func (s *surveys) run(ctx context.Context, wanted survey, state *surveyed) {
	began := time.Now()
	result, err := wanted.run(ctx, func(t tally) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if !state.whole {
			state.result = backends.Progress{Pending: t.Pending, Failed: t.Failed}
		}
	})

	s.mu.Lock()
	defer s.mu.Unlock()
	switch took := time.Since(began); {
	case err == nil:
		state.result, state.whole = result.Progress, true
		if took > s.wait {
			state.restUntil = time.Now().Add(surveyRest * took)
		}
	case errors.Is(ctx.Err(), context.Canceled):
		// The rules changed, so those who wait learn nothing, which is no fault.
		state.result = backends.Progress{}
	default:
		state.err = err
	}
	state.running = false
	state.cancel()
	close(state.done)
}

// forget drops what is known of a bucket whose rules change.
func (s *surveys) forget(bucket string) {
	s.watches.drop(func(key watchKey, _ *watch) bool { return key.bucket == bucket })
	s.mu.Lock()
	defer s.mu.Unlock()
	for key, state := range s.routes {
		if key.bucket == bucket {
			state.cancel()
			delete(s.routes, key)
		}
	}
}
