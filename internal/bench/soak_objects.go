package main

import (
	"bytes"
	"context"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

func (s *soaking) signings() []signing {
	return []signing{s.passed, s.user.signedV4, s.resigned, s.user.signedOBS}
}

// writeAndRead stores an object and reads it back in each signature, repeating each call on its connection.
func (s *soaking) writeAndRead(ctx context.Context, o object, repeats int64) error {
	for i, sign := range s.signings() {
		for _, method := range []string{http.MethodPut, http.MethodGet} {
			c, err := sign(method, s.gateway.address, o.numbered(i))
			if err != nil {
				return err
			}
			c.compare = true
			if _, err := (load{calls: []call{c}, duration: time.Minute, requests: repeats}).run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *soaking) smallObjects(ctx context.Context, _ int) error {
	return s.writeAndRead(ctx, s.small, 3)
}
func (s *soaking) largeObjects(ctx context.Context, _ int) error {
	return s.writeAndRead(ctx, s.large, 1)
}

func (s *soaking) multipart(ctx context.Context, _ int) error {
	d := newDataset(bucket, 1, uploadPart+kib)
	if err := d.put(ctx, s.client, 0); err != nil {
		return err
	}
	if err := d.compare(ctx, s.client, bucket, 0); err != nil {
		return err
	}
	upload, err := s.client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &d.bucket, Key: aws.String("aborted")})
	if err != nil {
		return err
	}
	if _, err := s.client.UploadPart(ctx, &s3.UploadPartInput{
		Bucket: upload.Bucket, Key: upload.Key, UploadId: upload.UploadId, PartNumber: aws.Int32(1), Body: bytes.NewReader(s.small.block),
	}); err != nil {
		return err
	}
	_, err = s.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: upload.Bucket, Key: upload.Key, UploadId: upload.UploadId})
	return err
}

// hangUps cuts at a different place each round, on either side of the size at which splicing starts.
func (s *soaking) hangUps(ctx context.Context, n int) error {
	unfinished := s.large
	unfinished.key = "unfinished"
	var calls []call
	for i, sign := range s.signings() {
		for method, o := range map[string]object{http.MethodPut: unfinished.numbered(i), http.MethodGet: s.large} {
			c, err := sign(method, s.gateway.address, o)
			if err != nil {
				return err
			}
			c.cutAfter = 1 << (n % 22)
			calls = append(calls, c)
		}
	}
	return once(ctx, calls...)
}
