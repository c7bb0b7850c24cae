package e2e

import (
	"crypto/tls"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

func withTLSFrom(t *testing.T, authority *tlstest.Authority) func(*settings) {
	return func(s *settings) {
		s.TLS, s.AdminTLS = listenerFiles(authority.Issue(t, domain, "*."+domain)), listenerFiles(authority.Issue(t))
	}
}

func TestSDKsAndTheConsoleAreServedOverTLS(t *testing.T) {
	t.Parallel()
	authority := tlstest.NewAuthority(t)
	s := sharedSites(t, withTLSFrom(t, authority))
	s.roots = authority.Pool
	source, backup := s.buckets(t)
	s.as("obs").set(t, source, oneRule("obs", "all", "in/", backup)).ok(t)

	// Over TLS, AWS's SDKs send a body in chunks, with its checksum in a trailer.
	body := strings.Repeat("over TLS ", 30_000)
	_, err := awsGo{user: "app", virtualHost: true}.newClient(s.gateway).PutObject(t.Context(),
		&s3.PutObjectInput{Bucket: &source, Key: new("in/go"), Body: strings.NewReader(body)})
	require.NoError(t, err)
	upload := command(t, "aws", "--endpoint-url", s.endpoint(), "--ca-bundle", authority.File, "s3", "cp", "-", "s3://"+source+"/in/cli")
	upload.Env = append(upload.Env, "AWS_ACCESS_KEY_ID=app", "AWS_SECRET_ACCESS_KEY="+account("app").SecretKey)
	upload.Stdin = strings.NewReader(strings.Repeat(body, 40)) // two parts
	output, err := upload.CombinedOutput()
	require.NoError(t, err, string(output))
	s.requireCopied(t, source, backup, "in/cli", "in/go")

	object, err := awsGo{user: "app"}.newClient(s.gateway).GetObject(t.Context(), &s3.GetObjectInput{Bucket: &backup, Key: new("in/cli")})
	require.NoError(t, err)
	defer object.Body.Close()
	copied, err := io.ReadAll(object.Body)
	require.NoError(t, err)
	assert.True(t, strings.Repeat(body, 40) == string(copied), "the copy differs")

	assert.Contains(t, s.askAdmin(t, "/", "").ok(t).Body, "<html")
	for _, address := range []string{s.settings.Listen, s.settings.AdminListen} {
		_, err := tls.Dial("tcp", address, &tls.Config{RootCAs: s.roots, MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11})
		assert.ErrorContains(t, err, "protocol version")
	}
}

// access is what one version of the files lets in.
type access struct {
	user      user
	token     string
	authority *tlstest.Authority
}

func newAccess(t *testing.T, name string) access {
	return access{user: user{AccessKey: "app", SecretKey: name + "-user-secret"}, token: name + "-token-of-the-admin", authority: tlstest.NewAuthority(t)}
}

// accessFiles stay where they are while their content changes, as under a secret manager.
type accessFiles struct{ secret, token, cert, key string }

func (f accessFiles) hold(t *testing.T, a access) {
	t.Helper()
	issued := a.authority.Issue(t)
	saveText(t, f.secret, a.user.SecretKey+"\n")
	saveText(t, f.token, a.token+"\n")
	saveText(t, f.cert, savedText(t, issued.Cert))
	saveText(t, f.key, savedText(t, issued.Key))
}

func startWithFiles(t *testing.T, a access) (sites, accessFiles) {
	t.Helper()
	dir := t.TempDir()
	f := accessFiles{filepath.Join(dir, "secret"), filepath.Join(dir, "token"), filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")}
	f.hold(t, a)
	return sharedSites(t, withMonitor, func(s *settings) {
		s.Users[0].SecretKey, s.AdminToken = "${file:"+f.secret+"}", "${file:"+f.token+"}"
		s.TLS = tlsSettings{CertFile: f.cert, KeyFile: f.key}
		s.AdminTLS = s.TLS
	}), f
}

func (s sites) requireInForce(t *testing.T, bucket string, now, gone access) {
	t.Helper()
	s.roots = now.authority.Pool
	asking := s.as("s3")
	asking.user = now.user
	asking.get(t, bucket).refused(t, http.StatusNotFound, "ReplicationConfigurationNotFoundError")
	asking.user = gone.user
	asking.get(t, bucket).refused(t, http.StatusForbidden, "SignatureDoesNotMatch")
	s.askAdmin(t, "/api/overview", now.token).ok(t)
	require.Equal(t, http.StatusUnauthorized, s.askAdmin(t, "/api/overview", gone.token).Status)
}

func TestSIGHUPTakesNewUsersKeysAndCertificates(t *testing.T) {
	t.Parallel()
	first, second := newAccess(t, "first"), newAccess(t, "second")
	s, files := startWithFiles(t, first)
	source, backup := s.buckets(t)
	s.requireInForce(t, source, first, second)

	files.hold(t, second)
	s.settings.Users = []user{s.settings.Users[0], account("newcomer"), account("zenko")}
	s.settings.Users[2].Access = "read-only"
	s.settings.OnLoss = "allow"
	s.writeConfig(t)
	require.True(t, s.reload(t))
	s.requireInForce(t, source, second, first)

	s.as("ionos").get(t, source).refused(t, http.StatusForbidden, "InvalidAccessKeyId")
	s.as("zenko").set(t, source, oneRule("zenko", "all", "", backup)).refused(t, http.StatusForbidden, "AccessDenied")
	newcomer := s.as("s3")
	newcomer.user = account("newcomer")
	newcomer.set(t, source, oneRule("s3", "all", "", backup)).ok(t)
	assert.Contains(t, s.log(t), `only with a restart","keys":["on_loss"]`)
}

func TestAReloadWithAnyBadFileLeavesAllTheOldInForce(t *testing.T) {
	t.Parallel()
	old, next := newAccess(t, "old"), newAccess(t, "next")
	s, files := startWithFiles(t, old)
	source, _ := s.buckets(t)
	for cause, spoil := range map[string]func(){
		"config.yaml:":          func() { saveText(t, s.configFile(), savedText(t, s.configFile())[:300]) },
		"no configuration file": func() { require.NoError(t, os.Remove(s.configFile())) },
		"is empty":              func() { saveText(t, files.secret, "") },
		"must be at least 16":   func() { saveText(t, files.token, "short") },
		"is cut short":          func() { saveText(t, files.cert, savedText(t, files.cert)[:200]) },
		"doesn't hold the key":  func() { saveText(t, files.key, savedText(t, next.authority.Issue(t).Key)) },
		"renew it": func() {
			expired := next.authority.IssueUntil(t, time.Now().Add(-time.Hour))
			saveText(t, files.cert, savedText(t, expired.Cert))
			saveText(t, files.key, savedText(t, expired.Key))
		},
		"site-b": func() {
			saveText(t, s.configFile(), strings.ReplaceAll(savedText(t, s.configFile()), s.b.SecretKey, "mistyped"))
		},
	} {
		s.writeConfig(t)
		files.hold(t, next)
		spoil()
		before := len(s.log(t))
		require.False(t, s.reload(t), cause)
		assert.Contains(t, s.log(t)[before:], cause)
		s.requireInForce(t, source, old, next)
	}
	assert.Contains(t, s.askAdmin(t, "/metrics", old.token).Body, "reload_successful 0\n")

	s.writeConfig(t)
	files.hold(t, next)
	require.True(t, s.reload(t))
	s.requireInForce(t, source, next, old)
	assert.Contains(t, s.askAdmin(t, "/metrics", next.token).Body, "reload_successful 1\n")
}

func TestReloadsDisturbNoRequest(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, withMonitor)
	source, backup := s.buckets(t)
	s.as("s3").set(t, source, oneRule("s3", "all", "", backup)).ok(t)
	var done atomic.Bool
	var readers errgroup.Group
	for _, query := range []string{"replication", "versioning"} {
		readers.Go(func() error {
			for range 2000 {
				got, err := s.as("s3").try(t.Context(), http.MethodGet, source, query, "")
				if err != nil || !assert.Equal(t, http.StatusOK, got.Status, got.Body) || done.Load() {
					return err
				}
			}
			return nil
		})
	}
	for range 10 {
		assert.True(t, s.reload(t))
	}
	done.Store(true)
	require.NoError(t, readers.Wait())
}

func TestReadinessFailsBeforeTheListenerCloses(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, func(s *settings) { s.StopDelay = "1h" })
	source, backup := s.buckets(t)
	s.askAdmin(t, "/readyz", "").ok(t)

	require.NoError(t, s.cmd.Process.Signal(syscall.SIGTERM))
	miniotest.Await(t, "/readyz to fail", func() bool { return s.askAdmin(t, "/readyz", "").Status == http.StatusServiceUnavailable })
	s.askAdmin(t, "/healthz", "").ok(t)
	s.as("s3").set(t, source, oneRule("s3", "all", "", backup)).ok(t)
	assert.Equal(t, -1, s.stop(t, syscall.SIGTERM), "a second signal ends it at once")
}

func verbose(cmd *exec.Cmd) { cmd.Args = append(cmd.Args, "--verbose") }
