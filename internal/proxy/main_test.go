package proxy

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/signature"
)

const (
	userKey    = "gateway-user"
	userSecret = "gateway-secret"
)

var minio *miniotest.Server

func TestMain(m *testing.M) {
	var err error
	if minio, err = miniotest.Launch(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	minio.Close()
	os.Exit(code)
}

func resourceOf(r *http.Request) signature.Resource {
	path := strings.TrimPrefix(r.URL.Path, "/")
	if bucket, _, ok := strings.Cut(r.Host, ".gw.localhost"); ok {
		return signature.Resource{Bucket: bucket, Key: path, VirtualHost: true}
	}
	bucket, key, _ := strings.Cut(path, "/")
	return signature.Resource{Bucket: bucket, Key: key}
}

// front is the least gateway: it re-signs for its users, and passes the rest.
// Its error codes are the kinds themselves.
func front(p *Proxy, secrets map[string]string) http.Handler {
	verifier := signature.NewVerifier(time.Now)
	serve := func(w http.ResponseWriter, r *http.Request) error {
		claim, err := signature.Parse(r)
		if err != nil {
			return err
		}
		if claim == nil || secrets[claim.AccessKey] == "" {
			return p.Pass(w, r)
		}
		resource := resourceOf(r)
		if err := verifier.Verify(r, claim, resource, secrets[claim.AccessKey]); err != nil {
			return err
		}
		call, err := Classify(r, resource)
		if err != nil {
			return err
		}
		return p.Forward(w, r, claim, resource, call)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := serve(w, r); err != nil {
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", dialects.KindOf(err), html.EscapeString(err.Error()))
		}
	})
}

func minioBackend() config.Backend {
	return config.Backend{Name: "site-a", Endpoint: minio.Endpoint, AccessKey: minio.AccessKey, SecretKey: config.Secret(minio.SecretKey)}
}

func proxyTo(t *testing.T, backend config.Backend) *Proxy {
	p, err := New(backend, zap.NewNop())
	require.NoError(t, err)
	t.Cleanup(p.Close)
	return p
}

func userFront(p *Proxy) http.Handler { return front(p, map[string]string{userKey: userSecret}) }

func serve(t *testing.T, handler http.Handler) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func minioFront(t *testing.T) *httptest.Server {
	return serve(t, userFront(proxyTo(t, minioBackend())))
}

func userClient(server *httptest.Server) *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: &server.URL, HTTPClient: server.Client(), Region: "eu-central-3", UsePathStyle: true,
		Credentials: credentials.NewStaticCredentialsProvider(userKey, userSecret, ""), Retryer: aws.NopRetryer{},
	})
}

func newRequest(t *testing.T, method, address, body string, headers ...string) *http.Request {
	r, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	require.NoError(t, err)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	return r
}

func asUser(r *http.Request) *http.Request {
	hash := r.Header.Get("X-Amz-Content-Sha256")
	if hash == "" {
		hash = signature.UnsignedPayload
	}
	signature.NewSigner(userKey, userSecret, "").Sign(r, hash, time.Now())
	return r
}

func do(t *testing.T, r *http.Request) miniotest.Answer {
	t.Helper()
	response, err := http.DefaultTransport.RoundTrip(r)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return miniotest.Answer{Status: response.StatusCode, Header: response.Header, Body: string(body)}
}
