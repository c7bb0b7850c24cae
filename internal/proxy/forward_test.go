package proxy

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/payload"
)

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func fetch(t *testing.T, client *s3.Client, bucket, key string) (*s3.GetObjectOutput, []byte) {
	t.Helper()
	object, err := client.GetObject(t.Context(), &s3.GetObjectInput{Bucket: &bucket, Key: &key, ChecksumMode: types.ChecksumModeEnabled})
	require.NoError(t, err)
	defer object.Body.Close()
	data, err := io.ReadAll(object.Body)
	require.NoError(t, err)
	return object, data
}

func TestOddKeysAreWrittenCopiedAndDeletedExactly(t *testing.T) {
	client, ctx := userClient(minioFront(t)), t.Context()
	bucket, other := minio.UnversionedBucket(t, "odd"), minio.UnversionedBucket(t, "copies")
	keys := []string{"a b+c", "报告/é.txt", "100%2F", "q?x=1&y#z", "*~!'()[]:@,;$", "a..b/.c"}
	var doomed []types.ObjectIdentifier
	for _, key := range keys {
		_, err := client.PutObject(ctx, &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: strings.NewReader(key), Metadata: map[string]string{"owner": "ops"}})
		require.NoError(t, err)
		_, err = client.CopyObject(ctx, &s3.CopyObjectInput{Bucket: &other, Key: &key, CopySource: aws.String(bucket + "/" + url.QueryEscape(key))})
		require.NoError(t, err)
		object, data := fetch(t, client, other, key)
		assert.Equal(t, key, string(data))
		assert.Equal(t, map[string]string{"owner": "ops"}, object.Metadata)
		listing, err := client.ListObjectsV2(ctx, &s3.ListObjectsV2Input{Bucket: &bucket, Prefix: &key})
		require.NoError(t, err)
		assert.Len(t, listing.Contents, 1)
		doomed = append(doomed, types.ObjectIdentifier{Key: &key})
	}
	_, err := client.DeleteObjects(ctx, &s3.DeleteObjectsInput{Bucket: &bucket, Delete: &types.Delete{Objects: doomed}})
	require.NoError(t, err)
	assert.Empty(t, minio.Keys(t, bucket))
	assert.ElementsMatch(t, keys, minio.Keys(t, other))
}

func TestTrailingChecksumsReachTheBackend(t *testing.T) {
	// The SDK sends trailers only over TLS.
	handler := userFront(proxyTo(t, minioBackend()))
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut && r.ContentLength != 0 {
			assert.Equal(t, payload.UnsignedTrailer, r.Header.Get("X-Amz-Content-Sha256"))
		}
		handler.ServeHTTP(w, r)
	}))
	defer server.Close()
	client, bucket := userClient(server), minio.UnversionedBucket(t, "trailers")
	for _, algorithm := range []types.ChecksumAlgorithm{"CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"} {
		for _, size := range []int{0, 1, chunkSize, 2*chunkSize + 7} {
			key, data := fmt.Sprint(algorithm, "-", size), randomBytes(size)
			_, err := client.PutObject(t.Context(), &s3.PutObjectInput{
				Bucket: &bucket, Key: &key, Body: bytes.NewReader(data), ChecksumAlgorithm: algorithm, ContentEncoding: aws.String("br"),
			})
			require.NoError(t, err, key)
			_, got := fetch(t, client, bucket, key) // the SDK verifies the checksum that comes back
			assert.True(t, bytes.Equal(data, got), key)
			stored := do(t, asUser(newRequest(t, head, minioFront(t).URL+"/"+bucket+"/"+key, "", "X-Amz-Checksum-Mode", "ENABLED")))
			assert.NotEmpty(t, stored.Header.Get("X-Amz-Checksum-"+string(algorithm)), key)
			assert.Equal(t, "br", stored.Header.Get("Content-Encoding"), key)
		}
	}
}

