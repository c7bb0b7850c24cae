package miniotest

import (
	"crypto/rand"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/require"
)

// Version is one version or delete marker.
type Version struct {
	Key    string
	ID     string
	Marker bool
}

// Bucket makes a versioned bucket whose unique name starts with prefix and a hyphen.
func (s *Server) Bucket(t testing.TB, prefix string) string {
	t.Helper()
	name := s.UnversionedBucket(t, prefix)
	s.EnableVersioning(t, name)
	return name
}

// UnversionedBucket is Bucket without versioning.
func (s *Server) UnversionedBucket(t testing.TB, prefix string) string {
	t.Helper()
	name := prefix + "-" + strings.ToLower(rand.Text()[:10])
	s.MakeBucket(t, name)
	return name
}

// MakeBucket makes an unversioned bucket with exactly this name.
func (s *Server) MakeBucket(t testing.TB, name string) {
	t.Helper()
	_, err := s.client.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: &name})
	require.NoError(t, err)
}

// EnableVersioning turns a bucket's versioning on.
func (s *Server) EnableVersioning(t testing.TB, bucket string) {
	t.Helper()
	_, err := s.client.PutBucketVersioning(t.Context(), &s3.PutBucketVersioningInput{
		Bucket:                  &bucket,
		VersioningConfiguration: &types.VersioningConfiguration{Status: types.BucketVersioningStatusEnabled},
	})
	require.NoError(t, err)
}

// Put writes an object whose body is its key, with tags given as "key=value". It returns the version ID.
func (s *Server) Put(t testing.TB, bucket, key string, tags ...string) string {
	t.Helper()
	input := &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: strings.NewReader(key)}
	if len(tags) > 0 {
		values := url.Values{}
		for _, tag := range tags {
			name, value, _ := strings.Cut(tag, "=")
			values.Set(name, value)
		}
		input.Tagging = aws.String(values.Encode())
	}
	out, err := s.client.PutObject(t.Context(), input)
	require.NoError(t, err)
	return aws.ToString(out.VersionId)
}

// Delete deletes a key without a version ID, and returns the delete marker's.
func (s *Server) Delete(t testing.TB, bucket, key string) string {
	t.Helper()
	out, err := s.client.DeleteObject(t.Context(), &s3.DeleteObjectInput{Bucket: &bucket, Key: &key})
	require.NoError(t, err)
	return aws.ToString(out.VersionId)
}

// DeleteVersion deletes one version for good.
func (s *Server) DeleteVersion(t testing.TB, bucket, key, version string) {
	t.Helper()
	_, err := s.client.DeleteObject(t.Context(), &s3.DeleteObjectInput{Bucket: &bucket, Key: &key, VersionId: &version})
	require.NoError(t, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.deleted[bucket] = append(s.deleted[bucket], Version{Key: key, ID: version})
}

// Versions lists what the bucket itself holds, versions before markers. GET and
// HEAD can't tell: MinIO fetches a missing object from its replication target.
func (s *Server) Versions(t testing.TB, bucket string) []Version {
	t.Helper()
	var versions, markers []Version
	pages := s3.NewListObjectVersionsPaginator(s.client, &s3.ListObjectVersionsInput{Bucket: &bucket})
	for pages.HasMorePages() {
		page, err := pages.NextPage(t.Context())
		require.NoError(t, err)
		for _, v := range page.Versions {
			versions = append(versions, Version{Key: aws.ToString(v.Key), ID: aws.ToString(v.VersionId)})
		}
		for _, m := range page.DeleteMarkers {
			markers = append(markers, Version{Key: aws.ToString(m.Key), ID: aws.ToString(m.VersionId), Marker: true})
		}
	}
	return append(versions, markers...)
}

// Keys lists, in order, the keys that have a version, even one behind a delete marker.
func (s *Server) Keys(t testing.TB, bucket string) []string {
	t.Helper()
	return keysOf(s.Versions(t, bucket), false)
}

// Markers lists, in order, the keys that have a delete marker.
func (s *Server) Markers(t testing.TB, bucket string) []string {
	t.Helper()
	return keysOf(s.Versions(t, bucket), true)
}

func keysOf(versions []Version, markers bool) []string {
	var keys []string
	for _, v := range versions {
		if v.Marker == markers {
			keys = append(keys, v.Key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
