// Package pgtest runs real PostgreSQL servers on loopback for tests.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

const (
	user = "replgate"
	// patience bounds every wait. It is generous because test machines are busy.
	patience = 60 * time.Second
)

// Server is one PostgreSQL cluster with a password of its own.
type Server struct {
	// Host is 127.0.0.1:PORT.
	Host     string
	Password string

	dir, programs string
	process       *os.Process
	exited        chan struct{}
}

// Launch starts a server and waits until it serves. The caller must Close it.
func Launch() (*Server, error) {
	dir, err := makeFolder()
	if err != nil {
		return nil, err
	}
	s := &Server{dir: dir, Password: rand.Text()}
	if err = s.initialize(); err == nil {
		err = s.runOnFreePort()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Start launches a server that is closed when the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	s, err := Launch()
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// URL makes an empty database and gives its URL.
func (s *Server) URL(t testing.TB) string {
	t.Helper()
	name := "test_" + strings.ToLower(rand.Text())
	require.NoError(t, s.exec(t.Context(), "CREATE DATABASE "+name))
	return s.urlOf(name)
}

// Stop ends the server as a crash would, and keeps its data.
func (s *Server) Stop() {
	if s.process == nil {
		return
	}
	_ = s.process.Signal(syscall.SIGQUIT) // It may have ended by itself.
	<-s.exited
	s.process = nil
}

// Restart stops the server if it runs, and starts it with the same port and data.
func (s *Server) Restart() error {
	s.Stop()
	return s.run()
}

// Close stops the server and removes its data.
func (s *Server) Close() {
	s.Stop()
	_ = os.RemoveAll(s.dir) // A leftover temporary folder fails no test.
}

func (s *Server) urlOf(database string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", user, s.Password, s.Host, database)
}

func (s *Server) exec(ctx context.Context, statement string) error {
	conn, err := pgx.Connect(ctx, s.urlOf("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

func (s *Server) initialize() (err error) {
	if s.programs, err = findPrograms(s.dir); err != nil {
		return err
	}
	passwordFile := filepath.Join(s.dir, "password")
	if err := errors.Join(os.WriteFile(passwordFile, []byte(s.Password), 0o600), handOver(passwordFile)); err != nil {
		return err
	}
	output, err := s.command("initdb", "--username", user, "--pwfile", passwordFile, "--auth", "scram-sha-256",
		"--encoding", "UTF8", "--no-locale", "--no-sync").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return nil
}

func (s *Server) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), filepath.Join(s.programs, program), args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PATH=/usr/bin:/bin", "TZ=GMT", "LC_ALL=C", "PGDATA=" + filepath.Join(s.dir, "data")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: serverAccount()}
	return cmd
}

// runOnFreePort tries again, as another process may take the port first.
func (s *Server) runOnFreePort() (err error) {
	for range 3 {
		var listener net.Listener
		if listener, err = new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0"); err != nil {
			return err
		}
		s.Host = listener.Addr().String()
		if err = errors.Join(listener.Close(), s.run()); err == nil {
			return nil
		}
	}
	return err
}

func (s *Server) run() error {
	log, err := os.Create(filepath.Join(s.dir, "server.log"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()

	host, port, _ := strings.Cut(s.Host, ":")
	// Without fsync a commit still outlives the server, though not the machine.
	cmd := s.command("postgres", "-h", host, "-p", port, "-c", "unix_socket_directories=", "-c", "fsync=off",
		"-c", "max_connections=300", "-c", "jit=off", "-c", "dynamic_shared_memory_type=mmap")
	cmd.Stdout, cmd.Stderr = log, log
	dieWithParent(cmd.SysProcAttr)

	started, exited := make(chan error), make(chan struct{})
	go func() {
		// The parent whose death ends the child is the thread that started it.
		runtime.LockOSThread()
		defer close(exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // A signal is its normal end.
		}
	}()
	if err := <-started; err != nil {
		return err
	}
	s.process, s.exited = cmd.Process, exited
	if err := s.awaitReady(); err != nil {
		s.Stop()
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("postgres didn't start: %w\n%s", err, output)
	}
	return nil
}

func (s *Server) awaitReady() error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	for {
		err := s.exec(ctx, "SELECT 1")
		if err == nil {
			return nil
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