func TestMultipartUploadNamesTheGatewayNotTheBackend(t *testing.T) {
	server := minioFront(t)
	client, ctx, bucket, key := userClient(server), t.Context(), minio.Bucket(t, "parts"), "big file"
	minio.Put(t, bucket, "tail")
	upload, err := client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &bucket, Key: &key})
	require.NoError(t, err)
	data := randomBytes(5 << 20)
	first, err := client.UploadPart(ctx, &s3.UploadPartInput{
		Bucket: &bucket, Key: &key, UploadId: upload.UploadId, PartNumber: aws.Int32(1), Body: bytes.NewReader(data),
	})
	require.NoError(t, err)
	second, err := client.UploadPartCopy(ctx, &s3.UploadPartCopyInput{
		Bucket: &bucket, Key: &key, UploadId: upload.UploadId, PartNumber: aws.Int32(2), CopySource: aws.String(bucket + "/tail"),
	})
	require.NoError(t, err)
	done, err := client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &bucket, Key: &key, UploadId: upload.UploadId, MultipartUpload: &types.CompletedMultipartUpload{Parts: []types.CompletedPart{
			{PartNumber: aws.Int32(1), ETag: first.ETag}, {PartNumber: aws.Int32(2), ETag: second.CopyPartResult.ETag},
		}},
	})
	require.NoError(t, err)
	assert.Equal(t, server.URL+"/"+bucket+"/big%20file", *done.Location)
	_, got := fetch(t, client, bucket, key)
	assert.True(t, bytes.Equal(append(data, "tail"...), got))
}

func TestVirtualHostsRangesAndConditionsWork(t *testing.T) {
	server, bucket := minioFront(t), minio.Bucket(t, "hosts")
	minio.Put(t, bucket, "abcdef")
	ask := func(method, key string, headers ...string) miniotest.Answer {
		r := newRequest(t, method, server.URL+"/"+key, "", headers...)
		r.Host = bucket + ".gw.localhost"
		return do(t, asUser(r))
	}
	part := ask(get, "abcdef", "Range", "bytes=1-2")
	assert.Equal(t, "bc", part.Body)
	assert.Equal(t, http.StatusNotModified, ask(get, "abcdef", "If-None-Match", part.Header.Get("Etag")).Status)
	assert.Equal(t, "6", ask(head, "abcdef").Header.Get("Content-Length"))
	assert.Equal(t, http.StatusNotFound, ask(head, "missing").Status)
	assert.Contains(t, ask(get, "missing").Body, "NoSuchKey")
}

func TestBodyThatFailsItsDigestIsNeverStored(t *testing.T) {
	server, bucket := minioFront(t), minio.UnversionedBucket(t, "digests")
	address, otherHash := server.URL+"/"+bucket+"/key", fmt.Sprintf("%x", sha256.Sum256([]byte("other")))
	for _, size := range []int{0, 5, 1 << 20} {
		data := string(randomBytes(size))
		for _, length := range []int64{int64(size), -1} {
			r := newRequest(t, put, address, data, "X-Amz-Content-Sha256", otherHash)
			r.ContentLength = length
			assert.GreaterOrEqual(t, do(t, asUser(r)).Status, http.StatusBadRequest)
		}
		framed := "0\r\nx-amz-checksum-crc32:AAAAAQ==\r\n\r\n"
		if size > 0 {
			framed = fmt.Sprintf("%x\r\n%s\r\n%s", size, data, framed)
		}
		answer := do(t, asUser(newRequest(t, put, address, framed, "X-Amz-Content-Sha256", payload.UnsignedTrailer,
			"X-Amz-Trailer", "x-amz-checksum-crc32", "X-Amz-Decoded-Content-Length", fmt.Sprint(size))))
		assert.Contains(t, answer.Body, "bad-digest", size)
	}
	assert.Empty(t, minio.Keys(t, bucket))

	minio.Put(t, bucket, "kept")
	document := "<Delete><Object><Key>kept</Key></Object></Delete>" + strings.Repeat(" ", 1<<20)
	answer := do(t, asUser(newRequest(t, post, server.URL+"/"+bucket+"?delete", document, "X-Amz-Content-Sha256", otherHash)))
	assert.Contains(t, answer.Body, "bad-payload-hash")
	assert.Equal(t, []string{"kept"}, minio.Keys(t, bucket))
}

func TestClientThatStopsHalfWayStoresNothing(t *testing.T) {
	server, bucket := minioFront(t), minio.UnversionedBucket(t, "half")
	var wire bytes.Buffer
	require.NoError(t, asUser(newRequest(t, put, server.URL+"/"+bucket+"/key", string(randomBytes(100_000)))).Write(&wire))
	conn, err := net.DialTCP("tcp", nil, server.Listener.Addr().(*net.TCPAddr))
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Write(wire.Bytes()[:wire.Len()-1])
	require.NoError(t, err)
	require.NoError(t, conn.CloseWrite())
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusBadRequest, response.StatusCode)
	assert.Empty(t, minio.Keys(t, bucket))
}

