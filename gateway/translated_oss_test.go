package gateway

import (
	"bytes"
	"hash/crc64"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	alibaba "github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss"
	"github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss/credentials"
	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

const oddKey = "dir/a b+c%2F&é.txt"

func (f *fixture) ossBucket(user, name string) *oss.Bucket {
	client, err := oss.New(f.URL, user, userSecret)
	require.NoError(f.t, err)
	bucket, err := client.Bucket(name)
	require.NoError(f.t, err)
	return bucket
}

func (f *fixture) ossV4() *alibaba.Client {
	return alibaba.NewClient(alibaba.LoadDefaultConfig().WithEndpoint(f.URL).WithRegion("cn-hangzhou").WithRetryMaxAttempts(1).
		WithCredentialsProvider(credentials.NewStaticCredentialsProvider("app", userSecret)))
}

func assertOSSError(t *testing.T, err error, status int, code string) {
	t.Helper()
	var refusal oss.ServiceError
	if assert.ErrorAs(t, err, &refusal) {
		assert.Equal(t, status, refusal.StatusCode, refusal.Message)
		assert.Equal(t, code, refusal.Code, refusal.Message)
	}
}

func readOSS(t *testing.T, bucket *oss.Bucket, key string, options ...oss.Option) string {
	t.Helper()
	body, err := bucket.GetObject(key, options...)
	require.NoError(t, err)
	defer body.Close()
	data, err := io.ReadAll(body)
	require.NoError(t, err)
	return string(data)
}

func crcOf(data []byte) string {
	return strconv.FormatUint(crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)), 10)
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestOSSObjectsKeepTheirMetadataAndTagsInS3(t *testing.T) {
	f, name := start(t), siteA.Bucket(t, "oss")
	bucket := f.ossBucket("app", name)
	var stored http.Header
	require.NoError(t, bucket.PutObject("k", strings.NewReader("hello"), oss.Meta("Colour", "grün"), oss.ObjectStorageClass(oss.StorageIA),
		oss.SetTagging(oss.Tagging{Tags: []oss.Tag{{Key: "a b", Value: "c+d"}}}), oss.GetResponseHeader(&stored)))
	assert.Equal(t, `"5D41402ABC4B2A76B9719D911017C592"`, stored.Get("ETag"))
	assert.Equal(t, crcOf([]byte("hello")), stored.Get("x-oss-hash-crc64ecma"))
	assert.Contains(t, stored.Get("x-replgate-notes"), "no storage class IA")

	head, err := bucket.GetObjectDetailedMeta("k", oss.IfMatch(stored.Get("ETag")))
	require.NoError(t, err)
	assert.Equal(t, "grün", head.Get("x-oss-meta-colour"))
	assert.Equal(t, "Standard", head.Get("x-oss-storage-class"))
	assert.Equal(t, "Normal", head.Get("x-oss-object-type"))
	assert.Equal(t, stored.Get("x-oss-version-id"), head.Get("x-oss-version-id"))
	assert.Empty(t, head.Get("x-oss-hash-crc64ecma"), "nothing computed it")
	for header := range head {
		assert.NotContains(t, header, "X-Amz-")
	}
	tags, err := bucket.GetObjectTagging("k")
	require.NoError(t, err)
	require.Len(t, tags.Tags, 1)
	assert.Equal(t, "a b=c+d", tags.Tags[0].Key+"="+tags.Tags[0].Value)
	assert.Contains(t, f.do(http.MethodGet, "/"+name+"/k?tagging", "", as("app")).Body, "<Key>a b</Key><Value>c+d</Value>")
	assert.NotEmpty(t, f.do(http.MethodHead, "/"+name+"/k", "", as("app")).Header.Get("x-amz-meta-colour"))

	_, err = bucket.GetObject("k", oss.IfNoneMatch(stored.Get("ETag")))
	assert.ErrorContains(t, err, "304")
}

