package main

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"io"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"golang.org/x/sync/errgroup"
)

const (
	// uploadPart is the AWS CLI's.
	uploadPart = 8 * mib
	folderSize = 1000
)

// A dataset is numbered objects of one size, each with bytes of its own.
type dataset struct {
	bucket  string
	count   int
	pattern object
}

func newDataset(bucket string, count int, size int64) dataset {
	return dataset{bucket, count, newObject("", size)}
}

func (d dataset) key(i int) string { return fmt.Sprintf("%04d/%07d", i/folderSize, i) }

// part gives the bytes of object i from an offset, up to the size of a part.
func (d dataset) part(i int, offset int64) []byte {
	size := min(uploadPart, d.pattern.size-offset)
	content := bytes.NewBuffer(make([]byte, 0, size))
	_ = d.pattern.write(content, size) // A buffer can't fail.
	copy(content.Bytes(), fmt.Sprint(i, " ", offset, " "))
	return content.Bytes()
}

func clientOf(server *process, k keys) *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: aws.String("http://" + server.address), Region: "us-east-1", UsePathStyle: true,
		Credentials: credentials.NewStaticCredentialsProvider(k.access, k.secret, ""), Retryer: aws.NopRetryer{},
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
		ResponseChecksumValidation: aws.ResponseChecksumValidationWhenRequired,
	})
}

func makeVersioned(ctx context.Context, client *s3.Client, name string) error {
	if _, err := client.CreateBucket(ctx, &s3.CreateBucketInput{Bucket: &name}); err != nil {
		return err
	}
	_, err := client.PutBucketVersioning(ctx, &s3.PutBucketVersioningInput{
		Bucket: &name, VersioningConfiguration: &types.VersioningConfiguration{Status: types.BucketVersioningStatusEnabled},
	})
	return err
}

func (d dataset) each(ctx context.Context, work func(ctx context.Context, i int) error) error {
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i := 0; i < d.count && working.Err() == nil; i++ {
		group.Go(func() error { return work(working, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// fill makes the bucket, versioned, with all its objects.
func (d dataset) fill(ctx context.Context, client *s3.Client) error {
	if err := makeVersioned(ctx, client, d.bucket); err != nil {
		return err
	}
	return d.each(ctx, func(ctx context.Context, i int) error { return d.put(ctx, client, i) })
}

func (d dataset) put(ctx context.Context, client *s3.Client, i int) error {
	key := d.key(i)
	if d.pattern.size <= uploadPart {
		_, err := client.PutObject(ctx, &s3.PutObjectInput{Bucket: &d.bucket, Key: &key, Body: bytes.NewReader(d.part(i, 0))})
		return err
	}
	upload, err := client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &d.bucket, Key: &key})
	if err != nil {
		return err
	}
	var parts []types.CompletedPart
	for offset := int64(0); offset < d.pattern.size; offset += uploadPart {
		number := int32(offset/uploadPart) + 1
		part, err := client.UploadPart(ctx, &s3.UploadPartInput{
			Bucket: &d.bucket, Key: &key, UploadId: upload.UploadId, PartNumber: &number, Body: bytes.NewReader(d.part(i, offset)),
		})
		if err != nil {
			return err
		}
		parts = append(parts, types.CompletedPart{ETag: part.ETag, PartNumber: &number})
	}
	_, err = client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &d.bucket, Key: &key, UploadId: upload.UploadId, MultipartUpload: &types.CompletedMultipartUpload{Parts: parts},
	})
	return err
}

// verify requires that a bucket has exactly one version of each object, with the right bytes, and nothing else.
func (d dataset) verify(ctx context.Context, client *s3.Client, bucket string) error {
	var versions []types.ObjectVersion
	for pages := s3.NewListObjectVersionsPaginator(client, &s3.ListObjectVersionsInput{Bucket: &bucket}); pages.HasMorePages(); {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return err
		}
		if versions = append(versions, page.Versions...); len(page.DeleteMarkers) > 0 {
			return fmt.Errorf("the destination has a delete marker for %s", *page.DeleteMarkers[0].Key)
		}
	}
	if len(versions) != d.count {
		return fmt.Errorf("the destination has %d versions, not %d", len(versions), d.count)
	}
	return d.each(ctx, func(ctx context.Context, i int) error {
		v := versions[i]
		if *v.Key != d.key(i) || *v.Size != d.pattern.size {
			return fmt.Errorf("the destination has %s of %d bytes in place of %s", *v.Key, *v.Size, d.key(i))
		}
		if d.pattern.size > uploadPart {
			return d.compare(ctx, client, bucket, i)
		}
		if sum := md5.Sum(d.part(i, 0)); strings.Trim(*v.ETag, `"`) != hex.EncodeToString(sum[:]) {
			return fmt.Errorf("%s has the wrong bytes at the destination", *v.Key)
		}
		return nil
	})
}

func (d dataset) compare(ctx context.Context, client *s3.Client, bucket string, i int) error {
	stored, err := client.GetObject(ctx, &s3.GetObjectInput{Bucket: &bucket, Key: aws.String(d.key(i))})
	if err != nil {
		return err
	}
	defer stored.Body.Close()
	buffer := make([]byte, uploadPart)
	for offset := int64(0); offset < d.pattern.size; offset += uploadPart {
		want := d.part(i, offset)
		if _, err := io.ReadFull(stored.Body, buffer[:len(want)]); err != nil {
			return err
		}
		if !bytes.Equal(want, buffer[:len(want)]) {
			return fmt.Errorf("%s has the wrong bytes at the destination", d.key(i))
		}
	}
	return nil
}
