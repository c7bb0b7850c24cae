package s3

import (
	"context"
	"errors"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"replgate/backends"
	"replgate/backends/internal/s3client"
	"replgate/dialects"
	s3dialect "replgate/dialects/s3"
	"replgate/translate"
)

// Plain is any S3 store, taken to have no replication of its own. It holds no
// rules and reaches nothing, so its buckets' rules are all the mover's.
type Plain struct {
	name   string
	client *s3client.Client
}

var _ backends.Backend = (*Plain)(nil)

// NewPlain makes a backend for a store without replication, and dials nothing.
func NewPlain(settings backends.Settings) (*Plain, error) {
	client, err := s3client.New(context.Background(), settings, s3client.Store{Title: "S3", DefaultRegion: "us-east-1"})
	if err != nil {
		return nil, err
	}
	return &Plain{name: settings.Name, client: client}, nil
}

// Name is the backend's name in the config.
func (p *Plain) Name() string { return p.name }

// Profile is S3's, with no destination within reach.
func (p *Plain) Profile() translate.Profile {
	profile := s3dialect.New().Profile()
	profile.Name, profile.Fits = "a store without replication", nil
	profile.Locations, profile.Reaches = true, p.Reaches
	return profile
}

// Reaches is false for every location, the store's own included.
func (*Plain) Reaches(string) bool { return false }

// Buckets lists the buckets' names.
func (p *Plain) Buckets(ctx context.Context) ([]string, error) { return p.client.Buckets(ctx) }

// Versioning reads a bucket's versioning. A store that lacks the call has none.
func (p *Plain) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	versioning, err := p.client.Versioning(ctx, bucket)
	if fault, ok := errors.AsType[*dialects.Error](err); ok && fault.Kind == dialects.NotImplemented {
		return backends.Unversioned, p.checkBucket(ctx, bucket)
	}
	return versioning, err
}

// Replication is empty for every bucket that exists.
func (p *Plain) Replication(ctx context.Context, bucket string) (translate.Config, error) {
	return translate.Config{}, p.checkBucket(ctx, bucket)
}

// SetReplication takes only an empty Config. It writes nothing, since a store
// may well accept rules that it never carries out.
func (p *Plain) SetReplication(ctx context.Context, bucket string, config translate.Config) error {
	if err := p.checkBucket(ctx, bucket); err != nil || len(config.Rules) == 0 {
		return err
	}
	return dialects.Errorf(dialects.WouldLose, "%s: backend %q has no replication of its own; set mover.enabled to true, and the gateway carries the rule out",
		translate.RuleName(config.Rules[0].ID, 0), p.name)
}

// Settle has nothing to clean up.
func (*Plain) Settle(context.Context, string, translate.Config, translate.Config) error { return nil }

// Progress fails with NoSuchRule for every bucket that exists.
func (p *Plain) Progress(ctx context.Context, bucket string, destination translate.Destination) (backends.Progress, error) {
	if err := p.checkBucket(ctx, bucket); err != nil {
		return backends.Progress{}, err
	}
	return backends.Progress{}, dialects.Errorf(dialects.NoSuchRule, "bucket %q has no rule that copies to %s", bucket, destination)
}

// checkBucket lists one key, because the answer to a HEAD has no error code to tell a missing bucket by.
func (p *Plain) checkBucket(ctx context.Context, bucket string) error {
	if err := p.client.CheckBucket(bucket); err != nil {
		return err
	}
	return p.client.Read(ctx, bucket, func(ctx context.Context, api *s3.Client, option s3client.Option) error {
		_, err := api.ListObjects(ctx, &s3.ListObjectsInput{Bucket: &bucket, MaxKeys: new(int32(1))}, option)
		return err
	})
}
