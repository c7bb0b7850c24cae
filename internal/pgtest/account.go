package pgtest

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
)

const nobody = 65534

// serverAccount is nil unless the tests run as root, which PostgreSQL refuses.
func serverAccount() *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	return &syscall.Credential{Uid: nobody, Gid: nobody}
}

// handOver gives a file to the server's account.
func handOver(path string) error {
	if serverAccount() == nil {
		return nil
	}
	return os.Chown(path, nobody, nobody)
}

// reachable reports whether the server's account may enter a folder or run a program.
func reachable(path string) bool {
	if serverAccount() == nil {
		return true
	}
	path, err := filepath.EvalSymlinks(path)
	for ; err == nil; path = filepath.Dir(path) {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o001 == 0 {
			return false
		}
		if path == filepath.Dir(path) {
			return true
		}
	}
	return false
}

func makeFolder() (string, error) {
	parent := os.TempDir()
	if !reachable(parent) {
		parent = "/tmp"
	}
	dir, err := os.MkdirTemp(parent, "pgtest-")
	if err != nil {
		return "", err
	}
	if err := handOver(dir); err != nil {
		return "", errors.Join(err, os.Remove(dir))
	}
	return dir, nil
}
