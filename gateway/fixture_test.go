package gateway

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/service"
	"replgate/internal/state"
)

const userSecret = "user-secret-0001"

// siteB holds the buckets named far-*, and siteA the rest.
var siteA, siteB *miniotest.Server

func TestMain(m *testing.M) {
	if err := runWithSites(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runWithSites(m *testing.M) (err error) {
	if siteA, err = miniotest.Launch(); err != nil {
		return err
	}
	defer siteA.Close()
	if siteB, err = miniotest.Launch(); err != nil {
		return err
	}
	defer siteB.Close()
	m.Run()
	return nil
}

type fixture struct {
	*httptest.Server
	t       *testing.T
	store   *state.Store
	logs    *observer.ObservedLogs
	gateway *Gateway
	// answers holds what the observer was told, as far as there is room.
	answers chan Answer
}

func backendOf(name string, site *miniotest.Server, buckets ...string) config.Backend {
	return config.Backend{
		Name: name, Type: config.MinIO, Endpoint: site.Endpoint, Region: miniotest.Region,
		AccessKey: site.AccessKey, SecretKey: config.Secret(site.SecretKey), Buckets: buckets,
	}
}

func start(t *testing.T, changes ...func(*config.Config)) *fixture {
	t.Helper()
	cfg := &config.Config{
		Domains: []string{"gw.localhost"}, OnLoss: config.RefuseLoss, DefaultBackend: "site-a",
		Backends: []config.Backend{backendOf("site-a", siteA), backendOf("site-b", siteB, "far-*")},
		Users: []config.User{
			{AccessKey: "app", SecretKey: userSecret},
			{AccessKey: "reader", SecretKey: userSecret, Access: config.ReadOnly},
			{AccessKey: "confined", SecretKey: userSecret, Buckets: config.Patterns{"own-*", "far-own-*"}},
			{AccessKey: "zenko", SecretKey: userSecret, Dialect: "zenko"},
		},
	}
	for _, change := range changes {
		change(cfg)
	}
	var servers []minio.Server
	for _, b := range cfg.Backends {
		servers = append(servers, minio.Server{Name: b.Name, Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: string(b.SecretKey), Region: b.Region})
	}
	a, err := minio.New(servers[0], servers[1:])
	require.NoError(t, err)
	b, err := minio.New(servers[1], servers[:1])
	require.NoError(t, err)
	store, err := state.Open(t.Context(), filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() { store.Close() })

	core, logs := observer.New(zap.DebugLevel)
	log := zap.New(core)
	answers := make(chan Answer, 100)
	gateway, err := New(cfg, service.New(cfg, []backends.Backend{a, b}, store, log), log, WithObserver(func(answer Answer) {
		select {
		case answers <- answer:
		default:
		}
	}))
	require.NoError(t, err)
	gateway.bodyTimeout = time.Second
	server := httptest.NewServer(gateway)
	t.Cleanup(server.Close)
	return &fixture{Server: server, t: t, store: store, logs: logs, gateway: gateway, answers: answers}
}

func (f *fixture) sdk(accessKey string) *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: &f.URL, UsePathStyle: true, Region: miniotest.Region, RetryMaxAttempts: 1,
		Credentials: credentials.NewStaticCredentialsProvider(accessKey, userSecret, ""),
	})
}

// step prepares a request. Signing comes last.
type step func(*http.Request)

func header(name, value string) step { return func(r *http.Request) { r.Header.Set(name, value) } }

func host(name string) step { return func(r *http.Request) { r.Host = name } }

func md5Of(body string) step {
	sum := md5.Sum([]byte(body))
	return header("Content-MD5", base64.StdEncoding.EncodeToString(sum[:]))
}

func as(accessKey string) step { return signedV4(accessKey, userSecret) }

func signedV4(accessKey, secret string) step {
	return func(r *http.Request) {
		r.Header.Set("X-Amz-Content-Sha256", "UNSIGNED-PAYLOAD")
		keys := aws.Credentials{AccessKeyID: accessKey, SecretAccessKey: secret}
		signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
		if err := signer.SignHTTP(r.Context(), keys, r, "UNSIGNED-PAYLOAD", "s3", miniotest.Region, time.Now()); err != nil {
			panic(err)
		}
	}
}

// signedSHA1 signs as the schemes AWS, OSS and OBS do when no vendor header is sent.
func signedSHA1(scheme, accessKey, resource string) step {
	return func(r *http.Request) {
		date := time.Now().UTC().Format(http.TimeFormat)
		mac := hmac.New(sha1.New, []byte(userSecret))
		fmt.Fprintf(mac, "%s\n%s\n\n%s\n%s", r.Method, r.Header.Get("Content-MD5"), date, resource)
		r.Header.Set("Date", date)
		r.Header.Set("Authorization", scheme+" "+accessKey+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
}

func (f *fixture) request(method, target, body string, steps ...step) *http.Request {
	f.t.Helper()
	request, err := http.NewRequestWithContext(f.t.Context(), method, f.URL+target, strings.NewReader(body))
	require.NoError(f.t, err)
	for _, prepare := range steps {
		prepare(request)
	}
	return request
}

func (f *fixture) do(method, target, body string, steps ...step) miniotest.Answer {
	f.t.Helper()
	response, err := f.Client().Transport.RoundTrip(f.request(method, target, body, steps...))
	require.NoError(f.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(f.t, err)
	return miniotest.Answer{Status: response.StatusCode, Header: response.Header, Body: string(text)}
}

func (f *fixture) putRules(bucket, body string, steps ...step) miniotest.Answer {
	f.t.Helper()
	return f.do(http.MethodPut, "/"+bucket+"?replication", body, append([]step{md5Of(body)}, steps...)...)
}

func requireOK(t *testing.T, answer miniotest.Answer) {
	t.Helper()
	require.Equal(t, http.StatusOK, answer.Status, answer.Body)
}

func assertRefused(t *testing.T, answer miniotest.Answer, status int, text string) {
	t.Helper()
	assert.Equal(t, status, answer.Status, answer.Body)
	assert.Contains(t, answer.Body, text)
}

func s3Rules(destination string) string {
	return `<ReplicationConfiguration><Role>arn:aws:iam::123456789012:role/r</Role><Rule><ID>r1</ID><Prefix>logs/</Prefix>` +
		`<Status>Enabled</Status><Destination><Bucket>arn:aws:s3:::` + destination + `</Bucket></Destination></Rule></ReplicationConfiguration>`
}

func obsRules(destination string) string {
	return strings.Replace(s3Rules(destination), "<Role>arn:aws:iam::123456789012:role/r</Role>", "<Agency>copier</Agency>", 1)
}
