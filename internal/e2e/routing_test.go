package e2e

import (
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/payload"
	"replgate/internal/signature"
	"replgate/internal/vendortest"
)

// routed is a gateway in front of two MinIO servers and all five vendors' test servers, which
// keep their objects on the second MinIO. A vendor holds the buckets that start with its name.
type routed struct {
	sites
	clouds map[string]*vendortest.Server
}

func startRouted(t *testing.T, changes ...func(*settings)) routed {
	t.Helper()
	_, b := sharedServers(t)
	r := routed{clouds: map[string]*vendortest.Server{}}
	r.sites = sharedSites(t, append(changes, func(s *settings) {
		for kind, vendor := range map[string]vendortest.Vendor{
			"aws": vendortest.AWS, "ionos": vendortest.IONOS, "zenko": vendortest.Zenko, "obs": vendortest.OBS, "oss": vendortest.OSS,
		} {
			server := vendortest.Start(t, vendor, vendortest.WithPageSize(2),
				vendortest.WithObjects(vendortest.StoreIn(b.Endpoint, b.AccessKey, b.SecretKey)))
			r.clouds[kind] = server
			s.Backends = append(s.Backends, backend{
				Name: kind, Type: kind, Endpoint: server.Endpoint, Region: strings.TrimPrefix(server.Region, "oss-"),
				AccessKey: server.AccessKey, SecretKey: server.SecretKey, Buckets: []string{kind + "-routed-*"},
			})
		}
	})...)
	return r
}

func routedClient(g *gateway, name string) *s3.Client {
	u := account(name)
	return s3.New(s3.Options{
		BaseEndpoint: new(g.endpoint()), UsePathStyle: true, Region: "us-east-1", HTTPClient: loopbackClient(), Retryer: aws.NopRetryer{},
		Credentials:                credentials.NewStaticCredentialsProvider(u.AccessKey, u.SecretKey, ""),
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenSupported,
	})
}

func routedObject(t *testing.T, c *s3.Client, bucket, key string) (*s3.GetObjectOutput, string) {
	t.Helper()
	object, err := c.GetObject(t.Context(), &s3.GetObjectInput{Bucket: &bucket, Key: &key, ChecksumMode: types.ChecksumModeEnabled})
	require.NoError(t, err)
	defer object.Body.Close()
	data, err := io.ReadAll(object.Body)
	require.NoError(t, err)
	return object, string(data)
}

func encodedCRC32(data string) string {
	sum := crc32.NewIEEE()
	sum.Write([]byte(data))
	return base64.StdEncoding.EncodeToString(sum.Sum(nil))
}

// putTrailed uploads as SDKs do over TLS: in aws-chunked, with the checksum last.
func (r routed) putTrailed(t *testing.T, path, data, checksum string) (int, http.Header) {
	t.Helper()
	body := fmt.Sprintf("%x\r\n%s\r\n0\r\nx-amz-checksum-crc32:%s\r\n\r\n", len(data), data, checksum)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, r.endpoint()+path, strings.NewReader(body))
	require.NoError(t, err)
	request.Header.Set("Content-Encoding", "aws-chunked")
	request.Header.Set("X-Amz-Trailer", "x-amz-checksum-crc32")
	request.Header.Set("X-Amz-Decoded-Content-Length", fmt.Sprint(len(data)))
	signature.NewSigner("app", account("app").SecretKey, "").Sign(request, payload.UnsignedTrailer, time.Now())
	response, err := loopbackClient().Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	return response.StatusCode, response.Header
}

