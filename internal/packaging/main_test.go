package packaging

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/version"
)

const (
	checkout = "../.."
	release  = "v1.2.3"
)

// shell runs programs in a folder, with these variables on top of the test's own.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func in(t *testing.T, dir string, env ...string) shell {
	// Neither the make that runs these tests nor the user's settings may steer the ones under test.
	return shell{t, dir, append([]string{
		"MAKEFLAGS=", "VERSION=", "DESTDIR=", "GCFLAGS=", "GOFLAGS=-buildvcs=auto", "GOGC=400",
		"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
	}, env...)}
}

func (s shell) try(program string, args ...string) (stdout, stderr string, err error) {
	var out, complaints bytes.Buffer
	command := exec.CommandContext(s.t.Context(), program, args...)
	command.Dir, command.Stdout, command.Stderr = s.dir, &out, &complaints
	command.Env = append(command.Environ(), s.env...)
	err = command.Run()
	return out.String(), complaints.String(), err
}

func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	stdout, stderr, err := s.try(program, args...)
	require.NoError(s.t, err, "%s %s\n%s%s", program, args, stdout, stderr)
	return stdout
}

// copySource copies those of the project's files that keep takes, committed or not.
func copySource(t *testing.T, keep func(name string) bool) string {
	t.Helper()
	folder := t.TempDir()
	for name := range strings.SplitSeq(in(t, checkout).run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"), "\x00") {
		info, err := os.Lstat(filepath.Join(checkout, name))
		if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() || !keep(name) {
			continue
		}
		require.NoError(t, err)
		write(t, filepath.Join(folder, name), read(t, filepath.Join(checkout, name)), info.Mode())
	}
	return folder
}

// releasedSource is a repository whose one commit has the project's files and a release's tag.
func releasedSource(t *testing.T) (folder, commit string) {
	t.Helper()
	folder = copySource(t, func(string) bool { return true })
	git := in(t, folder)
	git.run("git", "init", "--quiet")
	git.run("git", "add", ".")
	git.run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "-m", "Release")
	git.run("git", "tag", release)
	return folder, strings.TrimSpace(git.run("git", "rev-parse", "HEAD"))
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func write(t *testing.T, path, text string, mode fs.FileMode) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(text), mode))
}

func versionOf(t *testing.T, binary string) (info version.Info) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(in(t, t.TempDir()).run(binary, "version", "--json")), &info))
	return info
}
