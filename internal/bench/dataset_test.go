package main

import (
	"bytes"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

func TestVerifyingFindsAMissingRepeatedOrWrongObject(t *testing.T) {
	ctx, client := t.Context(), miniotest.Start(t).Client()
	for _, d := range []dataset{newDataset("small", 2, smallSize), newDataset("large", 2, uploadPart+smallSize)} {
		require.NoError(t, d.fill(ctx, client))
		require.NoError(t, d.verify(ctx, client, d.bucket))
		listed, err := client.ListObjectVersions(ctx, &s3.ListObjectVersionsInput{Bucket: &d.bucket})
		require.NoError(t, err)
		right := listed.Versions[0]

		_, err = client.PutObject(ctx, &s3.PutObjectInput{Bucket: &d.bucket, Key: aws.String(d.key(0)), Body: bytes.NewReader(make([]byte, d.pattern.size))})
		require.NoError(t, err)
		require.ErrorContains(t, d.verify(ctx, client, d.bucket), "3 versions, not 2")

		_, err = client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &d.bucket, Key: right.Key, VersionId: right.VersionId})
		require.NoError(t, err)
		require.ErrorContains(t, d.verify(ctx, client, d.bucket), "wrong bytes")

		d.count++
		require.ErrorContains(t, d.verify(ctx, client, d.bucket), "2 versions, not 3")
	}
}
