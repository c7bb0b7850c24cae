package local_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOddKeysAreKeptAsWritten(t *testing.T) {
	s := start(t)
	keys := []string{
		"a b+c%2F&d=e?f#g;'<报告>' é~.txt", `back\slash`, "...", ".hidden/..x", " spaces ", "line\nbreak", "x?versionId=null", "x",
		strings.Repeat("n", 255), strings.Repeat(strings.Repeat("p", 199)+"/", 4) + "end",
	}
	for _, key := range keys {
		s.put(key, "old")
		s.put(key, key)
	}
	assert.ElementsMatch(t, keys, s.Keys(t, s.bucket))
	for _, key := range keys {
		assert.Equal(t, key, s.get(key, ""))
		_, err := s.Client().CopyObject(t.Context(), &s3.CopyObjectInput{Bucket: &s.bucket, Key: new("copy"), CopySource: new(s.bucket + "/" + url.PathEscape(key))})
		require.NoError(t, err, key)
		assert.Equal(t, key, s.get("copy", ""))
	}
}

func TestAKeyThatAFileCannotStandForIsRefusedAndTouchesNothing(t *testing.T) {
	s := start(t)
	other := s.Bucket(t, "other")
	s.Put(t, other, "b")
	before := []string{s.put("a/b", "kept")}
	for _, key := range []string{
		"a//b", "/a/b", "a/./b", "a/x/../b", "../" + other + "/b", "a/b//", ".sgwtmp/b", "a/.sgwtmp", "bell\a", strings.Repeat("n", 256),
	} {
		_, err := s.tryPut(key, "")
		assert.ErrorContains(t, err, "StatusCode: 400", key)
		_, err = s.Client().GetObject(t.Context(), &s3.GetObjectInput{Bucket: &s.bucket, Key: &key})
		assert.ErrorContains(t, err, "StatusCode: 400", key)
		_, err = s.Client().CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{Bucket: &s.bucket, Key: &key})
		assert.ErrorContains(t, err, "StatusCode: 400", key)
		_, err = s.Client().CopyObject(t.Context(), &s3.CopyObjectInput{Bucket: &s.bucket, Key: new("copy"), CopySource: new(s.bucket + "/" + url.PathEscape(key))})
		assert.ErrorContains(t, err, "StatusCode: 400", key)
		if out, err := s.Client().DeleteObjects(t.Context(), &s3.DeleteObjectsInput{
			Bucket: &s.bucket, Delete: &types.Delete{Objects: []types.ObjectIdentifier{{Key: &key}}},
		}); err == nil && key != "bell\a" { // The SDK sends another key in that one's place.
			assert.Empty(t, out.Deleted, key)
		}
	}
	assert.Equal(t, before, s.ids())
	assert.Len(t, s.Versions(t, other), 1)
}

func TestAKeyAndItsFolderNeverStandInForEachOther(t *testing.T) {
	s := start(t)
	file, inner := s.Put(t, s.bucket, "file", "kept=yes"), s.put("folder/inner", "kept")
	for _, key := range []string{"file/", "file/x", "folder"} {
		_, err := s.tryPut(key, "")
		assert.ErrorContains(t, err, "StatusCode: 409", key)
	}
	for _, key := range []string{"file/", "file/x", "folder", "folder/"} {
		_, err := s.Client().HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: &s.bucket, Key: &key})
		assert.ErrorContains(t, err, "StatusCode: 404", key)
		_, err = s.Client().DeleteObjectTagging(t.Context(), &s3.DeleteObjectTaggingInput{Bucket: &s.bucket, Key: &key})
		assert.ErrorContains(t, err, "NoSuchKey", key)
		s.Delete(t, s.bucket, key)
		s.DeleteVersion(t, s.bucket, key, file)
	}
	assert.Equal(t, []string{file, inner}, s.ids())
	assert.Equal(t, []string{"kept=yes"}, s.tags("file", file))

	s.DeleteVersion(t, s.bucket, "folder/inner", inner)
	s.put("folder", "free again")
}

func TestPartsAreNotJoinedOverAFolder(t *testing.T) {
	s := start(t)
	key := "a"
	upload, err := s.Client().CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{Bucket: &s.bucket, Key: &key})
	require.NoError(t, err)
	part, err := s.Client().UploadPart(t.Context(), &s3.UploadPartInput{
		Bucket: &s.bucket, Key: &key, UploadId: upload.UploadId, PartNumber: new(int32(1)), Body: strings.NewReader("part"),
	})
	require.NoError(t, err)
	s.put("a/", "")
	_, err = s.Client().CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
		Bucket: &s.bucket, Key: &key, UploadId: upload.UploadId,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: []types.CompletedPart{{ETag: part.ETag, PartNumber: new(int32(1))}}},
	})
	assert.ErrorContains(t, err, "StatusCode: 409")
	assert.Equal(t, []string{"a/"}, s.Keys(t, s.bucket))
}

func TestAKeyThatEndsInASlashIsEmptyAndHasOneVersion(t *testing.T) {
	s := start(t)
	_, err := s.tryPut("folder/", "data")
	assert.ErrorContains(t, err, "DirectoryObjectContainsData")
	s.put("folder/", "")
	s.put("folder/", "")
	inner := s.put("folder/inner", "kept")
	assert.Equal(t, []string{"null", inner}, s.ids())
	assert.Empty(t, s.get("folder/", "null"))
	s.DeleteVersion(t, s.bucket, "folder/", "null")
	assert.Equal(t, []string{inner}, s.ids())
}
