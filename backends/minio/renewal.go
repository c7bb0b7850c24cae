package minio

import (
	"context"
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
// settings stay. It keeps its keys if the new ones can't carry out its rules, or if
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
		if err := b.checkNewKeys(ctx, t, to); err != nil {
			return err
		}
	}
	return b.self.renewKeys(ctx, t, to)
}

// checkNewKeys refuses keys under which the target's rules would fail.
func (b *Backend) checkNewKeys(ctx context.Context, t target, to *client) error {
	rules, _, err := b.self.rules(ctx, t.Source)
	// Rules that the gateway can't read still need working keys.
	if err != nil && dialects.KindOf(err) != dialects.Internal {
		return err
	}
	return to.checkMayReplicate(ctx, t.Bucket, rules.To(t.handle()))
}
