package s3client

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"replgate/backends"
	"replgate/dialects/document"
)

const bucketsPerPage = 1000

// Buckets lists the buckets' names, page by page.
func (c *Client) Buckets(ctx context.Context) ([]string, error) {
	var names []string
	input := &s3.ListBucketsInput{}
	if c.store.Amazon {
		// AWS refuses an unpaged listing to an account with many buckets.
		input.MaxBuckets = aws.Int32(bucketsPerPage)
	}
	for seen := map[string]bool{}; ; {
		var page *s3.ListBucketsOutput
		var body []byte
		err := c.Read(ctx, "", func(ctx context.Context, api *s3.Client, option Option) (err error) {
			page, err = api.ListBuckets(ctx, input, option, KeepBody(&body))
			return err
		})
		if err != nil {
			return nil, err
		}
		token := aws.ToString(page.ContinuationToken)
		if seen[token] || !isDocument(body, "ListAllMyBucketsResult") {
			return nil, c.Unreadable()
		}
		for _, bucket := range page.Buckets {
			names = append(names, aws.ToString(bucket.Name))
		}
		if token == "" {
			return names, nil
		}
		seen[token], input.ContinuationToken = true, &token
	}
}

// Versioning reads a bucket's versioning.
func (c *Client) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	if err := c.CheckBucket(bucket); err != nil {
		return "", err
	}
	var answer *s3.GetBucketVersioningOutput
	var body []byte
	err := c.Read(ctx, bucket, func(ctx context.Context, api *s3.Client, option Option) (err error) {
		answer, err = api.GetBucketVersioning(ctx, &s3.GetBucketVersioningInput{Bucket: &bucket}, option, KeepBody(&body))
		return err
	})
	switch {
	case err != nil:
		return "", err
	case !isDocument(body, "VersioningConfiguration"):
		return "", c.Unreadable()
	case answer.Status == types.BucketVersioningStatusEnabled:
		return backends.VersioningEnabled, nil
	case answer.Status == types.BucketVersioningStatusSuspended:
		return backends.VersioningSuspended, nil
	}
	return backends.Unversioned, nil
}

// isDocument is needed because the SDK reads any page, such as a proxy's, as an empty answer.
func isDocument(body []byte, name string) bool {
	root, err := document.Parse(body)
	return err == nil && root.Name == name
}
