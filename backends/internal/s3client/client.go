// Package s3client sets up aws-sdk-go-v2 for one store: its keys, timeouts,
// retries and regions, and its errors as kinds.
package s3client

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"replgate/backends"
	"replgate/backends/keyring"
)

const (
	dialTimeout   = 3 * time.Second
	headerTimeout = 10 * time.Second
	// callTimeout bounds a call with all its attempts.
	callTimeout = 30 * time.Second
	attempts    = 3
	firstPause  = 100 * time.Millisecond
)

var (
	regionName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9-]{0,62}$`)
	// bucketName keeps out ARNs and paths, which the SDK would send elsewhere.
	bucketName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{1,253}[A-Za-z0-9]$`)
)

// Store is how one vendor's S3 service differs from the others.
type Store struct {
	// Title is the vendor as messages call it.
	Title         string
	DefaultRegion string
	// Amazon says that the SDK knows the store's endpoints and credential
	// chain, and that a bucket can be followed to its region.
	Amazon bool
}

// Client calls one store.
type Client struct {
	// api gives the SDK under the keys in force.
	api   func() *s3.Client
	name  string
	ring  *keyring.Ring
	store Store
	// regions holds the region of each bucket that lies outside the client's own.
	regions sync.Map
}

// Option adjusts one operation of the SDK.
type Option = func(*s3.Options)

// Operation makes one call with the SDK, to which it must pass the option.
type Operation func(ctx context.Context, api *s3.Client, option Option) error

// New checks the settings and dials nothing.
func New(ctx context.Context, settings backends.Settings, store Store) (*Client, error) {
	settings.Keyring = settings.Keyring.OrNew(settings.AccessKey, settings.SecretKey)
	if problem := check(settings, store); problem != "" {
		return nil, fmt.Errorf("backend %q: %s", settings.Name, problem)
	}
	options := s3.Options{
		Region:     cmp.Or(settings.Region, store.DefaultRegion),
		HTTPClient: settings.Keyring.Client(newTransport()),
		// Other vendors refuse or ignore the checksums that the SDK adds unasked.
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
		ResponseChecksumValidation: aws.ResponseChecksumValidationWhenRequired,
	}
	if settings.Endpoint != "" {
		options.BaseEndpoint, options.UsePathStyle = &settings.Endpoint, true
	}
	if settings.CredentialChain {
		// Only keys and a region are taken, so no variable can send calls to another endpoint.
		found, err := config.LoadDefaultConfig(ctx, config.WithRegion(settings.Region), config.WithDefaultRegion(store.DefaultRegion),
			config.WithDefaultsMode(aws.DefaultsModeStandard))
		if err != nil {
			return nil, fmt.Errorf("backend %q: AWS's shared config can't be loaded; check AWS_PROFILE and its files, or give keys instead of credential_chain", settings.Name)
		}
		options.Region, options.Credentials = found.Region, chain{found.Credentials}
	}
	// The SDK's signer goes on using an access key's first secret, so new keys need a new client.
	api := keyring.Derive(settings.Keyring, func(keys keyring.Keys) *s3.Client {
		return s3.New(options, func(o *s3.Options) {
			if !settings.CredentialChain {
				o.Credentials = credentials.NewStaticCredentialsProvider(keys.Access, keys.Secret, "")
			}
		})
	})
	return &Client{api: api, name: settings.Name, ring: settings.Keyring, store: store}, nil
}

func check(s backends.Settings, store Store) (problem string) {
	switch keys := s.Keyring.Keys(); {
	case s.Name == "":
		return "give it a name"
	case (s.Endpoint != "" || !store.Amazon) && !isEndpoint(s.Endpoint):
		// The endpoint stays out of the message: it may hold a password.
		return "write the endpoint as http://host:port or https://host:port, without keys or a path"
	case s.Region != "" && !regionName.MatchString(s.Region):
		return fmt.Sprintf("%q is not a region; write one such as %s", s.Region, store.DefaultRegion)
	case s.CredentialChain && !store.Amazon:
		return "credential_chain is only for AWS; give an access_key and a secret_key"
	case s.CredentialChain && keys.Access+keys.Secret != "":
		return "give either keys or credential_chain, not both"
	case !s.CredentialChain && (keys.Access == "" || keys.Secret == ""):
		return store.Title + " needs an access_key and a secret_key"
	}
	return ""
}

func isEndpoint(text string) bool {
	u, err := url.Parse(text)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment == ""
}

func newTransport() *http.Transport {
	return &http.Transport{
		DialContext:           (&net.Dialer{Timeout: dialTimeout}).DialContext,
		TLSHandshakeTimeout:   headerTimeout,
		ResponseHeaderTimeout: headerTimeout,
		MaxIdleConnsPerHost:   16,
		IdleConnTimeout:       15 * time.Second,
	}
}

// Read makes a call that is safe to repeat. The bucket is empty in a call about none.
func (c *Client) Read(ctx context.Context, bucket string, operation Operation) error {
	return c.call(ctx, bucket, retry.DefaultRetryables, operation)
}

// Write makes a call that changes something. It is repeated only when the store
// says that it did nothing, since a lost attempt could land after a later change.
func (c *Client) Write(ctx context.Context, bucket string, operation Operation) error {
	turnedAway := retry.RetryableErrorCode{Codes: map[string]struct{}{"SlowDown": {}, "OperationAborted": {}}}
	return c.call(ctx, bucket, []retry.IsErrorRetryable{turnedAway}, operation)
}

// CheckBucket refuses what can't be a bucket's name.
func (c *Client) CheckBucket(bucket string) error {
	if !bucketName.MatchString(bucket) {
		return c.noSuchBucket(bucket)
	}
	return nil
}

func (c *Client) call(ctx context.Context, bucket string, retryables []retry.IsErrorRetryable, operation Operation) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	retryer := retry.NewStandard(func(o *retry.StandardOptions) {
		o.MaxAttempts, o.Retryables, o.RateLimiter = attempts, retryables, ratelimit.None
		o.Backoff = retry.BackoffDelayerFunc(func(attempt int, _ error) (time.Duration, error) { return firstPause << attempt, nil })
	})
	option := func(o *s3.Options) {
		o.Retryer = retryer
		if region, moved := c.regions.Load(bucket); moved {
			o.Region = region.(string)
		}
	}
	err := operation(ctx, c.api(), option)
	if c.store.Amazon && bucket != "" && c.findRegion(ctx, bucket, err, option) {
		err = operation(ctx, c.api(), option)
	}
	return c.explain(ctx, bucket, err)
}

// chain marks the failures of AWS's credential chain, whose messages can quote secrets.
type chain struct{ provider aws.CredentialsProvider }

func (c chain) Retrieve(ctx context.Context) (aws.Credentials, error) {
	keys, err := c.provider.Retrieve(ctx)
	if err != nil {
		return keys, errNoKeys
	}
	return keys, nil
}
