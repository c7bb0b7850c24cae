package disk

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/versity/versitygw/backend"
	"github.com/versity/versitygw/s3err"
	"github.com/versity/versitygw/s3response"
)

// DeleteObject succeeds for what isn't there, as S3's does.
func (d *Disk) DeleteObject(ctx context.Context, input *s3.DeleteObjectInput) (*s3.DeleteObjectOutput, error) {
	bucket, key := *input.Bucket, aws.ToString(input.Key)
	defer d.locks.write(bucket, key)()
	if err := d.checkKey(bucket, key); err != nil {
		return nil, err
	}
	latest, err := d.latest(bucket, key)
	if err != nil || latest == nil {
		return &s3.DeleteObjectOutput{}, err
	}
	if aws.ToString(input.VersionId) != "" {
		return d.deleteVersion(ctx, input)
	}
	output, err := d.Posix.DeleteObject(ctx, input)
	if err == nil && aws.ToBool(output.DeleteMarker) {
		d.keepTime(bucket, key, latest)
		// The marker is the object's own file with another attribute, and so has the object's time.
		err = os.Chtimes(latest.path, time.Time{}, time.Now())
	}
	return output, err
}

// deleteVersion uncovers the next version in one rename. versitygw would remove
// the file before it copies one back, and would choose a null version of any age.
func (d *Disk) deleteVersion(ctx context.Context, input *s3.DeleteObjectInput) (*s3.DeleteObjectOutput, error) {
	bucket, key, id := *input.Bucket, *input.Key, *input.VersionId
	history, err := d.history(bucket, key)
	if err != nil {
		return nil, err
	}
	place := slices.IndexFunc(history, func(v *version) bool { return v.id == id })
	if place < 0 {
		return &s3.DeleteObjectOutput{VersionId: &id}, nil
	}
	doomed, archive := history[place], d.archive(bucket, key)
	if err := backend.EvaluateObjectDeletePreconditions(doomed.etag, doomed.modified, doomed.size, backend.ObjectDeletePreconditions{
		IfMatch: input.IfMatch, IfMatchLastModTime: input.IfMatchLastModifiedTime, IfMatchSize: input.IfMatchSize,
	}); err != nil {
		return nil, err
	}
	defer removeEmpty(archive, filepath.Join(d.versions, bucket))
	if err := os.Remove(filepath.Join(archive, id)); err != nil && !isAbsent(err) {
		return nil, err
	}
	switch {
	case len(history) == 1:
		return d.Posix.DeleteObject(ctx, input)
	case place == 0:
		err = os.Rename(history[1].path, doomed.path)
	}
	return &s3.DeleteObjectOutput{VersionId: &id, DeleteMarker: &doomed.marker}, err
}

// removeEmpty removes a folder and those above it, below top, as far as they are empty.
func removeEmpty(folder, top string) {
	for folder != top && os.Remove(folder) == nil {
		folder = filepath.Dir(folder)
	}
}

// DeleteObjects goes through DeleteObject, which versitygw's own would pass by.
func (d *Disk) DeleteObjects(ctx context.Context, input *s3.DeleteObjectsInput) (s3response.DeleteResult, error) {
	var result s3response.DeleteResult
	for _, object := range input.Delete.Objects {
		output, err := d.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: input.Bucket, Key: object.Key, VersionId: object.VersionId})
		if err != nil {
			result.Error = append(result.Error, s3err.ObjectDeleteError(object.Key, object.VersionId, err))
			continue
		}
		deleted := types.DeletedObject{Key: object.Key, VersionId: object.VersionId}
		if aws.ToBool(output.DeleteMarker) {
			deleted.DeleteMarker, deleted.DeleteMarkerVersionId = output.DeleteMarker, output.VersionId
		}
		result.Deleted = append(result.Deleted, deleted)
	}
	return result, nil
}
