package obs

import (
	"bytes"
	"context"
	"net/http"

	sdk "github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"

	"replgate/backends/internal/account"
	"replgate/dialects"
)

// signedFor is how long a signed URL holds, in seconds: the clock skew that OBS allows other requests.
const signedFor = 15 * 60

func reasons() account.Reasons {
	return account.Reasons{
		"InvalidTargetBucket": {Kind: dialects.BadDestination, Text: "can't copy to the destination; name an existing bucket in another region"},
		"EntityTooLarge":      {Kind: dialects.TooLarge, Text: "finds the rules too long; use fewer"},
	}
}

// call makes a request about a bucket.
func (b *Backend) call(ctx context.Context, method sdk.HttpMethodType, bucket string, resource sdk.SubResourceType, body []byte) ([]byte, error) {
	if err := b.account.CheckBucket(bucket); err != nil {
		return nil, err
	}
	input := &sdk.CreateSignedUrlInput{Method: method, Bucket: bucket, SubResource: resource}
	if body != nil {
		input.Headers = map[string]string{"Content-MD5": sdk.Base64Md5(body), "Content-Type": "application/xml"}
	}
	return b.do(ctx, input, body)
}

// do signs and sends a request. All of this backend's are safe to repeat.
func (b *Backend) do(ctx context.Context, input *sdk.CreateSignedUrlInput, body []byte) ([]byte, error) {
	input.Expires = signedFor
	return account.Retry(ctx, func() ([]byte, error) {
		ctx, err := b.account.CallContext(ctx, string(input.Method))
		if err != nil {
			return nil, err
		}
		signer, err := b.signer()
		if err != nil {
			return nil, b.account.Unreachable(err)
		}
		signed, err := signer.CreateSignedUrl(input)
		if err != nil {
			return nil, b.account.Unreachable(err)
		}
		request, err := http.NewRequestWithContext(ctx, string(input.Method), signed.SignedUrl, bytes.NewReader(body))
		if err != nil {
			return nil, b.account.Unreachable(err)
		}
		for name, value := range input.Headers {
			request.Header.Set(name, value)
		}
		response, err := b.http.Do(request)
		if err != nil {
			return nil, b.account.Unreachable(err)
		}
		defer response.Body.Close()
		return b.account.Answer(input.Bucket, response.StatusCode, response.Body)
	})
}
