package proxy

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/signature"
	"replgate/internal/vendortest"
)

// namedCloud reaches a vendor's test server under any host name, without a lookup or TLS.
type namedCloud struct {
	*vendortest.Server
	upstream *Upstream
	// asked is each request's method and URL.
	asked []string
}

func startNamedCloud(t *testing.T, vendor vendortest.Vendor, backend config.Backend, options ...vendortest.Option) *namedCloud {
	t.Helper()
	echo := func(w http.ResponseWriter, r *http.Request, _ *signature.Claim, resource signature.Resource) {
		body, _ := io.ReadAll(r.Body)
		_, _ = io.WriteString(w, resource.Bucket+" "+resource.Key+" "+string(body))
	}
	c := &namedCloud{Server: vendortest.Start(t, vendor, append(options, vendortest.WithObjects(echo))...)}
	if backend.CredentialChain {
		t.Setenv("AWS_ACCESS_KEY_ID", c.AccessKey)
		t.Setenv("AWS_SECRET_ACCESS_KEY", c.SecretKey)
	} else {
		backend.AccessKey, backend.SecretKey = c.AccessKey, config.Secret(c.SecretKey)
	}
	var err error
	c.upstream, err = NewUpstream(backend)
	require.NoError(t, err)
	return c
}

func (c *namedCloud) send(out *http.Request) (*http.Response, error) {
	c.asked = append(c.asked, out.Method+" "+out.URL.String())
	dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, strings.TrimPrefix(c.Endpoint, "http://"))
	}
	return (&http.Transport{DialContext: dial, DialTLSContext: dial, DisableKeepAlives: true}).RoundTrip(out)
}

// call gives the body of a successful answer. Its own body can be read only once.
func (c *namedCloud) call(t *testing.T, method string, to Target, body string) (string, error) {
	t.Helper()
	out := (&http.Request{Method: method, Header: http.Header{}}).WithContext(t.Context())
	if body != "" {
		out.Body, out.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
	}
	if method == http.MethodPut && to.Key == "" {
		if err := c.upstream.placeBucket(out, &to); err != nil {
			return "", err
		}
	}
	response, err := c.upstream.Send(out, to, c.send)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.Equal(t, http.StatusOK, response.StatusCode, string(answer))
	return string(answer), err
}

func TestOSSAndOBSGetTheBucketInTheHostUnlessTheEndpointIsAnAddress(t *testing.T) {
	for kind, vendor := range map[config.BackendType]vendortest.Vendor{config.OSS: vendortest.OSS, config.OBS: vendortest.OBS} {
		for endpoint, want := range map[string]string{
			"https://store.test":    "https://photos.store.test//a%20b%2B",
			"http://127.0.0.1:9000": "http://127.0.0.1:9000/photos//a%20b%2B",
			"http://[::1]:9000":     "http://[::1]:9000/photos//a%20b%2B",
		} {
			c := startNamedCloud(t, vendor, config.Backend{Type: kind, Endpoint: endpoint, Region: "cn-hangzhou"}, vendortest.WithDomain("store.test"))
			answer, err := c.call(t, http.MethodPut, Target{Bucket: "photos", Key: "/a b+"}, "data")
			require.NoError(t, err)
			assert.Equal(t, "photos /a b+ data", answer)
			assert.Equal(t, []string{"PUT " + want}, c.asked)
		}
	}
}

func TestABucketNameThatAHostWouldChangeIsRefused(t *testing.T) {
	c := startNamedCloud(t, vendortest.OSS, config.Backend{Type: config.OSS, Endpoint: "https://store.test"})
	for _, bucket := range []string{"Photos", "a_b", "other.test/x", "a@b"} {
		_, err := c.call(t, http.MethodGet, Target{Bucket: bucket, Key: "k"}, "")
		assert.Equal(t, dialects.InvalidBucket, dialects.KindOf(err), bucket)
	}
	assert.Empty(t, c.asked)
}