func TestOSSRangesThatDoNotFitGetTheWholeObject(t *testing.T) {
	bucket := start(t).ossBucket("app", siteA.Bucket(t, "oss"))
	require.NoError(t, bucket.PutObject("k", strings.NewReader("0123456789")))
	for span, want := range map[string]string{
		"2-4": "234", "7-": "789", "-3": "789", "5-9": "56789",
		"5-10": "0123456789", "10-": "0123456789", "-11": "0123456789", "4-2": "0123456789",
	} {
		assert.Equal(t, want, readOSS(t, bucket, "k", oss.NormalizedRange(span)), span)
	}
	assert.Equal(t, "56789", readOSS(t, bucket, "k", oss.Range(5, 20), oss.RangeBehavior("standard")))
	_, err := bucket.GetObject("k", oss.Range(10, 20), oss.RangeBehavior("standard"))
	assertOSSError(t, err, http.StatusRequestedRangeNotSatisfiable, "InvalidRange")
}

func TestOSSRefusalsComeInItsOwnWordsAndChangeNothing(t *testing.T) {
	f, name := start(t), siteA.UnversionedBucket(t, "own")
	bucket, other := f.ossBucket("confined", name), siteA.Bucket(t, "other")
	siteA.Put(t, other, "secret")
	require.NoError(t, bucket.PutObject("k", strings.NewReader("first"), oss.ForbidOverWrite(true)))

	assertOSSError(t, bucket.PutObject("k", strings.NewReader("second"), oss.ForbidOverWrite(true)), http.StatusConflict, "FileAlreadyExists")
	assertOSSError(t, bucket.PutObject("k", strings.NewReader("second"), oss.ContentMD5("XUFAKrxLKna5cZ2REBfFkg==")), http.StatusBadRequest, "InvalidDigest")
	assertOSSError(t, bucket.PutSymlink("k", "elsewhere"), http.StatusNotImplemented, "NotImplemented")
	_, err := bucket.AppendObject("k", strings.NewReader("more"), 5)
	assertOSSError(t, err, http.StatusNotImplemented, "NotImplemented")
	_, err = bucket.CopyObjectFrom(other, "secret", "k")
	assertOSSError(t, err, http.StatusForbidden, "AccessDenied")
	_, err = bucket.DeleteObjects([]string{"k", "../" + other + "/secret"})
	assertOSSError(t, err, http.StatusBadRequest, "InvalidArgument")
	assertOSSError(t, f.ossBucket("reader", name).DeleteObject("k"), http.StatusForbidden, "AccessDenied")
	assert.Equal(t, "first", readOSS(t, bucket, "k"))

	_, err = bucket.GetObjectMeta("missing")
	assertOSSError(t, err, http.StatusNotFound, "NoSuchKey")
	_, err = f.ossBucket("app", "no-such-bucket").GetObjectMeta("k")
	assertOSSError(t, err, http.StatusNotFound, "NoSuchBucket")
	_, err = f.ossBucket("confined", other).GetObjectMeta("secret")
	assertOSSError(t, err, http.StatusForbidden, "AccessDenied")
}

func TestOSSListingsPageOverOddKeys(t *testing.T) {
	f, name := start(t), siteA.Bucket(t, "oss")
	bucket, keys := f.ossBucket("app", name), []string{"copy +", oddKey, "z"}
	require.NoError(t, bucket.PutObject(oddKey, strings.NewReader("data")))
	for _, key := range []string{keys[0], keys[2]} {
		_, err := bucket.CopyObject(oddKey, key)
		require.NoError(t, err)
	}

	var first, second, versions []string
	for page := (oss.ListObjectsResult{IsTruncated: true}); page.IsTruncated; {
		var err error
		page, err = bucket.ListObjects(oss.Marker(page.NextMarker), oss.MaxKeys(1))
		require.NoError(t, err)
		for _, object := range page.Objects {
			first = append(first, object.Key)
			assert.Equal(t, `Normal Standard "8D777F385D3DFEC8815D20F7496026DC"`, object.Type+" "+object.StorageClass+" "+object.ETag)
		}
	}
	for pages := f.ossV4().NewListObjectsV2Paginator(&alibaba.ListObjectsV2Request{Bucket: &name, MaxKeys: 1}); pages.HasNext(); {
		page, err := pages.NextPage(t.Context())
		require.NoError(t, err)
		for _, object := range page.Contents {
			second = append(second, *object.Key)
		}
	}
	for pages := f.ossV4().NewListObjectVersionsPaginator(&alibaba.ListObjectVersionsRequest{Bucket: &name, MaxKeys: 1}); pages.HasNext(); {
		page, err := pages.NextPage(t.Context())
		require.NoError(t, err)
		for _, version := range page.ObjectVersions {
			versions = append(versions, *version.Key)
		}
	}
	assert.Equal(t, [][]string{keys, keys, keys}, [][]string{first, second, versions})

	deleted, err := bucket.DeleteObjects(keys[:2])
	require.NoError(t, err)
	assert.Equal(t, keys[:2], deleted.DeletedObjects)
	_, err = bucket.DeleteObjects(keys[2:], oss.DeleteObjectsQuiet(true))
	require.NoError(t, err)
	assert.Equal(t, keys, siteA.Markers(t, name))
}

