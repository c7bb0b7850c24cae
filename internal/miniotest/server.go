// Package miniotest runs real MinIO servers on loopback for tests.
package miniotest

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"

	"replgate/internal/testprocess"
)

// Region is the region that clients of a Server sign for.
const Region = "us-east-1"

const patience = testprocess.Patience

// Server is one MinIO process with keys of its own.
type Server struct {
	// Endpoint is http://127.0.0.1:PORT, or https:// after WithTLS.
	Endpoint  string
	AccessKey string
	SecretKey string

	dir     string
	client  *s3.Client
	http    *http.Client
	process *testprocess.Process

	mu sync.Mutex
	// deleted holds, by bucket, the versions that DeleteVersion deleted.
	deleted map[string][]Version
}

// Launch starts a server and waits until it serves. The caller must Close it.
func Launch(options ...Option) (*Server, error) {
	if _, err := findProgram("minio"); err != nil {
		return nil, err
	}
	s := &Server{AccessKey: "AK" + rand.Text()[:16], SecretKey: rand.Text(), http: http.DefaultClient}
	err := s.prepare(options)
	if err == nil {
		err = testprocess.OnFreePort(func(address string) error {
			s.connect(s.scheme() + "://" + address)
			return s.run()
		})
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Start launches a server that is closed when the test ends.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	s, err := Launch(options...)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// RunWith is a TestMain's m.Run, during which each variable holds a server of its own.
func RunWith(m *testing.M, servers ...**Server) (exitCode int) {
	for _, server := range servers {
		var err error
		if *server, err = Launch(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			return 1
		}
		defer (*server).Close()
	}
	return m.Run()
}

// Client returns a path-style client with the server's keys.
func (s *Server) Client() *s3.Client { return s.client }

// Host is the endpoint as host:port.
func (s *Server) Host() string {
	_, host, _ := strings.Cut(s.Endpoint, "://")
	return host
}

// Stop kills the server and keeps its data.
func (s *Server) Stop() { s.process.Stop() }

// Restart stops the server if it runs, and starts it with the same port, keys and data.
func (s *Server) Restart() error {
	s.Stop()
	return s.run()
}

// Close stops the server and removes its data.
func (s *Server) Close() {
	s.Stop()
	_ = os.RemoveAll(s.dir) // A leftover temporary folder fails no test.
}

func (s *Server) prepare(options []Option) (err error) {
	if s.dir, err = os.MkdirTemp("", "miniotest-"); err != nil {
		return err
	}
	for _, option := range options {
		if err := option(s); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) run() (err error) {
	cmd := exec.CommandContext(context.Background(), "minio", "server", "--quiet", "--address", s.Host(),
		"--certs-dir", s.certificates(), filepath.Join(s.dir, "data"))
	cmd.Env = s.environment("MINIO_ROOT_USER="+s.AccessKey, "MINIO_ROOT_PASSWORD="+s.SecretKey,
		"MINIO_BROWSER=off", "MINIO_UPDATE=off", "MINIO_CI_CD=on")
	s.process, err = testprocess.Start(testprocess.Program{
		Command: cmd, Log: filepath.Join(s.dir, "minio.log"), End: syscall.SIGKILL, Ready: s.ready,
	})
	return err
}

func (s *Server) ready(ctx context.Context) error {
	_, err := s.client.ListBuckets(ctx, nil, func(o *s3.Options) { o.RetryMaxAttempts = 1 })
	if err == nil {
		_, err = s.get(ctx, "/minio/health/cluster")
	}
	return err
}

// environment keeps the user's own MinIO, AWS and proxy settings out.
func (s *Server) environment(settings ...string) []string {
	return append(settings, "PATH="+os.Getenv("PATH"), "HOME="+s.dir, "AWS_EC2_METADATA_DISABLED=true")
}

func findProgram(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%s is not on the PATH; run the tests with `make test`, which installs it", name)
	}
	return path, nil
}
