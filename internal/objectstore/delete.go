package objectstore

import (
	"context"
	"errors"
	"net/http"
	"time"
)

// DeleteVersion removes a version or marker for good; an absent one is no error.
func (b Bucket) DeleteVersion(ctx context.Context, key, versionID string) error {
	if key == "" || versionID == "" && !b.Unversioned {
		return b.errorf(ErrRefused, "the key or the version to delete is empty")
	}
	// The status REPLICA is left out, because with it MinIO would pass over an object lock.
	_, err := b.call(ctx, request{method: http.MethodDelete, key: key, query: b.versionQuery(versionID), header: b.replicationHeader()})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// CopyMarker repeats a delete: a marker in a versioned bucket, a removal in an unversioned one
// (there, v needs only Key). after is as CopyOptions.After. A marker carries no mark.
// Some stores make no marker for a key that they don't have; VersionID is then NullVersion.
func CopyMarker(ctx context.Context, from, to Bucket, v Version, after time.Time) (Copied, error) {
	if v.Key == "" {
		return Copied{}, to.errorf(ErrRefused, "the key to delete is empty")
	}
	if id, ok := to.ReplicaID(from, v); ok {
		copied := Copied{VersionID: id, Modified: to.replicaTime(v.Modified, after)}
		return copied, to.placeMarker(ctx, v.Key, copied)
	}
	header, err := to.call(ctx, request{method: http.MethodDelete, key: v.Key, header: to.replicationHeader()})
	if err != nil && !errors.Is(err, ErrNotFound) {
		return Copied{}, err
	}
	return Copied{VersionID: versionIn(header)}, nil
}

// placeMarker looks before and after it writes, because the same call removes a marker that is already there.
func (b Bucket) placeMarker(ctx context.Context, key string, marker Copied) error {
	const attempts = 3
	for range attempts {
		_, err := b.call(ctx, request{method: http.MethodHead, key: key, query: b.versionQuery(marker.VersionID)})
		failure, failed := errors.AsType[*Error](err)
		switch {
		case err == nil:
			return b.errorf(ErrRefused, "an object has the ID %s of the delete marker", marker.VersionID)
		case failed && failure.Status == http.StatusMethodNotAllowed:
			return nil
		case !errors.Is(err, ErrNotFound):
			return err
		}
		header := b.replicationHeader()
		header.Set(statusHeader, replicaStatus)
		header.Set("X-Minio-Source-Deletemarker", "true")
		stateTime(header, marker.Modified)
		if _, err := b.call(ctx, request{method: http.MethodDelete, key: key, query: b.versionQuery(marker.VersionID), header: header}); err != nil {
			return err
		}
	}
	return b.errorf(ErrRefused, "the store doesn't keep the delete marker; check that versioning is on for this key")
}
