package mover

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"replgate/internal/objectstore"
)

// How long the answers about a route's buckets are reused.
const (
	checkLife    = time.Second
	failureLife  = 200 * time.Millisecond
	identityLife = 5 * time.Second
)

// guard remembers what was last learnt about a route's buckets.
type guard struct {
	source, destination answer[objectstore.Versioning]
	created             answer[time.Time]
	oldest              answer[instant]
}

// answer shares one question to a store among those who ask at about the same time.
type answer[T any] struct {
	mu           sync.Mutex
	asked, given time.Time
	value        T
	err          error
}

// get gives an answer to a question put after a time. A recent failure is
// reused, so that a store that is down isn't asked once for each waiting key.
func (a *answer[T]) get(ctx context.Context, after time.Time, ask func(context.Context) (T, error)) (T, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.err == nil && a.asked.After(after) || a.err != nil && time.Since(a.given) < failureLife {
		return a.value, a.err
	}
	asked := time.Now()
	value, err := ask(ctx)
	if ctx.Err() == nil {
		a.asked, a.given, a.value, a.err = asked, time.Now(), value, err
	}
	return value, err
}

func recently() time.Time { return time.Now().Add(-checkLife) }

// checkSource fails unless the source is there, and versioned as when the rules were set.
func (r *route) checkSource(ctx context.Context, after time.Time) error {
	return r.check(ctx, &r.guard.source, r.from, r.source.Backend, after)
}

// checkDestination is checkSource for the destination, where a write could otherwise destroy a version.
func (r *route) checkDestination(ctx context.Context, after time.Time) error {
	return r.check(ctx, &r.guard.destination, r.to, r.destination.Location, after)
}

func (r *route) checkBoth(ctx context.Context, after time.Time) error {
	if err := r.checkSource(ctx, after); err != nil {
		return err
	}
	return r.checkDestination(ctx, after)
}

func (r *route) check(ctx context.Context, last *answer[objectstore.Versioning], bucket objectstore.Bucket, backend string, after time.Time) error {
	if bucket.Store == nil {
		return fmt.Errorf("backend %q is not in this node's config; add it, or delete the rule", backend)
	}
	_, err := last.get(ctx, after, func(ctx context.Context) (objectstore.Versioning, error) {
		versioning, err := bucket.Versioning(ctx)
		switch {
		case err != nil:
		case r.versioned && versioning != objectstore.Enabled:
			err = fmt.Errorf("versioning of %s/%s is suspended or off, so nothing is copied or deleted; enable it", backend, bucket.Name)
		case !r.versioned && versioning != objectstore.NeverVersioned:
			err = fmt.Errorf("%s/%s was unversioned when the rule was set, so nothing is copied or deleted; enable versioning on both buckets and set the rule again", backend, bucket.Name)
		}
		return versioning, err
	})
	return err
}

// sourceCreated identifies the source bucket. It is zero if the store doesn't say, or won't.
func (r *route) sourceCreated(ctx context.Context, after time.Time) (instant, error) {
	created, err := r.guard.created.get(ctx, after, func(ctx context.Context) (time.Time, error) {
		created, err := r.from.Created(ctx)
		if errors.Is(err, objectstore.ErrRefused) {
			return time.Time{}, nil
		}
		return created, err
	})
	return instantOf(created), err
}

// sourceOldest is the time of the oldest version among the source's first thousand, or zero.
func (r *route) sourceOldest(ctx context.Context, after time.Time) (instant, error) {
	return r.guard.oldest.get(ctx, after, func(ctx context.Context) (oldest instant, err error) {
		page, err := r.from.List(ctx, objectstore.Listing{})
		for _, v := range page.Versions {
			if oldest == 0 || instantOf(v.Modified) < oldest {
				oldest = instantOf(v.Modified)
			}
		}
		return oldest, err
	})
}
