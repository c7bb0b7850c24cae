package state

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"sync"
	"time"
)

const lockPoll = 20 * time.Millisecond

// processLocks keep other processes out. They can't tell one goroutine from another.
type processLocks interface {
	try(ctx context.Context, id int64) (release func(), ok bool, err error)
	lost() <-chan struct{}
}

// locks are named locks that hold among goroutines and among processes.
type locks struct {
	shared processLocks

	mu     sync.Mutex
	queues map[int64]*queue
}

// queue is the goroutines that hold or want one lock.
type queue struct {
	turn    chan struct{}
	waiting int
}

func newLocks(shared processLocks) *locks {
	return &locks{shared: shared, queues: map[int64]*queue{}}
}

func lockID(name string) int64 {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return int64(hash.Sum64() >> 2)
}

// lock polls other processes: a blocking fcntl can't be cancelled, and a
// blocking advisory lock would take up a connection.
func (l *locks) lock(ctx context.Context, name string) (unlock func(), err error) {
	id := lockID(name)
	q := l.join(id)
	select {
	case q.turn <- struct{}{}:
	case <-ctx.Done():
		l.leave(id)
		return nil, ctx.Err()
	}
	for {
		release, ok, err := l.shared.try(ctx, id)
		if ok {
			return l.unlocker(id, q, release), nil
		}
		if err == nil {
			err = pause(ctx, lockPoll/2+rand.N(lockPoll))
		}
		if err != nil {
			l.endTurn(id, q)
			return nil, err
		}
	}
}

func (l *locks) tryLock(ctx context.Context, name string) (unlock func(), ok bool, err error) {
	id := lockID(name)
	q := l.join(id)
	select {
	case q.turn <- struct{}{}:
	default:
		l.leave(id)
		return nil, false, nil
	}
	release, ok, err := l.shared.try(ctx, id)
	if !ok {
		l.endTurn(id, q)
		return nil, false, err
	}
	return l.unlocker(id, q, release), true, nil
}

func (l *locks) unlocker(id int64, q *queue, release func()) func() {
	return sync.OnceFunc(func() {
		release()
		l.endTurn(id, q)
	})
}

func (l *locks) endTurn(id int64, q *queue) {
	<-q.turn
	l.leave(id)
}

func (l *locks) join(id int64) *queue {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queues[id] == nil {
		l.queues[id] = &queue{turn: make(chan struct{}, 1)}
	}
	l.queues[id].waiting++
	return l.queues[id]
}

func (l *locks) leave(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queues[id].waiting--; l.queues[id].waiting == 0 {
		delete(l.queues, id)
	}
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
