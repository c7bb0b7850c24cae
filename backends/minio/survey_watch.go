package minio

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"replgate/translate"
)

const (
	// watchRest is how many times its own duration a walk is followed by none, whatever happens.
	watchRest = 10
	// A walk that outlasts quickWalk starts again in the slow lane, so that big buckets hold no small one up.
	quickWalk               = 5 * time.Second
	quickAtOnce, slowAtOnce = 4, 2
	// watchLife is how long a watch that nobody reads is kept.
	watchLife = 48 * time.Hour
)

// watches spaces the walks behind Reading.
type watches struct {
	quick, slow chan struct{}
	rest        int

	mu  sync.Mutex
	all map[watchKey]*watch
}

type watchKey struct {
	bucket string
	to     translate.Destination
}

// watch is one route under one set of rules.
type watch struct {
	rules translate.Config
	arn   string
	// life ends when the watch is dropped.
	life context.Context
	end  context.CancelFunc
	// used is guarded by the watches' mutex.
	used time.Time

	mu sync.Mutex
	walked
	running, slow bool
	restUntil     time.Time
}

// walked is the outcome of a route's last walk.
type walked struct {
	tally
	err error
	// before is the signs just before the walk.
	before signs
	// asked and ended are by our clock, and zero before the first walk.
	asked, ended time.Time
	// floor is a time before which an earlier walk found everything copied.
	floor time.Time
	// overtaken says that its oldest version has been copied since.
	overtaken bool
}

func newWatches() *watches {
	return &watches{
		quick: make(chan struct{}, quickAtOnce), slow: make(chan struct{}, slowAtOnce),
		rest: watchRest, all: map[watchKey]*watch{},
	}
}

// find gives nil unless the route is watched under these rules.
func (ws *watches) find(key watchKey, rules translate.Config) *watch {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	w := ws.all[key]
	if w == nil || !w.rules.Equal(rules) {
		return nil
	}
	w.used = time.Now()
	return w
}

func (ws *watches) add(key watchKey, rules translate.Config, arn string) *watch {
	ws.drop(func(other watchKey, w *watch) bool { return other == key || time.Since(w.used) > watchLife })
	w := &watch{rules: rules, arn: arn, used: time.Now()}
	w.life, w.end = context.WithCancel(context.Background())
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.all[key] = w
	return w
}

func (ws *watches) drop(chosen func(watchKey, *watch) bool) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	maps.DeleteFunc(ws.all, func(key watchKey, w *watch) bool {
		gone := chosen(key, w)
		if gone {
			w.end()
		}
		return gone
	})
}

// walkIfDue gives a channel that closes when the walk ends, or nil if there is none that is worth waiting for.
func (ws *watches) walkIfDue(w *watch, wanted survey, now signs) <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.running || time.Now().Before(w.restUntil) || !w.due(now, wanted.peer != nil) {
		return nil
	}
	w.running = true
	done, slow := make(chan struct{}), w.slow
	go func() {
		defer close(done)
		next := walked{err: context.DeadlineExceeded}
		if !slow {
			next = walkIn(w.life, ws.quick, quickWalk, wanted)
		}
		if errors.Is(next.err, context.DeadlineExceeded) {
			next = walkIn(w.life, ws.slow, surveyTimeout, wanted)
		}
		next.before = now
		w.keep(next, ws.rest)
	}()
	if slow {
		return nil
	}
	return done
}

// walkIn times a walk from when the lane has room for it.
func walkIn(ctx context.Context, lane chan struct{}, limit time.Duration, wanted survey) walked {
	select {
	case lane <- struct{}{}:
		defer func() { <-lane }()
	case <-ctx.Done():
		return walked{err: ctx.Err()}
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	w := walked{asked: time.Now()}
	if w.tally, w.err = wanted.run(ctx, func(tally) {}); ctx.Err() != nil {
		w.err = errors.Join(w.err, ctx.Err())
	}
	w.ended = time.Now()
	return w
}

func (w *watch) keep(next walked, rest int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if next.floor = w.floor; w.err == nil && w.CopiedBefore.After(w.floor) {
		next.floor = w.CopiedBefore
	}
	took := next.ended.Sub(next.asked)
	w.walked, w.running, w.slow, w.restUntil = next, false, took > quickWalk, next.ended.Add(time.Duration(rest)*took)
}

func (w *watch) last() walked {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.walked
}

// overtake notes that the oldest version of the walk that ended then is copied.
func (w *watch) overtake(ended time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.overtaken = w.overtaken || w.ended.Equal(ended)
}