func TestOSSMultipartCopiesAndListsParts(t *testing.T) {
	bucket := start(t).ossBucket("app", siteA.Bucket(t, "oss"))
	data := noise(5<<20 + 3)
	require.NoError(t, bucket.PutObject("source", bytes.NewReader(data)))
	upload, err := bucket.InitiateMultipartUpload(oddKey)
	require.NoError(t, err)
	copied, err := bucket.UploadPartCopy(upload, bucket.BucketName, "source", 3, 5<<20, 1)
	require.NoError(t, err)
	sent, err := bucket.UploadPart(upload, strings.NewReader("end"), 3, 2)
	require.NoError(t, err)

	parts, err := bucket.ListUploadedParts(upload)
	require.NoError(t, err)
	require.Len(t, parts.UploadedParts, 2)
	assert.Equal(t, []string{oddKey, sent.ETag}, []string{parts.Key, parts.UploadedParts[1].ETag})
	uploads, err := bucket.ListMultipartUploads(oss.Prefix(oddKey))
	require.NoError(t, err)
	require.Len(t, uploads.Uploads, 1)
	assert.Equal(t, oddKey, uploads.Uploads[0].Key)

	done, err := bucket.CompleteMultipartUpload(upload, []oss.UploadPart{copied, sent})
	require.NoError(t, err)
	assert.Regexp(t, `^"[0-9A-F]{32}-2"$`, done.ETag)
	assert.True(t, string(data[3:])+"end" == readOSS(t, bucket, oddKey))
}

