package state

import (
	"context"
	"errors"
	"hash/fnv"
	"os"
	"sync"
	"syscall"
	"time"
)

// locks are named locks that hold among goroutines and among processes. Between
// processes each is one byte of a file, which the system frees when its holder dies.
type locks struct {
	file *os.File

	mu     sync.Mutex
	queues map[int64]*queue
}

// queue is the goroutines that hold or want one lock.
type queue struct {
	turn    chan struct{}
	waiting int
}

func openLocks(path string) (*locks, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	return &locks{file: file, queues: map[int64]*queue{}}, err
}

func (l *locks) close() error { return l.file.Close() }

func (l *locks) lock(ctx context.Context, name string) (unlock func(), err error) {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	id := int64(hash.Sum64() >> 2)

	q := l.join(id)
	select {
	case q.turn <- struct{}{}:
	case <-ctx.Done():
		l.leave(id)
		return nil, ctx.Err()
	}
	release := func() {
		<-q.turn
		l.leave(id)
	}
	if err := l.lockByte(ctx, id); err != nil {
		release()
		return nil, err
	}
	return func() {
		_ = l.setByte(id, syscall.F_UNLCK) // fails only once the file is closed, which unlocks too
		release()
	}, nil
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

// lockByte polls, since a blocking fcntl can't be cancelled.
func (l *locks) lockByte(ctx context.Context, offset int64) error {
	for {
		err := l.setByte(offset, syscall.F_WRLCK)
		if !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EACCES) {
			return err
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (l *locks) setByte(offset int64, kind int16) error {
	conn, err := l.file.SyscallConn()
	if err != nil {
		return err
	}
	controlErr := conn.Control(func(fd uintptr) {
		err = syscall.FcntlFlock(fd, syscall.F_SETLK, &syscall.Flock_t{Type: kind, Start: offset, Len: 1})
	})
	return errors.Join(controlErr, err)
}
