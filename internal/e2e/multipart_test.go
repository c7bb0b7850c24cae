package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// This pins a fault of MinIO that the README lists, so that a release without it is noticed.
func TestAMultipartUploadWithAChecksumIsCopiedOnlyIfAGatewayUserMadeIt(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	s.as("oss").set(t, source, oneRule("oss", "all", "parts/", backup)).ok(t)

	uploadInParts(t, s.a.Client(), source, "parts/plain", "")
	uploadInParts(t, routedClient(s.gateway, "app"), source, "parts/resigned", types.ChecksumAlgorithmCrc32)
	s.requireCopied(t, source, backup, "parts/plain", "parts/resigned")

	uploadInParts(t, s.a.Client(), source, "parts/checksummed", types.ChecksumAlgorithmCrc32)
	written := time.Now()
	miniotest.Await(t, "MinIO to give up", func() bool {
		return s.a.Do(t, http.MethodHead, "/"+source+"/parts/checksummed", "").Header.Get("X-Amz-Replication-Status") == "FAILED"
	})
	assert.Equal(t, []string{"parts/plain", "parts/resigned"}, s.b.Keys(t, backup))
	s.requireNewObjectStaysBefore(t, source, "all", written, 3*time.Second)
}

func uploadInParts(t *testing.T, c *s3.Client, bucket, key string, checksum types.ChecksumAlgorithm) {
	t.Helper()
	upload, err := c.CreateMultipartUpload(t.Context(), &s3.CreateMultipartUploadInput{Bucket: &bucket, Key: &key, ChecksumAlgorithm: checksum})
	require.NoError(t, err)
	number := new(int32(1))
	part, err := c.UploadPart(t.Context(), &s3.UploadPartInput{
		Bucket: &bucket, Key: &key, UploadId: upload.UploadId, PartNumber: number, Body: strings.NewReader(key), ChecksumAlgorithm: checksum,
	})
	require.NoError(t, err)
	_, err = c.CompleteMultipartUpload(t.Context(), &s3.CompleteMultipartUploadInput{
		Bucket: &bucket, Key: &key, UploadId: upload.UploadId,
		MultipartUpload: &types.CompletedMultipartUpload{
			Parts: []types.CompletedPart{{PartNumber: number, ETag: part.ETag, ChecksumCRC32: part.ChecksumCRC32}},
		},
	})
	require.NoError(t, err)
}
