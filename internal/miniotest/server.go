// Package miniotest runs real MinIO servers on loopback for tests.
package miniotest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/require"
)

// Region is the region that clients of a Server sign for.
const Region = "us-east-1"

// patience bounds every wait. It is generous because test machines are busy.
const patience = 60 * time.Second

// Server is one MinIO process with keys of its own.
type Server struct {
	// Endpoint is http://127.0.0.1:PORT.
	Endpoint  string
	AccessKey string
	SecretKey string

	dir     string
	client  *s3.Client
	process *os.Process
	exited  chan struct{}

	mu sync.Mutex
	// deleted holds, by bucket, the versions that DeleteVersion deleted.
	deleted map[string][]Version
}

// Launch starts a server and waits until it serves. The caller must Close it.
func Launch() (*Server, error) {
	if _, err := findProgram("minio"); err != nil {
		return nil, err
	}
	var err error
	// Another process may take the free port before MinIO binds it.
	for range 3 {
		var s *Server
		if s, err = newServer(); err != nil {
			return nil, err
		}
		if err = s.run(); err == nil {
			return s, nil
		}
		s.Close()
	}
	return nil, err
}

// Start launches a server that is closed when the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	s, err := Launch()
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// Client returns a path-style client with the server's keys.
func (s *Server) Client() *s3.Client { return s.client }

// Host is the endpoint as host:port.
func (s *Server) Host() string { return strings.TrimPrefix(s.Endpoint, "http://") }

// Stop kills the server and keeps its data.
func (s *Server) Stop() {
	if s.process == nil {
		return
	}
	_ = s.process.Kill() // It may have ended by itself.
	<-s.exited
	s.process = nil
}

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

func newServer() (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := At("http://"+listener.Addr().String(), "AK"+rand.Text()[:16], rand.Text())
	if err := listener.Close(); err != nil {
		return nil, err
	}
	s.dir, err = os.MkdirTemp("", "miniotest-")
	return s, err
}

func (s *Server) run() error {
	log, err := os.Create(filepath.Join(s.dir, "minio.log"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()

	cmd := exec.CommandContext(context.Background(), "minio", "server", "--quiet", "--address", s.Host(),
		"--certs-dir", filepath.Join(s.dir, "certs"), filepath.Join(s.dir, "data"))
	cmd.Env = s.environment("MINIO_ROOT_USER="+s.AccessKey, "MINIO_ROOT_PASSWORD="+s.SecretKey,
		"MINIO_BROWSER=off", "MINIO_UPDATE=off", "MINIO_CI_CD=on")
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = dieWithParent()

	started, exited := make(chan error), make(chan struct{})
	go func() {
		// The parent whose death ends the child is the thread that started it.
		runtime.LockOSThread()
		defer close(exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // Being killed is its normal end.
			reportCrash(log.Name())
		}
	}()
	if err := <-started; err != nil {
		return err
	}
	s.process, s.exited = cmd.Process, exited
	if err := s.awaitReady(); err != nil {
		s.Stop()
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("minio didn't start: %w\n%s", err, output)
	}
	return nil
}

var crash = regexp.MustCompile(`(?m)^(panic|fatal error): (.*\n){1,30}`)

// reportCrash shows why a server died, which would otherwise look like a refused connection.
func reportCrash(logPath string) {
	output, _ := os.ReadFile(logPath)
	if trace := crash.Find(output); trace != nil {
		fmt.Fprintf(os.Stderr, "minio crashed:\n%s", trace)
	}
}

// awaitReady uses a signed call, which no other server on the port would accept.
func (s *Server) awaitReady() error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for {
		_, err := s.client.ListBuckets(ctx, nil, func(o *s3.Options) { o.RetryMaxAttempts = 1 })
		if err == nil {
			if _, err = s.get(ctx, "/minio/health/cluster"); err == nil {
				return nil
			}
		}
		select {
		case <-s.exited:
			return errors.New("it exited")
		case <-ctx.Done():
			return err
		case <-time.After(25 * time.Millisecond):
		}
	}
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
