package service

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/state"
)

const (
	// A bucket with an open intent is looked at after firstLook, and then ever less often.
	firstLook, slowestLook = 500 * time.Millisecond, 8 * time.Second
	// settlingAtOnce is high because settling mostly waits, for up to a minute.
	settlingAtOnce = 128
)

// KeepSettling settles the changes that a crash or a failure cut short, on this node
// or another, until ctx ends. It tries for as long as a backend or the state store is down.
func (s *Service) KeepSettling(ctx context.Context) {
	var watchers sync.WaitGroup
	defer watchers.Wait()
	var watched sync.Map
	slots := make(chan struct{}, settlingAtOnce)
	for failing := false; ; {
		unsettled, err := s.store.Unsettled(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			s.log.Warn("interrupted changes can't be looked for yet", zap.Error(err))
		}
		failing = err != nil
		for _, at := range unsettled {
			// Another node's config may have the backend.
			if s.backends[at.Backend] == nil {
				continue
			}
			if _, already := watched.LoadOrStore(at, struct{}{}); !already {
				watchers.Go(func() {
					defer watched.Delete(at)
					s.watchIntent(ctx, at, slots)
				})
			}
		}
		if !outlasts(ctx, 2*firstLook) {
			return
		}
	}
}

// watchIntent returns once the bucket has no intent, or ctx ends.
func (s *Service) watchIntent(ctx context.Context, at state.Bucket, slots chan struct{}) {
	for pause, failing := firstLook, false; ; pause = min(2*pause, slowestLook) {
		slots <- struct{}{}
		closed, err := s.lookAtIntent(ctx, at)
		<-slots
		if err != nil && !failing && ctx.Err() == nil {
			s.log.Warn("an interrupted change isn't settled yet; trying until it is", zap.Stringer("bucket", at), zap.Error(err))
		}
		if failing = err != nil; closed || !outlasts(ctx, pause) {
			return
		}
	}
}

func (s *Service) lookAtIntent(ctx context.Context, at state.Bucket) (closed bool, err error) {
	// A locked bucket's change is still under way, or its holder settles it.
	unlock, ok, err := s.store.TryLock(ctx, at)
	if !ok {
		return false, err
	}
	defer unlock()
	stored, intent, err := s.store.Load(ctx, at)
	if err != nil || intent == nil {
		return err == nil, err
	}
	b := &bucket{Bucket: at, backend: s.backends[at.Backend]}
	if err = s.read(ctx, b); err == nil {
		return false, b.unsaved
	}
	if dialects.KindOf(err) == dialects.NoSuchBucket {
		// A new bucket of this name mustn't get the old one's rules put back.
		if _, err = b.backend.Versioning(ctx, at.Name); dialects.KindOf(err) == dialects.NoSuchBucket {
			err = s.store.Commit(ctx, at, stored)
		}
	}
	return false, err
}

func outlasts(ctx context.Context, pause time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}
