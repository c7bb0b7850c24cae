package disk

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/versity/versitygw/s3err"
	"github.com/versity/versitygw/s3response"
)

// find makes sure that the key has a version of its own: versitygw takes "a/" for "a"
// in some calls. It gives "" for the ID of a latest null version, which some calls can't find by name.
func (d *Disk) find(bucket, key, id string) (string, error) {
	if err := d.checkKey(bucket, key); err != nil {
		return "", err
	}
	switch latest, err := d.latest(bucket, key); {
	case err != nil:
		return "", err
	case latest == nil:
		return "", s3err.GetAPIError(s3err.ErrNoSuchKey)
	case id == nullVersion && latest.id == id && !latest.marker:
		return "", nil
	}
	return id, nil
}

// reading makes a call while no version of the key comes or goes.
func reading[T any](d *Disk, bucket, key, id string, call func(id string) (T, error)) (none T, _ error) {
	defer d.locks.read(bucket, key)()
	id, err := d.find(bucket, key, id)
	if err != nil {
		return none, err
	}
	return call(id)
}

// GetObject holds the lock until the file is open.
func (d *Disk) GetObject(ctx context.Context, input *s3.GetObjectInput) (*s3.GetObjectOutput, error) {
	return reading(d, *input.Bucket, *input.Key, aws.ToString(input.VersionId), func(string) (*s3.GetObjectOutput, error) {
		return d.Posix.GetObject(ctx, input)
	})
}

// HeadObject reads one version's attributes, never a mix of two.
func (d *Disk) HeadObject(ctx context.Context, input *s3.HeadObjectInput) (*s3.HeadObjectOutput, error) {
	return reading(d, *input.Bucket, *input.Key, aws.ToString(input.VersionId), func(string) (*s3.HeadObjectOutput, error) {
		return d.Posix.HeadObject(ctx, input)
	})
}

// GetObjectAttributes is guarded as HeadObject is.
func (d *Disk) GetObjectAttributes(ctx context.Context, input *s3.GetObjectAttributesInput) (s3response.GetObjectAttributesResponse, error) {
	return reading(d, *input.Bucket, *input.Key, aws.ToString(input.VersionId), func(string) (s3response.GetObjectAttributesResponse, error) {
		return d.Posix.GetObjectAttributes(ctx, input)
	})
}

// GetObjectTagging is guarded as HeadObject is.
func (d *Disk) GetObjectTagging(ctx context.Context, bucket, key, id string) (map[string]string, error) {
	return reading(d, bucket, key, id, func(id string) (map[string]string, error) { return d.Posix.GetObjectTagging(ctx, bucket, key, id) })
}

// GetObjectRetention is guarded as HeadObject is.
func (d *Disk) GetObjectRetention(ctx context.Context, bucket, key, id string) ([]byte, error) {
	return reading(d, bucket, key, id, func(id string) ([]byte, error) { return d.Posix.GetObjectRetention(ctx, bucket, key, id) })
}

// GetObjectLegalHold is guarded as HeadObject is.
func (d *Disk) GetObjectLegalHold(ctx context.Context, bucket, key, id string) (*bool, error) {
	return reading(d, bucket, key, id, func(id string) (*bool, error) { return d.Posix.GetObjectLegalHold(ctx, bucket, key, id) })
}
