package s3client

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

const maxAnswer = 32 << 20

// SendBody sends body in place of the operation's own, with Content-MD5, the
// one digest that every vendor takes, in place of the SDK's checksum.
func SendBody(body []byte) Option {
	swap := middleware.SerializeMiddlewareFunc("SendBody", func(
		ctx context.Context, in middleware.SerializeInput, next middleware.SerializeHandler,
	) (middleware.SerializeOutput, middleware.Metadata, error) {
		request, err := in.Request.(*smithyhttp.Request).SetStream(bytes.NewReader(body))
		if err != nil {
			return middleware.SerializeOutput{}, middleware.Metadata{}, err
		}
		request.ContentLength = int64(len(body))
		in.Request = request
		return next.HandleSerialize(ctx, in)
	})
	return s3.WithAPIOptions(func(stack *middleware.Stack) error {
		_, setup := stack.Initialize.Remove("AWSChecksum:SetupInputContext")
		_, compute := stack.Finalize.Remove("AWSChecksum:ComputeInputPayloadChecksum")
		return errors.Join(setup, compute, stack.Serialize.Add(swap, middleware.After), smithyhttp.AddContentChecksumMiddleware(stack))
	})
}

// KeepBody stores the body of a successful answer, from which the SDK's types would drop what they don't know.
func KeepBody(body *[]byte) Option {
	keep := middleware.DeserializeMiddlewareFunc("KeepBody", func(
		ctx context.Context, in middleware.DeserializeInput, next middleware.DeserializeHandler,
	) (middleware.DeserializeOutput, middleware.Metadata, error) {
		out, metadata, err := next.HandleDeserialize(ctx, in)
		response, ok := out.RawResponse.(*smithyhttp.Response)
		if err != nil || !ok || response.StatusCode >= http.StatusMultipleChoices {
			return out, metadata, err
		}
		defer response.Body.Close()
		*body, err = io.ReadAll(http.MaxBytesReader(nil, response.Body, maxAnswer))
		response.Body = io.NopCloser(bytes.NewReader(*body))
		return out, metadata, err
	})
	return s3.WithAPIOptions(func(stack *middleware.Stack) error { return stack.Deserialize.Add(keep, middleware.After) })
}