func TestObjectsReachEveryBackendTypeInTheFormThatItTakes(t *testing.T) {
	t.Parallel()
	r := startRouted(t)
	c := routedClient(r.gateway, "app")
	for kind, server := range r.clouds {
		t.Run(kind, func(t *testing.T) {
			bucket, key := r.b.Bucket(t, kind+"-routed"), "a b/ü+%2F"
			_, err := c.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: &bucket})
			require.NoError(t, err)
			require.Len(t, server.Requests(vendortest.CreateBucket), 1)

			put, err := c.PutObject(t.Context(), &s3.PutObjectInput{
				Bucket: &bucket, Key: &key, Body: strings.NewReader("data"), ExpectedBucketOwner: new("123456789012"),
			})
			require.NoError(t, err)
			assert.Equal(t, encodedCRC32("data"), aws.ToString(put.ChecksumCRC32))
			_, data := routedObject(t, c, bucket, key)
			assert.Equal(t, "data", data)

			status, header := r.putTrailed(t, "/"+bucket+"/trailed", "data", encodedCRC32("data"))
			require.Equal(t, http.StatusOK, status)
			assert.Equal(t, encodedCRC32("data"), header.Get("X-Amz-Checksum-Crc32"))
			_, data = routedObject(t, c, bucket, "trailed")
			assert.Equal(t, "data", data)

			status, _ = r.putTrailed(t, "/"+bucket+"/damaged", "data", encodedCRC32("date"))
			assert.Equal(t, http.StatusBadRequest, status)

			uploadInParts(t, c, bucket, "parts", types.ChecksumAlgorithmCrc32)
			assert.Equal(t, []string{key, "parts", "trailed"}, r.b.Keys(t, bucket))
			_, err = c.DeleteObjects(t.Context(), &s3.DeleteObjectsInput{
				Bucket: &bucket, Delete: &types.Delete{Objects: []types.ObjectIdentifier{{Key: &key}}},
			})
			require.NoError(t, err)
			assert.Equal(t, []string{key}, r.b.Markers(t, bucket))
		})
	}
}

func TestTheBucketListHasEveryPageOfEveryBackend(t *testing.T) {
	t.Parallel()
	lister := account("lister")
	lister.Buckets = []string{"*-routed-list?"}
	r := startRouted(t, func(s *settings) { s.Users = append(s.Users, lister) })
	var want, got []string
	for _, kind := range []string{"aws", "ionos", "obs", "oss", "zenko"} {
		server := r.clouds[kind]
		server.MakeBucket("held-routed-list0", vendortest.Unversioned, "") // Its name leads to another backend.
		server.MakeBucket(kind+"-routed-hidden", vendortest.Unversioned, "")
		for i := range 3 {
			name := fmt.Sprintf("%s-routed-list%d", kind, i)
			server.MakeBucket(name, vendortest.Unversioned, "")
			want = append(want, name+" "+strings.TrimPrefix(server.Region, "oss-"))
		}
	}
	c := routedClient(r.gateway, "lister")
	for pages := s3.NewListBucketsPaginator(c, &s3.ListBucketsInput{MaxBuckets: new(int32(4))}); pages.HasMorePages(); {
		page, err := pages.NextPage(t.Context())
		require.NoError(t, err)
		for _, bucket := range page.Buckets {
			got = append(got, *bucket.Name+" "+aws.ToString(bucket.BucketRegion))
			assert.WithinDuration(t, time.Now(), *bucket.CreationDate, time.Hour)
		}
	}
	assert.Equal(t, want, got)

	r.clouds["obs"].Stop()
	_, err := c.ListBuckets(t.Context(), nil)
	assert.ErrorContains(t, err, "StatusCode: 503")
}