func TestPartsTooSmallForS3AreAssembledAllTheSame(t *testing.T) {
	stateFile := filepath.Join(t.TempDir(), "state.db")
	f := start(t, func(c *config.Config) { c.State = stateFile })
	bucket := f.ossBucket("app", siteA.Bucket(t, "oss"))
	const mebibyte = 1 << 20
	for key, sizes := range map[string][]int{
		"even":  {2 * mebibyte, 2 * mebibyte, 2 * mebibyte, 2 * mebibyte, 7},
		"mixed": {3 * mebibyte, 3 * mebibyte, 100, 5 * mebibyte, 100, 100},
	} {
		upload, err := bucket.InitiateMultipartUpload(key, oss.Meta("a", "b"))
		require.NoError(t, err)
		_, err = bucket.UploadPart(upload, strings.NewReader("replaced"), 8, 2)
		require.NoError(t, err)
		var parts []oss.UploadPart
		data, sent := noise(12*mebibyte), 0
		for i, size := range sizes {
			part, err := bucket.UploadPart(upload, bytes.NewReader(data[sent:sent+size]), int64(size), 2*i+2)
			require.NoError(t, err)
			parts, sent = append(parts, part), sent+size
		}
		require.NoError(t, bucket.PutObject(key, strings.NewReader("older")))
		_, err = bucket.CompleteMultipartUpload(upload, parts, oss.ForbidOverWrite(true))
		assertOSSError(t, err, http.StatusConflict, "FileAlreadyExists")

		_, err = bucket.CompleteMultipartUpload(upload, parts)
		require.NoError(t, err)
		stored := siteA.Do(t, http.MethodGet, "/"+bucket.BucketName+"/"+key, "")
		assert.True(t, string(data[:sent]) == stored.Body, key)
		assert.Equal(t, "b", stored.Header.Get("x-amz-meta-a"))
	}

	upload, err := bucket.InitiateMultipartUpload("aborted")
	require.NoError(t, err)
	_, err = bucket.UploadPart(upload, strings.NewReader("part"), 4, 1)
	require.NoError(t, err)
	require.NoError(t, bucket.AbortMultipartUpload(upload))
	left, err := os.ReadDir(stateFile + ".parts")
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestUploadsWithoutALengthAreStoredWholeOrNotAtAll(t *testing.T) {
	f, name := start(t), siteA.Bucket(t, "oss")
	put := func(key string, data []byte, md5 *string) (*alibaba.PutObjectResult, error) {
		return f.ossV4().PutObject(t.Context(), &alibaba.PutObjectRequest{
			Bucket: &name, Key: &key, Body: io.MultiReader(bytes.NewReader(data)), ContentMD5: md5, Metadata: map[string]string{"a": "b"},
		})
	}
	for _, size := range []int{0, 100, 16 << 20, 16<<20 + 1} {
		key, data := strconv.Itoa(size), noise(size)
		_, err := put("bad", data, new("XUFAKrxLKna5cZ2REBfFkg=="))
		require.ErrorContains(t, err, "InvalidDigest")

		result, err := put(key, data, nil)
		require.NoError(t, err)
		assert.Equal(t, crcOf(data), *result.HashCRC64)
		stored := siteA.Do(t, http.MethodGet, "/"+name+"/"+key, "")
		assert.True(t, string(data) == stored.Body, key)
		assert.Equal(t, "b", stored.Header.Get("x-amz-meta-a"))
		assert.Equal(t, strings.ToUpper(stored.Header.Get("ETag")), *result.ETag)
	}
	assert.NotContains(t, siteA.Keys(t, name), "bad")
	assert.NotContains(t, siteA.Do(t, http.MethodGet, "/"+name+"?uploads=&prefix=bad", "").Body, "<Upload>")
}

func TestOSSBucketsAreMadeDescribedAndListedAcrossBackends(t *testing.T) {
	client, err := oss.New(start(t).URL, "app", userSecret)
	require.NoError(t, err)
	names := []string{"far-described-1", "far-described-2"}
	for _, name := range append(names, names[0]) {
		require.NoError(t, client.CreateBucket(name, oss.StorageClass(oss.StorageStandard), oss.ACL(oss.ACLPrivate)))
	}
	assertOSSError(t, client.CreateBucket("far-open", oss.ACL(oss.ACLPublicRead)), http.StatusNotImplemented, "NotImplemented")
	require.NoError(t, client.SetBucketVersioning(names[0], oss.VersioningConfig{Status: "Enabled"}))

	info, err := client.GetBucketInfo(names[0])
	require.NoError(t, err)
	assert.Equal(t, []string{names[0], "site-b", "Enabled"}, []string{info.BucketInfo.Name, info.BucketInfo.Location, info.BucketInfo.Versioning})
	location, err := client.GetBucketLocation(names[0])
	require.NoError(t, err)
	assert.Equal(t, "site-b", location)

	var page oss.ListBucketsResult
	for i, name := range names {
		page, err = client.ListBuckets(oss.Prefix("far-described"), oss.MaxKeys(1), oss.Marker(page.NextMarker))
		require.NoError(t, err)
		require.Len(t, page.Buckets, 1)
		assert.Equal(t, name, page.Buckets[0].Name)
		assert.Equal(t, i == 0, page.IsTruncated)
		require.NoError(t, client.DeleteBucket(name))
	}
	_, err = client.GetBucketInfo(names[0])
	assertOSSError(t, err, http.StatusNotFound, "NoSuchBucket")
}

func TestPresignedOSSURLsDoOnlyWhatWasSigned(t *testing.T) {
	f := start(t)
	bucket := f.ossBucket("app", siteA.Bucket(t, "oss"))
	signed, err := bucket.SignURL(oddKey, oss.HTTPPut, 60)
	require.NoError(t, err)
	target := strings.TrimPrefix(signed, f.URL)
	requireOK(t, f.do(http.MethodPut, target, "data"))

	assertRefused(t, f.do(http.MethodPut, target+"&content-type=text/html", "other"), http.StatusNotImplemented, "content-type")
	assertRefused(t, f.do(http.MethodPut, target+"&tagging", "other"), http.StatusForbidden, "SignatureDoesNotMatch")
	assertRefused(t, f.do(http.MethodPut, target, "other", header("x-amz-meta-a", "b")), http.StatusForbidden, "x-amz-meta-a")
	assert.Equal(t, "data", readOSS(t, bucket, oddKey))
}
