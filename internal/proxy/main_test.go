package proxy

import (
	"context"
	"flag"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/fastpath"
	"replgate/internal/miniotest"
	"replgate/internal/signature"
)

const (
	userKey    = "gateway-user"
	userSecret = "gateway-secret"
)

var minio *miniotest.Server

// portable is set for the second run of the suite, which leaves out the fast path.
var portable bool

func TestMain(m *testing.M) {
	var err error
	if minio, err = miniotest.Launch(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if code == 0 && flag.Lookup("test.fuzz").Value.String() == "" {
		portable = true
		if code = m.Run(); code != 0 {
			fmt.Fprintln(os.Stderr, "these failed on the portable path, after passing on the fast one")
		}
	}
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
	return proxyWithin(t, backend, usualTimeouts())
}

func proxyWithin(t *testing.T, backend config.Backend, limits timeouts) *Proxy {
	p, err := newProxy(backend, zap.NewNop(), limits)
	require.NoError(t, err)
	if portable {
		p.quick = p.upstream.keys.ring.Transport(fastpath.NewPortableTransport(limits.within(limits.answer)))
		p.patient = p.upstream.keys.ring.Transport(fastpath.NewPortableTransport(limits.within(limits.slowAnswer)))
	}
	t.Cleanup(p.Close)
	return p
}

func userFront(p *Proxy) http.Handler { return front(p, map[string]string{userKey: userSecret}) }

func serve(t *testing.T, handler http.Handler) *httptest.Server {
	server := httptest.NewUnstartedServer(handler)
	if !portable {
		listener, fast := server.Listener, fastpath.NewServer(&http.Server{Handler: handler})
		go func() { _ = fast.Serve(listener) }()
		closed, stop := context.WithCancel(context.Background())
		server.Listener = takenListener{listener, closed, func() {
			assert.NoError(t, fast.Close())
			stop()
		}}
	}
	server.Start()
	t.Cleanup(server.Close)
	return server
}

// takenListener gives an httptest.Server the address and the end of another server.
type takenListener struct {
	net.Listener
	closed context.Context
	stop   func()
}

func (l takenListener) Accept() (net.Conn, error) {
	<-l.closed.Done()
	return nil, net.ErrClosed
}

func (l takenListener) Close() error {
	l.stop()
	return l.Listener.Close()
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
