package state

import "context"

// TryLock is Lock without the wait.
func (s *Store) TryLock(ctx context.Context, bucket Bucket) (unlock func(), ok bool, err error) {
	return s.TryLockName(ctx, "bucket/"+bucket.String())
}
