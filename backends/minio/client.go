package minio

import (
	"bytes"
	"cmp"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/smithy-go/encoding/httpbinding"

	"replgate/dialects"
)

const (
	dialTimeout = 3 * time.Second
	readTimeout = 10 * time.Second
	// writeTimeout is longer because MinIO asks the destination once for each rule.
	writeTimeout = 30 * time.Second
	maxAnswer    = 32 << 20
)

var bucketName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:-]{1,61}[A-Za-z0-9]$`)

// client makes signed calls to one server. Most are MinIO's own, which no S3 SDK has.
type client struct {
	Server
	base    url.URL
	address address
	http    *http.Client
}

// call is an S3 request, or an admin one when admin names it.
type call struct {
	method string
	admin  string
	bucket string
	key    string
	query  url.Values
	header http.Header
	body   []byte
	// sealed encrypts the body under the secret key that signs the call.
	sealed bool
	// allBuckets makes an admin call about no bucket in particular.
	allBuckets bool
}

func newTransport() *http.Transport {
	return &http.Transport{
		DialContext:           (&net.Dialer{Timeout: dialTimeout}).DialContext,
		TLSHandshakeTimeout:   readTimeout,
		ResponseHeaderTimeout: writeTimeout,
		MaxIdleConnsPerHost:   16,
		IdleConnTimeout:       15 * time.Second,
	}
}

func newClient(server Server) (*client, error) {
	// The endpoint stays out of the message: it may hold a password.
	u, err := url.Parse(server.Endpoint)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, fmt.Errorf("backend %q: write the endpoint as http://host:port or https://host:port, without keys or a path", server.Name)
	}
	// Only the ring knows the keys in force.
	server.Keyring, server.AccessKey, server.SecretKey = server.Keyring.OrNew(server.AccessKey, server.SecretKey), "", ""
	if keys := server.Keyring.Keys(); server.Name == "" || keys.Access == "" || keys.Secret == "" {
		return nil, fmt.Errorf("backend %q: MinIO needs a name, an access_key and a secret_key", server.Name)
	}
	return &client{
		Server:  server,
		base:    url.URL{Scheme: u.Scheme, Host: u.Host},
		address: parseAddress(u.Host, u.Scheme == "https"),
		http:    server.Keyring.Client(newTransport()),
	}, nil
}

// read makes a call and decodes its answer.
func (c *client) read(ctx context.Context, call call, decode func([]byte, any) error, into any) error {
	body, err := c.do(ctx, call)
	if err != nil {
		return err
	}
	if decode(body, into) != nil {
		return c.notMinIO()
	}
	return nil
}

// do makes a call in a bounded time. A write is seen through even if ctx ends,
// since one that was abandoned could still land after the cleanup.
func (c *client) do(ctx context.Context, call call) ([]byte, error) {
	timeout := readTimeout
	if call.method != http.MethodGet {
		ctx, timeout = context.WithoutCancel(ctx), writeTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	response, err := c.open(ctx, call)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil {
		return nil, c.unreachable(err)
	}
	return body, nil
}

// open makes a call and returns its successful response unread.
func (c *client) open(ctx context.Context, call call) (*http.Response, error) {
	response, err := c.send(ctx, call)
	if err != nil {
		return nil, err
	}
	if response.StatusCode/100 == 2 {
		return response, nil
	}
	defer func() { _ = response.Body.Close() }()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20)) // The status alone will do.
	return nil, c.refused(call.bucket, response.StatusCode, body)
}

func (c *client) send(ctx context.Context, call call) (*http.Response, error) {
	request, err := c.sign(ctx, call)
	if err != nil {
		return nil, err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.unreachable(err)
	}
	return response, nil
}

func (c *client) sign(ctx context.Context, call call) (*http.Request, error) {
	// A name that isn't one could turn the path into another call.
	needsBucket := !call.allBuckets && (call.admin != "" || len(call.query) > 0 || call.key != "")
	if needsBucket && (!bucketName.MatchString(call.bucket) || call.bucket == "minio") {
		return nil, c.noSuchBucket(call.bucket)
	}
	u, query := c.base, url.Values{}
	for name, values := range call.query {
		query[name] = values
	}
	switch {
	case call.admin != "":
		u.Path = "/minio/admin/v3/" + call.admin
		query.Set("bucket", call.bucket)
	case call.key != "":
		u.Path = "/" + call.bucket + "/" + call.key
	default:
		u.Path = "/" + call.bucket
	}
	u.RawPath, u.RawQuery = httpbinding.EscapePath(u.Path, false), query.Encode()

	keys := c.Keyring.Keys()
	if call.sealed {
		var err error
		if call.body, err = seal(keys.Secret, string(call.body)); err != nil {
			return nil, dialects.Errorf(dialects.Internal, "a request to backend %q could not be encrypted", c.Name)
		}
	}
	request, err := http.NewRequestWithContext(ctx, call.method, u.String(), bytes.NewReader(call.body))
	if err == nil {
		sha, sum := sha256.Sum256(call.body), md5.Sum(call.body)
		digest := hex.EncodeToString(sha[:])
		request.Header.Set("X-Amz-Content-Sha256", digest)
		request.Header.Set("Content-Md5", base64.StdEncoding.EncodeToString(sum[:]))
		maps.Copy(request.Header, call.header)
		credentials := aws.Credentials{AccessKeyID: keys.Access, SecretAccessKey: keys.Secret}
		// A signer goes on using an access key's first secret, so none is kept.
		signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
		err = signer.SignHTTP(ctx, credentials, request, digest, "s3", cmp.Or(c.Region, "us-east-1"), time.Now())
	}
	if err != nil {
		return nil, dialects.Errorf(dialects.Internal, "a request to backend %q could not be signed", c.Name)
	}
	return request, nil
}
