// Package s3 keeps replication rules on AWS, IONOS and Zenko, and stands for any
// other S3 store as one without rules. The calls are aws-sdk-go-v2's, and the
// documents are those of each vendor's dialect.
package s3

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"replgate/backends"
	"replgate/backends/internal/s3client"
	"replgate/dialects"
	"replgate/translate"
)

// Backend is one account or deployment.
type Backend struct {
	vendor
	settings backends.Settings
	client   *s3client.Client
	// wire is the dialect's profile, and profile the backend's.
	wire, profile translate.Profile
	recent        recentChanges
}

var _ backends.Backend = (*Backend)(nil)

func newBackend(ctx context.Context, settings backends.Settings, v vendor) (*Backend, error) {
	client, err := s3client.New(ctx, settings, v.store)
	if err != nil {
		return nil, err
	}
	b := &Backend{vendor: v, settings: settings, client: client, wire: v.dialect.Profile()}
	b.profile = b.wire
	b.profile.Locations, b.profile.Reaches = true, b.Reaches
	b.profile.Fits = func(config translate.Config) bool { return b.wire.Fits(b.onWire(config)) }
	if settings.Role != "" {
		if problem := b.roleProblem(settings.Role); problem != "" {
			return nil, fmt.Errorf("backend %q: %s; write its role as %s", settings.Name, problem, roleForm)
		}
		// Any other role is then noted as not kept.
		b.profile.Role = regexp.MustCompile("^" + regexp.QuoteMeta(settings.Role) + "$")
	}
	return b, nil
}

// Name is the backend's name in the config.
func (b *Backend) Name() string { return b.settings.Name }

// Profile says what the store carries out by itself.
func (b *Backend) Profile() translate.Profile { return b.profile }

// Buckets lists the buckets' names.
func (b *Backend) Buckets(ctx context.Context) ([]string, error) { return b.client.Buckets(ctx) }

// Versioning reads a bucket's versioning.
func (b *Backend) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	return b.client.Versioning(ctx, bucket)
}

// Replication reads the rules as the store carries them out.
func (b *Backend) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	stored, err := b.current(ctx, bucket)
	if err != nil {
		return translate.Config{}, err
	}
	return b.named(stored)
}

// SetReplication replaces the rules in one request, and returns once the store shows them.
func (b *Backend) SetReplication(ctx context.Context, bucket string, config translate.Config) error {
	if err := b.checkDestinations(config); err != nil {
		return err
	}
	config = b.onWire(config)
	if err := b.checkRole(config); err != nil {
		return err
	}
	return b.change(ctx, bucket, config)
}

// Settle has nothing to clean up, since a change is one request. Where reads
// are delayed, it gives a change that did arrive the time to show.
func (b *Backend) Settle(ctx context.Context, bucket string, before, attempted translate.Config) error {
	if b.delays.settle == 0 {
		return nil
	}
	_, err := b.await(ctx, bucket, b.onWire(attempted), []translate.Config{b.onWire(before)}, b.delays.settle)
	return err
}

// Progress is always zero for a rule that exists: these stores report none with their rules.
func (b *Backend) Progress(ctx context.Context, bucket string, destination translate.Destination) (backends.Progress, error) {
	stored, err := b.current(ctx, bucket)
	if err == nil && (!b.canName(destination) || !slices.Contains(stored.Destinations(), b.wireDestination(destination))) {
		err = dialects.Errorf(dialects.NoSuchRule, "bucket %q has no rule that copies to %s", bucket, destination)
	}
	return backends.Progress{}, err
}
