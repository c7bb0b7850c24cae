package local_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

func TestDeletingTheLatestVersionUncoversTheOneBefore(t *testing.T) {
	s := start(t)
	s.bucket = s.UnversionedBucket(t, "late")
	s.Put(t, s.bucket, "a", "age=oldest")
	s.EnableVersioning(t, s.bucket)
	assert.Equal(t, []string{"age=oldest"}, s.tags("a", "null"))
	second := s.put("a", "second")
	marker := s.Delete(t, s.bucket, "a")
	third := s.put("a", "third")
	assert.Equal(t, []string{third, second, "null", marker}, s.ids())

	s.DeleteVersion(t, s.bucket, "a", third)
	s.DeleteVersion(t, s.bucket, "a", marker)
	s.DeleteVersion(t, s.bucket, "a", marker)
	assert.Equal(t, "second", s.get("a", ""))
	s.DeleteVersion(t, s.bucket, "a", second)
	assert.Equal(t, []string{"age=oldest"}, s.tags("a", "null"))

	_, err := s.Client().DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &s.bucket})
	assert.ErrorContains(t, err, "BucketNotEmpty")
	s.DeleteVersion(t, s.bucket, "a", "null")
	_, err = s.Client().DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &s.bucket})
	assert.NoError(t, err)
}

func TestVersionsAndBucketsKeepTheirTimes(t *testing.T) {
	s := start(t)
	list := func() *s3.ListObjectVersionsOutput {
		out, err := s.Client().ListObjectVersions(t.Context(), &s3.ListObjectVersionsInput{Bucket: &s.bucket})
		require.NoError(t, err)
		return out
	}
	created := func() time.Time {
		out, err := s.Client().ListBuckets(t.Context(), &s3.ListBucketsInput{})
		require.NoError(t, err)
		return *out.Buckets[0].CreationDate
	}
	s.put("a", "first")
	written, made := *list().Versions[0].LastModified, created()
	time.Sleep(1100 * time.Millisecond) // Listings show whole seconds.
	s.Delete(t, s.bucket, "a")
	s.put("a", "second")
	s.put("b", "other")
	assert.Equal(t, written, *list().Versions[1].LastModified)
	assert.True(t, list().DeleteMarkers[0].LastModified.After(written))
	assert.Equal(t, made, created())
}

func TestConcurrentChangesToAKeyEachLeaveTheirOwnVersion(t *testing.T) {
	s := start(t)
	s.put("a", "first")
	ids := make([]string, 60)
	var writers errgroup.Group
	for i := range ids {
		writers.Go(func() (err error) {
			if i%3 > 0 {
				ids[i], err = s.tryPut("a", fmt.Sprint(i))
				return err
			}
			out, err := s.Client().DeleteObject(t.Context(), &s3.DeleteObjectInput{Bucket: &s.bucket, Key: new("a")})
			if err == nil {
				ids[i] = *out.VersionId
			}
			return err
		})
	}
	require.NoError(t, writers.Wait())
	listed, _ := s.pages(s3.ListObjectVersionsInput{MaxKeys: new(int32(1))}, nil)
	require.Len(t, listed, len(ids)+1)
	assert.IsDecreasing(t, listed)
	for i, id := range ids {
		if assert.Contains(t, listed, "a "+id); i%3 > 0 {
			assert.Equal(t, fmt.Sprint(i), s.get("a", id))
		}
	}
}

func TestACopyMakesAVersionAndNeverRevivesADeletedObject(t *testing.T) {
	s := start(t)
	old := s.Put(t, s.bucket, "a", "colour=dark red")
	input := &s3.CopyObjectInput{
		Bucket: &s.bucket, Key: new("a"), CopySource: new(s.bucket + "/a"),
		MetadataDirective: types.MetadataDirectiveReplace, Metadata: map[string]string{"new": "yes"},
	}
	out, err := s.Client().CopyObject(t.Context(), input)
	require.NoError(t, err)
	assert.Equal(t, []string{*out.VersionId, old}, s.ids())
	assert.Equal(t, []string{"colour=dark red"}, s.tags("a", *out.VersionId))

	s.Delete(t, s.bucket, "a")
	input = &s3.CopyObjectInput{Bucket: &s.bucket, Key: new("b"), CopySource: input.CopySource}
	_, err = s.Client().CopyObject(t.Context(), input)
	assert.ErrorContains(t, err, "NoSuchKey")
	input.CopySource = new(s.bucket + "/a?versionId=" + *out.VersionId)
	_, err = s.Client().CopyObject(t.Context(), input)
	require.NoError(t, err)
	head, err := s.Client().HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: &s.bucket, Key: new("b")})
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"new": "yes"}, head.Metadata)
}

// pages gives "KEY ID" for each version and marker, and the common prefixes. It calls seen, if set, on each version.
func (s site) pages(input s3.ListObjectVersionsInput, seen func(key, id string)) (entries, prefixes []string) {
	s.t.Helper()
	for input.Bucket = &s.bucket; ; {
		page, err := s.Client().ListObjectVersions(s.t.Context(), &input)
		require.NoError(s.t, err)
		for _, v := range page.Versions {
			if entries = append(entries, *v.Key+" "+*v.VersionId); seen != nil {
				seen(*v.Key, *v.VersionId)
			}
		}
		for _, m := range page.DeleteMarkers {
			entries = append(entries, *m.Key+" "+*m.VersionId)
		}
		for _, common := range page.CommonPrefixes {
			prefixes = append(prefixes, *common.Prefix)
		}
		if !aws.ToBool(page.IsTruncated) {
			return entries, prefixes
		}
		input.KeyMarker, input.VersionIdMarker = page.NextKeyMarker, page.NextVersionIdMarker
	}
}

func TestPagesOfAnySizeListEachVersionOnceInKeyOrder(t *testing.T) {
	s := start(t)
	s.bucket = s.UnversionedBucket(t, "late")
	keys := []string{"a-b", "a.b/c", "a/b/c", "a/b0", "a0", "b/c-d", "b/c-e"}
	for _, key := range keys {
		s.put(key, "null")
	}
	s.EnableVersioning(t, s.bucket)
	var all []string
	for _, key := range keys {
		second, third := s.put(key, "second"), s.put(key, "third")
		all = append(all, key+" "+third, key+" "+second, key+" null")
	}
	for _, size := range []int32{1, 2, 3, 1000} {
		entries, _ := s.pages(s3.ListObjectVersionsInput{MaxKeys: &size}, nil)
		assert.Equal(t, all, entries)
		entries, prefixes := s.pages(s3.ListObjectVersionsInput{MaxKeys: &size, Delimiter: new("/")}, nil)
		assert.Equal(t, slices.Concat(all[:3], all[12:15]), entries)
		assert.Equal(t, []string{"a.b/", "a/", "b/"}, prefixes)
		entries, prefixes = s.pages(s3.ListObjectVersionsInput{MaxKeys: &size, Prefix: new("b"), Delimiter: new("-")}, nil)
		assert.Empty(t, entries)
		assert.Equal(t, []string{"b/c-"}, prefixes)
		entries, _ = s.pages(s3.ListObjectVersionsInput{MaxKeys: &size, Prefix: new("a/b"), KeyMarker: new("a/b/c")}, nil)
		assert.Equal(t, all[9:12], entries)
	}

	entries, _ := s.pages(s3.ListObjectVersionsInput{MaxKeys: new(int32(2))}, func(key, id string) { s.DeleteVersion(t, s.bucket, key, id) })
	assert.Equal(t, all, entries, "deleting each page before asking for the next")
	_, err := s.Client().DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &s.bucket})
	assert.NoError(t, err)
}
