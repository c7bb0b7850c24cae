// Package disk is versitygw's posix backend, mended where replication depends on
// S3's exact behaviour: a key names one object only, a key's changes happen one at
// a time, versions keep their order and their times, and listings miss nothing.
//
// It reads the files as versitygw v1.8.0 lays them out, which the tests of package local hold it to.
package disk

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/versity/versitygw/backend/meta"
	"github.com/versity/versitygw/backend/posix"
	"github.com/versity/versitygw/s3response"
)

// The extended attributes. All but the last are versitygw's.
const (
	etagAttribute    = "etag"
	versionAttribute = "version-id"
	markerAttribute  = "delete-marker"
	tagsAttribute    = "X-Amz-Tagging"
	createdAttribute = "replgate-created"
)

// bufferSize is below versitygw's 1 MiB, which each upload in flight holds.
const bufferSize = 128 << 10

// Disk is a versitygw backend.
type Disk struct {
	*posix.Posix
	attributes meta.XattrMeta
	// buckets holds each key's latest version under its name, and versions the earlier ones.
	buckets, versions string
	// folds says that the filesystem takes some different names for the same, as macOS's does.
	folds bool
	locks *keyLocks
}

// Open makes the folder's buckets the process's working directory.
func Open(path string) (*Disk, error) {
	d := &Disk{buckets: filepath.Join(path, "buckets"), versions: filepath.Join(path, "versions"), locks: new(keyLocks)}
	err := errors.Join(os.MkdirAll(d.buckets, 0o700), os.MkdirAll(d.versions, 0o700))
	if err == nil {
		err = d.probe(path)
	}
	if err != nil {
		return nil, err
	}
	d.Posix, err = posix.New(d.buckets, d.attributes, posix.PosixOpts{
		VersioningDir: d.versions, ValidateBucketNames: true, IOBufferSize: bufferSize,
		ForceNoObjLockFile: true, // no other process has the folder
		// Otherwise an overwrite goes by way of a longer name beside the object, which listings show as a key.
		ForceNoTmpFile: true,
	})
	if err != nil {
		return nil, err
	}
	return d, errors.Join(sweep(d.buckets), sweep(d.versions))
}

// sweep removes the files of writes that a kill cut short. The parts of multipart uploads stay.
func sweep(root string) error {
	drafts, err := fs.Glob(os.DirFS(root), "*/"+posix.MetaTmpDir+"/*.*")
	for _, draft := range drafts {
		err = errors.Join(err, os.Remove(filepath.Join(root, draft)))
	}
	return err
}

// probe finds out what the filesystem can do.
func (d *Disk) probe(path string) error {
	name := filepath.Join(path, "probe")
	if err := os.WriteFile(name, nil, 0o600); err != nil {
		return err
	}
	defer os.Remove(name)
	if err := d.attributes.StoreAttribute(nil, name, "", etagAttribute, []byte("probe")); err != nil {
		return fmt.Errorf("the filesystem of %s keeps no extended attributes, which hold the objects' metadata (%w); "+
			"use a folder on ext4, XFS, Btrfs, ZFS or APFS", path, err)
	}
	_, err := os.Lstat(filepath.Join(path, "PROBE"))
	d.folds = err == nil
	return nil
}

// Freeze lets the changes that are half-way finish, for at most this long, and lets no other begin.
func (d *Disk) Freeze(wait time.Duration) {
	frozen := make(chan struct{})
	go func() {
		d.locks.all()
		close(frozen)
	}()
	select {
	case <-frozen:
	case <-time.After(wait):
	}
}

// CreateBucket notes the time, for ListBuckets.
func (d *Disk) CreateBucket(ctx context.Context, input *s3.CreateBucketInput, acl []byte) error {
	d.locks.buckets.Lock()
	defer d.locks.buckets.Unlock()
	if err := d.Posix.CreateBucket(ctx, input, acl); err != nil {
		return err
	}
	return d.attributes.StoreAttribute(nil, *input.Bucket, "", createdAttribute, []byte(time.Now().UTC().Format(time.RFC3339Nano)))
}

// ListBuckets gives creation times that stay. versitygw's move with each write, as if the bucket were new.
func (d *Disk) ListBuckets(ctx context.Context, input s3response.ListBucketsInput) (s3response.ListAllMyBucketsResult, error) {
	d.locks.buckets.RLock()
	defer d.locks.buckets.RUnlock()
	result, err := d.Posix.ListBuckets(ctx, input)
	for i, bucket := range result.Buckets.Bucket {
		noted, _ := d.attributes.RetrieveAttribute(nil, bucket.Name, "", createdAttribute)
		if created, err := time.Parse(time.RFC3339Nano, string(noted)); err == nil {
			result.Buckets.Bucket[i].CreationDate = created
		}
	}
	return result, err
}

// DeleteBucket lets no object arrive between the check for emptiness and the removal.
func (d *Disk) DeleteBucket(ctx context.Context, bucket string) error {
	defer d.locks.all()()
	return d.Posix.DeleteBucket(ctx, bucket)
}