func TestACopyCrossesBackends(t *testing.T) {
	t.Parallel()
	confined := account("confined")
	confined.Buckets = []string{"oss-routed-*"}
	r := startRouted(t, func(s *settings) { s.Users = append(s.Users, confined) })
	c, from, to := routedClient(r.gateway, "app"), r.a.Bucket(t, "photos"), r.b.Bucket(t, "oss-routed")
	old := r.a.Put(t, from, "a b+ü", "age=old")
	put, err := c.PutObject(t.Context(), &s3.PutObjectInput{
		Bucket: &from, Key: new("a b+ü"), Body: strings.NewReader("0123456789"), ContentType: new("text/csv"),
		ContentEncoding: new("gzip"), Metadata: map[string]string{"owner": "sales"}, Tagging: new("env=a%20b%2Bc"),
	})
	require.NoError(t, err)
	_, err = c.PutObject(t.Context(), &s3.PutObjectInput{Bucket: &from, Key: new("empty")})
	require.NoError(t, err)
	source := from + "/" + signature.EscapePath("a b+ü")
	copyTo := func(c *s3.Client, key string, input s3.CopyObjectInput) (*s3.CopyObjectOutput, error) {
		input.Bucket, input.Key = &to, &key
		if input.CopySource == nil {
			input.CopySource = &source
		}
		return c.CopyObject(t.Context(), &input)
	}
	tags := func(key string) string {
		tagging, err := c.GetObjectTagging(t.Context(), &s3.GetObjectTaggingInput{Bucket: &to, Key: &key})
		require.NoError(t, err)
		require.Len(t, tagging.TagSet, 1)
		return *tagging.TagSet[0].Key + "=" + *tagging.TagSet[0].Value
	}

	copied, err := copyTo(c, "kept", s3.CopyObjectInput{CopySourceIfMatch: put.ETag, Metadata: map[string]string{"ignored": "yes"}})
	require.NoError(t, err)
	assert.Equal(t, put.ETag, copied.CopyObjectResult.ETag)
	assert.Equal(t, put.VersionId, copied.CopySourceVersionId)
	head, err := c.HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: &to, Key: new("kept")})
	require.NoError(t, err)
	assert.Equal(t, copied.VersionId, head.VersionId)
	assert.Equal(t, "text/csv gzip", *head.ContentType+" "+aws.ToString(head.ContentEncoding))
	assert.Equal(t, map[string]string{"owner": "sales"}, head.Metadata)
	assert.Equal(t, "env=a b+c", tags("kept"))

	_, err = copyTo(c, "replaced", s3.CopyObjectInput{
		MetadataDirective: "REPLACE", Metadata: map[string]string{"new": "yes"}, TaggingDirective: "REPLACE", Tagging: new("new=tag"),
	})
	require.NoError(t, err)
	object, data := routedObject(t, c, to, "replaced")
	assert.Equal(t, "0123456789", data)
	assert.Equal(t, map[string]string{"new": "yes"}, object.Metadata)
	assert.Equal(t, "new=tag", tags("replaced"))

	_, err = copyTo(c, "old", s3.CopyObjectInput{CopySource: new(source + "?versionId=" + url.QueryEscape(old))})
	require.NoError(t, err)
	_, data = routedObject(t, c, to, "old")
	assert.Equal(t, "a b+ü", data)
	assert.Equal(t, "age=old", tags("old"))

	_, err = copyTo(c, "empty", s3.CopyObjectInput{CopySource: new(from + "/empty")})
	require.NoError(t, err)

	upload, err := c.CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{Bucket: &to, Key: new("part")})
	require.NoError(t, err)
	copyPart := func(span string) (*s3.UploadPartCopyOutput, error) {
		return c.UploadPartCopy(t.Context(), &s3.UploadPartCopyInput{
			Bucket: &to, Key: upload.Key, UploadId: upload.UploadId, PartNumber: new(int32(1)), CopySource: &source, CopySourceRange: &span,
		})
	}
	for _, span := range []string{"bytes=5-10", "bytes=5-", "bytes=5-2"} {
		_, err = copyPart(span)
		assert.Regexp(t, "InvalidArgument|InvalidRange", err, span)
	}
	part, err := copyPart("bytes=2-5")
	require.NoError(t, err)
	_, err = c.CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
		Bucket: &to, Key: upload.Key, UploadId: upload.UploadId,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: []types.CompletedPart{{PartNumber: new(int32(1)), ETag: part.CopyPartResult.ETag}}},
	})
	require.NoError(t, err)
	_, data = routedObject(t, c, to, "part")
	assert.Equal(t, "2345", data)

	for _, refused := range []struct {
		code  string
		input s3.CopyObjectInput
	}{
		{"PreconditionFailed", s3.CopyObjectInput{CopySourceIfMatch: new(`"other"`)}},
		{"PreconditionFailed", s3.CopyObjectInput{CopySourceIfNoneMatch: put.ETag}},
		{"PreconditionFailed", s3.CopyObjectInput{CopySourceIfModifiedSince: new(time.Now().Add(time.Hour))}},
		{"PreconditionFailed", s3.CopyObjectInput{CopySourceIfUnmodifiedSince: new(time.Now().Add(-time.Hour))}},
		{"NoSuchKey", s3.CopyObjectInput{CopySource: new(from + "/missing")}},
		{"InvalidArgument", s3.CopyObjectInput{MetadataDirective: "MERGE"}},
		{"NotImplemented", s3.CopyObjectInput{CopySourceSSECustomerAlgorithm: new("AES256")}},
	} {
		_, err = copyTo(c, "refused", refused.input)
		assert.ErrorContains(t, err, refused.code)
	}
	_, err = copyTo(routedClient(r.gateway, "confined"), "refused", s3.CopyObjectInput{})
	assert.ErrorContains(t, err, "AccessDenied")
	assert.Equal(t, []string{"empty", "kept", "old", "part", "replaced"}, r.b.Keys(t, to))
}

