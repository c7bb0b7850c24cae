package minio

import (
	"context"
	"crypto/md5"
	"crypto/rand"
	"encoding/base64"
	"net/http"
	"slices"

	"replgate/dialects"
)

// Target is a remote target, under which MinIO copies with keys of the destination's.
type Target struct {
	ARN string
	// Source and Destination are buckets.
	Source, Destination string
	// Backends names the configured ones at the target's address.
	Backends []string
	// AccessKey is the one that it holds. MinIO doesn't show the secret.
	AccessKey string
	// Own says that a gateway made it, rather than mc.
	Own bool
}

// Targets lists the remote targets of all buckets.
func (b *Backend) Targets(ctx context.Context) ([]Target, error) {
	listed, err := b.self.listTargets(ctx, call{allBuckets: true})
	all := make([]Target, len(listed))
	for i, t := range listed {
		all[i] = Target{ARN: t.ARN, Source: t.Source, Destination: t.Bucket, AccessKey: t.Keys.Access, Own: t.own()}
		for _, server := range b.serversAt(t.address()) {
			all[i].Backends = append(all[i].Backends, server.Name)
		}
	}
	return all, err
}

// RenewKeys gives a target the keys in force of one of its Backends. Its ARN and
// settings stay. It keeps its keys if the new ones can't write replicas, or if
// someone gave it others since it was listed. This is a change to the source bucket.
func (b *Backend) RenewKeys(ctx context.Context, listed Target, backend string) error {
	targets, err := b.self.targets(ctx, listed.Source)
	if dialects.KindOf(err) == dialects.NoSuchBucket {
		return nil
	}
	i := slices.IndexFunc(targets, func(t target) bool { return t.ARN == listed.ARN && t.Keys.Access == listed.AccessKey })
	if i < 0 {
		return err
	}
	t, to := targets[i], b.server(backend)
	if to == nil || to.address != t.address() {
		return dialects.Errorf(dialects.BadDestination, "backend %q isn't at the address of the remote target %s", backend, t.ARN)
	}
	// MinIO would take long to find that the destination is down, and not say why.
	if _, err := to.versioning(ctx, t.Bucket); err != nil {
		return err
	}
	if t.Keys.Access != to.Keyring.Keys().Access {
		if err := b.checkMayReplicate(ctx, t, to); err != nil {
			return err
		}
	}
	return b.self.renewKeys(ctx, t, to)
}

// checkMayReplicate tries the rights that MinIO doesn't when it takes a target's keys.
func (b *Backend) checkMayReplicate(ctx context.Context, t target, to *client) error {
	rules, _, err := b.self.rules(ctx, t.Source)
	// Rules that the gateway can't read still need working keys.
	if err != nil && dialects.KindOf(err) != dialects.Internal {
		return err
	}
	var prefixes []string
	for _, rule := range rules.Rules {
		if !rule.Disabled && rule.Destination.Location == t.ARN {
			prefixes = append(prefixes, rule.Filter.Roots()...)
		}
	}
	slices.Sort(prefixes)
	for _, prefix := range slices.Compact(prefixes) {
		if _, err := to.do(ctx, doomedReplica(t.Bucket, prefix)); codeOf(err) == "AccessDenied" {
			return dialects.Errorf(dialects.BackendUnavailable, "the keys of backend %q may not write replicas into bucket %q; give them s3:PutObject and s3:ReplicateObject there",
				to.Name, t.Bucket)
		} else if dialects.KindOf(err) == dialects.BackendUnavailable {
			return err
		}
	}
	return nil
}

// doomedReplica is a write that MinIO checks the rights for, and then drops for its wrong digest.
func doomedReplica(bucket, prefix string) call {
	wrong := md5.Sum([]byte("other"))
	return call{
		method: http.MethodPut, bucket: bucket, key: prefix + "replgate-probe-" + rand.Text(), body: []byte("probe"),
		header: http.Header{"X-Amz-Replication-Status": {"REPLICA"}, "Content-Md5": {base64.StdEncoding.EncodeToString(wrong[:])}},
	}
}