func TestAnAWSBucketIsFollowedToItsRegion(t *testing.T) {
	c := startNamedCloud(t, vendortest.AWS, config.Backend{Type: config.AWS, Region: "us-east-1"})
	object := Target{Bucket: "photos", Key: "k"}
	c.MakeBucket("photos", vendortest.Enabled, "eu-west-1")
	for range 2 {
		answer, err := c.call(t, http.MethodPut, object, "data")
		require.NoError(t, err)
		assert.Equal(t, "photos k data", answer)
	}
	const ireland = "PUT https://photos.s3.eu-west-1.amazonaws.com/k"
	assert.Equal(t, []string{"HEAD https://photos.s3.us-east-1.amazonaws.com/", ireland, ireland}, c.asked)

	c.MakeBucket("photos", vendortest.Enabled, "us-west-2")
	_, err := c.call(t, http.MethodGet, object, "")
	require.NoError(t, err)
	assert.Equal(t, "GET https://photos.s3.us-west-2.amazonaws.com/k", c.asked[len(c.asked)-1])

	c.MakeBucket("photos", vendortest.Enabled, "eu-west-1")
	_, err = c.call(t, http.MethodPut, object, "data")
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err), "a stream can't be sent twice")
	_, err = c.call(t, http.MethodPut, object, "data")
	require.NoError(t, err)

	_, err = c.call(t, http.MethodGet, Target{Bucket: "with.dots", Key: "k"}, "")
	require.NoError(t, err)
	assert.Equal(t, "GET https://s3.us-east-1.amazonaws.com/with.dots/k", c.asked[len(c.asked)-1])
}

func TestANewAWSBucketIsMadeInTheAskedOrElseTheConfiguredRegion(t *testing.T) {
	asking := func(region string) string {
		return "<CreateBucketConfiguration><LocationConstraint>" + region + "</LocationConstraint></CreateBucketConfiguration>"
	}
	for _, test := range []struct{ configured, body, want string }{
		{"us-east-1", "", "us-east-1"},
		{"eu-west-1", "", "eu-west-1"},
		{"eu-west-1", "<CreateBucketConfiguration/>", "eu-west-1"},
		{"eu-west-1", asking("us-west-2"), "us-west-2"},
	} {
		c := startNamedCloud(t, vendortest.AWS, config.Backend{Type: config.AWS, Region: test.configured})
		_, err := c.call(t, http.MethodPut, Target{Bucket: "photos"}, test.body)
		require.NoError(t, err)
		_, err = c.call(t, http.MethodHead, Target{Bucket: "photos"}, "")
		require.NoError(t, err)
		address := "https://photos.s3." + test.want + ".amazonaws.com/"
		assert.Equal(t, []string{"PUT " + address, "HEAD " + address}, c.asked)

		_, err = c.call(t, http.MethodPut, Target{Bucket: "other"}, asking("elsewhere.test/"))
		assert.Equal(t, dialects.InvalidArgument, dialects.KindOf(err))
	}
}

func TestTheEnvironmentsSessionTokenIsSentOnlyWithTheCredentialChain(t *testing.T) {
	for name, value := range map[string]string{
		"AWS_SESSION_TOKEN": "token", "AWS_EC2_METADATA_DISABLED": "true", "AWS_PROFILE": "",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		t.Setenv(name, value)
	}
	for chain, token := range map[bool]string{true: "token", false: ""} {
		c := startNamedCloud(t, vendortest.AWS, config.Backend{Type: config.AWS, Region: "us-east-1", CredentialChain: chain},
			vendortest.WithSessionToken(token))
		_, err := c.call(t, http.MethodGet, Target{Bucket: "photos", Key: "k"}, "")
		require.NoError(t, err)
		assert.Equal(t, token, c.Requests(vendortest.Object)[0].Header.Get("X-Amz-Security-Token"))
	}
}
