package s3client

import (
	"context"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// findRegion learns the bucket's region if err says that it lies in another, and reports whether it did.
func (c *Client) findRegion(ctx context.Context, bucket string, err error, option Option) bool {
	if !inOtherRegion(err) {
		return false
	}
	region := regionIn(err)
	if region == "" {
		// Only HeadBucket always names the region, even when it fails.
		head, err := c.api().HeadBucket(ctx, &s3.HeadBucketInput{Bucket: &bucket}, option)
		if region = regionIn(err); err == nil {
			region = aws.ToString(head.BucketRegion)
		}
	}
	if !regionName.MatchString(region) {
		return false
	}
	c.regions.Store(bucket, region)
	return true
}

func inOtherRegion(err error) bool {
	response := responseIn(err)
	if response == nil {
		return false
	}
	code, _ := codeIn(err)
	return response.StatusCode == http.StatusMovedPermanently || response.StatusCode == http.StatusTemporaryRedirect ||
		code == "AuthorizationHeaderMalformed" || code == "IllegalLocationConstraintException"
}

func regionIn(err error) string {
	if response := responseIn(err); response != nil {
		return response.Header.Get("X-Amz-Bucket-Region")
	}
	return ""
}
