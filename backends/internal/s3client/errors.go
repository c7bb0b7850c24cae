package s3client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"replgate/backends/keyring"
	"replgate/dialects"
)

var (
	errNoKeys      = errors.New("the credential chain gave no keys")
	wellFormedCode = regexp.MustCompile(`^[A-Za-z0-9.]{1,64}$`)
)

// Refusal is a store's error answer.
type Refusal struct {
	Code string
	// Reason is the store's message without keys. Only faults of the request's content have one.
	Reason string
	fault  *dialects.Error
}

func (r *Refusal) Error() string { return r.fault.Message }
func (r *Refusal) Unwrap() error { return r.fault }

// RefusalIn gives the store's answer in err, which is empty if there was none.
func RefusalIn(err error) Refusal {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return *refusal
	}
	return Refusal{}
}

// contentFaults are the codes that blame what was sent.
var contentFaults = map[string]dialects.Kind{
	"MalformedXML":             dialects.Malformed,
	"InvalidArgument":          dialects.InvalidArgument,
	"InvalidStorageClass":      dialects.InvalidArgument,
	"InvalidTag":               dialects.InvalidArgument,
	"InvalidRequest":           dialects.InvalidRequest,
	"InvalidBucketState":       dialects.InvalidRequest,
	"MaxMessageLengthExceeded": dialects.TooLarge,
	"EntityTooLarge":           dialects.TooLarge,
}

// outages are the codes, other than those of 403, 429 and 5xx, that no client of the gateway can mend.
var outages = map[string]string{
	"ExpiredToken":     refusedKeys,
	"InvalidToken":     refusedKeys,
	"RequestTimeout":   busy,
	"OperationAborted": busy,
	"BadDigest":        "received a damaged request; try again",
}

const (
	refusedKeys = "refused the gateway; check the backend's keys, their rights to the bucket and the role, and the clock"
	busy        = "can't serve the request now; try again later"
)

// explain turns the SDK's error, which can hold addresses and keys, into one that a client may see.
func (c *Client) explain(ctx context.Context, bucket string, err error) error {
	if err == nil {
		return nil
	}
	response := responseIn(err)
	code, message := codeIn(err)
	timeout, _ := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, errNoKeys):
		return c.unavailable("found no keys in AWS's credential chain; provide some there, or give an access_key and a secret_key")
	case keyring.TLSProblem(err) != "":
		return c.unavailable(keyring.TLSProblem(err))
	case errors.Is(err, context.Canceled):
		return c.unavailable("hadn't answered when the request was cancelled; try again")
	case timeout != nil && timeout.Timeout():
		return c.unavailable("didn't answer in time; try again later")
	case response == nil:
		return c.unavailable("can't be reached; try again later")
	case inOtherRegion(err):
		return c.unavailable("wants the request in another region; correct the backend's region and endpoint, or add a backend for that region")
	case !wellFormedCode.MatchString(code) || code == "UnknownError":
		return c.Unreadable()
	case code == "NoSuchBucket" || code == "InvalidBucketName":
		return c.noSuchBucket(bucket)
	}
	refusal := &Refusal{Code: code}
	kind, text := dialects.BackendUnavailable, outages[code]
	switch status := response.StatusCode; {
	case text != "":
	case status == http.StatusNotImplemented || status == http.StatusMethodNotAllowed:
		kind, text = dialects.NotImplemented, "doesn't offer this call; check the backend's type, and that the bucket's kind has it"
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		text = refusedKeys
	case status >= http.StatusInternalServerError || status == http.StatusTooManyRequests:
		text = busy
	case contentFaults[code] != "":
		refusal.Reason = c.withoutKeys(ctx, message)
		kind, text = contentFaults[code], fmt.Sprintf("refused the request: %.300q", refusal.Reason)
	case status == http.StatusNotFound:
		text = "doesn't know the call; check its endpoint"
	default:
		kind, text = dialects.InvalidRequest, "refused the request"
	}
	refusal.fault = dialects.Errorf(kind, "%s backend %q %s (%s)", c.store.Title, c.name, text, code)
	return refusal
}

func (c *Client) withoutKeys(ctx context.Context, message string) string {
	keys, err := c.api().Options().Credentials.Retrieve(ctx)
	if err != nil {
		return ""
	}
	message = c.ring.Hide(message)
	for _, key := range []string{keys.SessionToken, keys.SecretAccessKey, keys.AccessKeyID} {
		if key != "" {
			message = strings.ReplaceAll(message, key, "[key]")
		}
	}
	return message
}

// Unreadable is the error for an answer that isn't the store's.
func (c *Client) Unreadable() error {
	return c.unavailable("gave an answer that isn't " + c.store.Title + "'s; check its endpoint")
}

func (c *Client) unavailable(what string) error {
	return dialects.Errorf(dialects.BackendUnavailable, "backend %q %s", c.name, what)
}

func (c *Client) noSuchBucket(bucket string) error {
	return dialects.Errorf(dialects.NoSuchBucket, "backend %q has no bucket %q", c.name, bucket)
}

func responseIn(err error) *smithyhttp.Response {
	// The SDK also wraps a failure to connect, with an empty response.
	if failure, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && failure.Response != nil &&
		failure.Response.Response != nil && failure.Response.StatusCode != 0 {
		return failure.Response
	}
	return nil
}

func codeIn(err error) (code, message string) {
	if answer, ok := errors.AsType[smithy.APIError](err); ok {
		return answer.ErrorCode(), answer.ErrorMessage()
	}
	return "", ""
}