func TestACopyWhoseSourceBreaksOffOrIsTooLargeStoresNothing(t *testing.T) {
	t.Parallel()
	server := vendortest.Start(t, vendortest.Zenko, vendortest.WithObjects(
		func(w http.ResponseWriter, _ *http.Request, _ *signature.Claim, object signature.Resource) {
			w.Header().Set("Content-Length", object.Key)
			_, _ = w.Write(make([]byte, 1<<20))
		}))
	s := sharedSites(t, func(s *settings) {
		s.Backends = append(s.Backends, backend{
			Name: "flaky", Type: "zenko", Endpoint: server.Endpoint, AccessKey: server.AccessKey, SecretKey: server.SecretKey, Buckets: []string{"flaky"},
		})
	})
	to := s.a.Bucket(t, "photos")
	for size, message := range map[string]string{"2000000": "nothing was stored", "6000000000": "at most 5 GiB"} {
		_, err := routedClient(s.gateway, "app").CopyObject(t.Context(), &s3.CopyObjectInput{
			Bucket: &to, Key: new("copy"), CopySource: new("flaky/" + size), TaggingDirective: "REPLACE",
		})
		assert.ErrorContains(t, err, message)
	}
	assert.Empty(t, s.a.Keys(t, to))
}

func TestBoto3sDefaultMultipartUploadIsReplicated(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	s.as("s3").set(t, source, oneRule("s3", "all", "parts/", backup)).ok(t)
	file, data := filepath.Join(t.TempDir(), "large"), strings.Repeat("0123456789", 1<<20)
	require.NoError(t, os.WriteFile(file, []byte(data), 0o600))

	startScript(t, "python3", "boto3_driver.py", s.endpoint(), "default").
		call(t, scriptRequest{Call: "upload", Bucket: source, Key: "parts/large", File: file})
	s.requireCopied(t, source, backup, "parts/large")
	object, copied := routedObject(t, s.b.Client(), backup, "parts/large")
	assert.Equal(t, sha256.Sum256([]byte(data)), sha256.Sum256([]byte(copied)))
	assert.Contains(t, *object.ETag, "-2", "it came in two parts")
}