func TestDocumentsMayNotReachBeyondTheirBucket(t *testing.T) {
	server, bucket := minioFront(t), minio.Bucket(t, "documents")
	const lifecycle = "<LifecycleConfiguration><Rule><ID>r</ID><Status>Enabled</Status><Filter/>%s</Rule></LifecycleConfiguration>"
	for _, c := range []struct{ method, target, body, want string }{
		{put, "?lifecycle", fmt.Sprintf(lifecycle, "<Transition><Days>1</Days><StorageClass>TIER</StorageClass></Transition>"), "access-denied"},
		{post, "/key?restore", "<RestoreRequest><OutputLocation/></RestoreRequest>", "access-denied"},
		{post, "?delete", "<Delete><Object><Key>.<![CDATA[.]]>/other/key</Key></Object></Delete>", "invalid-argument"},
		{post, "?delete", strings.Repeat("<a>", 1000), "too deeply"},
		{post, "?delete", "<Delete>", "malformed"},
	} {
		assert.Contains(t, do(t, asUser(newRequest(t, c.method, server.URL+"/"+bucket+c.target, c.body))).Body, c.want)
	}
	do(t, asUser(newRequest(t, put, server.URL+"/"+bucket+"?lifecycle", fmt.Sprintf(lifecycle, "<Expiration><Days>9</Days></Expiration>"))))
	assert.Contains(t, minio.Do(t, get, "/"+bucket+"?lifecycle", "").Body, "<Days>9</Days>")
}

func TestWrongBackendKeysAreNotBlamedOnTheClientNorShown(t *testing.T) {
	backend := minioBackend()
	backend.SecretKey = "not-the-secret"
	server := serve(t, userFront(proxyTo(t, backend)))
	answer := do(t, asUser(newRequest(t, get, server.URL+"/", "")))
	assert.Contains(t, answer.Body, "backend-unavailable")
	assert.NotContains(t, answer.Body, minio.AccessKey)
}

func TestMCWorksPassedAndResigned(t *testing.T) {
	file, data := filepath.Join(t.TempDir(), "file"), strings.Repeat("mc signs its chunks\n", 10_000)
	require.NoError(t, os.WriteFile(file, []byte(data), 0o600))
	for bucket, secrets := range map[string]map[string]string{"passed": nil, "resigned": {minio.AccessKey: minio.SecretKey}} {
		server := serve(t, front(proxyTo(t, minioBackend()), secrets))
		mc := func(args ...string) string {
			output, err := minio.MCThrough(t, server.URL, args...)
			require.NoError(t, err, output)
			return output
		}
		at := "local/" + bucket
		mc("mb", at)
		mc("cp", file, at+"/a b+c")
		mc("cp", "--checksum", "crc32c", file, at+"/summed")
		assert.Contains(t, mc("ls", at), "a b+c")
		assert.True(t, data == mc("cat", at+"/a b+c"))
		assert.Contains(t, mc("stat", at+"/summed"), "CRC32C")
		mc("rb", "--force", at)

		_, err := minio.MCThrough(t, server.URL, "admin", "user", "list", "local")
		assert.Equal(t, secrets == nil, err == nil, "the admin API is passed, and never re-signed: %v", err)
	}
}

func TestBoto3WorksWithBothSignatures(t *testing.T) {
	if exec.Command("python3", "-c", "import boto3").Run() != nil && os.Getenv("CI") == "" {
		t.Skip("python3 with boto3 isn't on the PATH; make test installs it")
	}
	bucket := minio.UnversionedBucket(t, "boto")
	command := exec.CommandContext(t.Context(), "python3", "testdata/boto3_client.py", minioFront(t).URL, bucket, userKey, userSecret)
	command.Env = append(os.Environ(), "AWS_EC2_METADATA_DISABLED=true", "no_proxy=*")
	output, err := command.CombinedOutput()
	require.NoError(t, err, string(output))
	assert.Equal(t, []string{"s3/a b+é", "s3/presigned", "s3v4/a b+é", "s3v4/presigned"}, minio.Keys(t, bucket))
}
