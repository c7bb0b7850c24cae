// Package pgtest runs real PostgreSQL servers on loopback for tests.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"replgate/internal/testprocess"
)

const user = "replgate"

// Server is one PostgreSQL cluster with a password of its own.
type Server struct {
	// Host is 127.0.0.1:PORT.
	Host     string
	Password string

	dir, programs string
	process       *testprocess.Process
}

// Launch starts a server and waits until it serves. The caller must Close it.
func Launch() (*Server, error) {
	dir, err := makeFolder()
	if err != nil {
		return nil, err
	}
	s := &Server{dir: dir, Password: rand.Text()}
	if err = s.initialize(); err == nil {
		err = testprocess.OnFreePort(func(address string) error {
			s.Host = address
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
func (s *Server) Stop() { s.process.Stop() }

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

func (s *Server) run() (err error) {
	host, port, _ := strings.Cut(s.Host, ":")
	s.process, err = testprocess.Start(testprocess.Program{
		// Without fsync a commit still outlives the server, though not the machine.
		Command: s.command("postgres", "-h", host, "-p", port, "-c", "unix_socket_directories=", "-c", "fsync=off",
			"-c", "max_connections=300", "-c", "jit=off", "-c", "dynamic_shared_memory_type=mmap"),
		Log: filepath.Join(s.dir, "server.log"),
		// SIGQUIT lets the server end its own children and free its shared memory.
		End:   syscall.SIGQUIT,
		Ready: func(ctx context.Context) error { return s.exec(ctx, "SELECT 1") },
	})
	return err
}