func TestTheChecksumsThatEndAnUploadAreCheckedThoughTheBackendIsNotGivenThem(t *testing.T) {
	t.Parallel()
	r := startRouted(t)
	c, pieces := routedClient(r.gateway, "app"), []string{strings.Repeat("x", 5<<20), "end"}
	for _, bucket := range []string{r.a.Bucket(t, "photos"), r.b.Bucket(t, "obs-routed")} {
		upload, err := c.CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{
			Bucket: &bucket, Key: new("k"), ChecksumAlgorithm: types.ChecksumAlgorithmCrc32, ChecksumType: types.ChecksumTypeFullObject,
		})
		require.NoError(t, err)
		var parts []types.CompletedPart
		for i, piece := range pieces {
			number := new(int32(i + 1))
			part, err := c.UploadPart(t.Context(), &s3.UploadPartInput{
				Bucket: &bucket, Key: upload.Key, UploadId: upload.UploadId, PartNumber: number, Body: strings.NewReader(piece),
			})
			require.NoError(t, err)
			parts = append(parts, types.CompletedPart{PartNumber: number, ETag: part.ETag, ChecksumCRC32: part.ChecksumCRC32})
		}
		complete := func(data string, parts ...types.CompletedPart) error {
			_, err := c.CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
				Bucket: &bucket, Key: upload.Key, UploadId: upload.UploadId, MultipartUpload: &types.CompletedMultipartUpload{Parts: parts},
				ChecksumCRC32: new(encodedCRC32(data)), ChecksumType: types.ChecksumTypeFullObject,
			})
			return err
		}
		whole, wrong := strings.Join(pieces, ""), parts[1]
		wrong.ChecksumCRC32 = new(encodedCRC32("and"))
		require.ErrorContains(t, complete(whole+"!", parts...), "BadDigest")
		require.ErrorContains(t, complete(whole, parts[0]), "BadDigest")
		require.ErrorContains(t, complete(whole, parts[0], wrong), "BadDigest")
		require.NoError(t, complete(whole, parts...))
		object, data := routedObject(t, c, bucket, "k")
		assert.Len(t, data, len(whole))
		assert.Nil(t, object.ChecksumCRC32)
		assert.ErrorContains(t, complete(whole, parts...), "NoSuchUpload")
	}
}

func TestWhatMCPipesIsReplicated(t *testing.T) {
	t.Parallel()
	piper := user{AccessKey: "piper", SecretKey: "piper-secret-of-the-tests"}
	s := sharedSites(t, func(s *settings) { s.Users = append(s.Users, piper) })
	source, backup := s.buckets(t)
	s.as("s3").set(t, source, oneRule("s3", "all", "parts/", backup)).ok(t)

	data := strings.Repeat("0123456789", 600_000)
	pipe := command(t, "mc", "pipe", "--part-size", "5MiB", "gateway/"+source+"/parts/piped")
	pipe.Env = append(pipe.Env, "MC_UPDATE=off", "MC_HOST_gateway=http://"+piper.AccessKey+":"+piper.SecretKey+"@"+s.settings.Listen)
	pipe.Stdin = strings.NewReader(data)
	output, err := pipe.CombinedOutput()
	require.NoError(t, err, string(output))
	s.requireCopied(t, source, backup, "parts/piped")
	_, copied := routedObject(t, s.b.Client(), backup, "parts/piped")
	assert.Equal(t, sha256.Sum256([]byte(data)), sha256.Sum256([]byte(copied)))
}

func TestOSSAndOBSCallersCopyAcrossBackends(t *testing.T) {
	t.Parallel()
	r, u := startRouted(t), account("app")
	from, to := r.a.Bucket(t, "photos"), r.b.Bucket(t, "aws-routed")
	r.a.Put(t, from, "a b+ü")

	alibaba, err := oss.New(r.endpoint(), u.AccessKey, u.SecretKey)
	require.NoError(t, err)
	bucket, err := alibaba.Bucket(to)
	require.NoError(t, err)
	copied, err := bucket.CopyObjectFrom(from, "a b+ü", "oss")
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf(`"%X"`, md5.Sum([]byte("a b+ü"))), copied.ETag)
	_, err = bucket.CopyObjectFrom(from, "a b+ü", "again", oss.CopySourceIfMatch(copied.ETag))
	require.NoError(t, err)
	_, err = bucket.CopyObjectFrom(from, "missing", "refused")
	assert.ErrorContains(t, err, "NoSuchKey")

	huawei, err := obs.New(u.AccessKey, u.SecretKey, r.endpoint(), obs.WithSignature(obs.SignatureObs), obs.WithMaxRetryCount(0))
	require.NoError(t, err)
	defer huawei.Close()
	input := &obs.CopyObjectInput{CopySourceBucket: from, CopySourceKey: "a b+ü"}
	input.Bucket, input.Key = to, "obs"
	_, err = huawei.CopyObject(input)
	require.NoError(t, err)

	for _, key := range []string{"oss", "again", "obs"} {
		_, data := routedObject(t, r.b.Client(), to, key)
		assert.Equal(t, "a b+ü", data, key)
	}
}
