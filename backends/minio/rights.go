package minio

import (
	"context"
	"crypto/md5"
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"net/url"

	"golang.org/x/sync/errgroup"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

const (
	// probeName starts the last part of a key that doesn't exist, and is a version ID that can't.
	probeName    = "replgate-probe-"
	probesAtOnce = 8
)

var _ backends.ReplicaChecker = (*Backend)(nil)

// CheckReplicas implements backends.ReplicaChecker.
func (b *Backend) CheckReplicas(ctx context.Context, bucket string, rules translate.Config) error {
	return b.self.checkMayReplicate(ctx, bucket, rules)
}

// checkMayReplicate tries the rights that rules need in their destination bucket.
// MinIO takes a target's keys without them, and then fails every copy.
func (c *client) checkMayReplicate(ctx context.Context, bucket string, rules translate.Config) error {
	type need struct{ method, prefix string }
	tried := map[need]bool{}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(probesAtOnce)
	for i, rule := range rules.Rules {
		if rule.Disabled {
			continue
		}
		methods := []string{http.MethodPut}
		if rule.Deletes != 0 {
			methods = append(methods, http.MethodDelete)
		}
		for _, prefix := range rule.Filter.Roots() {
			for _, method := range methods {
				if tried[need{method, prefix}] || failed.Err() != nil {
					continue
				}
				tried[need{method, prefix}] = true
				group.Go(func() error { return about(translate.RuleName(rule.ID, i), c.probe(ctx, method, bucket, prefix)) })
			}
		}
	}
	if err := group.Wait(); err != nil || ctx.Err() == nil {
		return err
	}
	return c.unreachable(ctx.Err())
}

// probe sends a replica's write or delete, which MinIO checks the rights for and then drops for its version ID.
func (c *client) probe(ctx context.Context, method, bucket, prefix string) error {
	doomed := call{
		method: method, bucket: bucket, key: prefix + probeName + rand.Text(),
		query: url.Values{"versionId": {probeName}}, header: http.Header{"X-Amz-Replication-Status": {"REPLICA"}},
	}
	doing, actions := "repeat deletes in", "s3:DeleteObject and s3:ReplicateDelete"
	if method == http.MethodPut {
		doing, actions = "write replicas into", "s3:PutObject and s3:ReplicateObject"
		// The digest is wrong too, in case a MinIO ever takes the version.
		doomed.body = []byte("probe")
		doomed.header.Set("Content-Md5", base64.StdEncoding.EncodeToString(make([]byte, md5.Size)))
	}
	switch _, err := c.do(ctx, doomed); {
	case codeOf(err) == "AccessDenied":
		return dialects.Errorf(dialects.BadDestination, "the keys of backend %q may not %s bucket %q; give them %s there", c.Name, doing, bucket, actions)
	case dialects.KindOf(err) == dialects.BackendUnavailable:
		return err
	default:
		return nil
	}
}
