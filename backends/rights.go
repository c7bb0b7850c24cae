package backends

import (
	"context"

	"replgate/translate"
)

// ReplicaChecker is a Backend that can try, without changing anything, whether its keys may write replicas.
type ReplicaChecker interface {
	// CheckReplicas fails with BadDestination if the keys lack a right that rules need in their destination, bucket.
	CheckReplicas(ctx context.Context, bucket string, rules translate.Config) error
}
