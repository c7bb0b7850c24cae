package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

const projectRoot = "../.."

// shared is what costs too much to make for each test. Each part is made on first use.
var shared struct {
	binary       func() (string, error)
	siteA, siteB func() (*miniotest.Server, error)
	// endpoints has those of the sites as its keys.
	endpoints sync.Map
}

func TestMain(m *testing.M) {
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(m *testing.M) error {
	// These tests mostly wait, so more than one a core can run. The command line still overrides it.
	if err := flag.Set("test.parallel", "6"); err != nil {
		return err
	}
	tools, err := filepath.Abs(filepath.Join(projectRoot, ".tools", "bin"))
	if err != nil {
		return err
	}
	if err := os.Setenv("PATH", tools+string(os.PathListSeparator)+os.Getenv("PATH")); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "replgate-e2e-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	shared.binary = sync.OnceValues(func() (string, error) { return build(dir) })
	for _, site := range []*func() (*miniotest.Server, error){&shared.siteA, &shared.siteB} {
		var server *miniotest.Server
		*site = sync.OnceValues(func() (_ *miniotest.Server, err error) {
			server, err = miniotest.Launch()
			return server, err
		})
		defer func() {
			if server != nil {
				server.Close()
			}
		}()
	}
	m.Run()
	return nil
}

func build(dir string) (string, error) {
	if err := readSourceTree(); err != nil {
		return "", err
	}
	binary := filepath.Join(dir, "replgate")
	if output, err := exec.Command("go", "build", "-race", "-o", binary, "replgate/cmd/replgate").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building replgate: %w\n%s", err, output)
	}
	return binary, nil
}

// readSourceTree makes go test's cache depend on the sources of the binary, which this package doesn't import.
func readSourceTree() error {
	return filepath.WalkDir(projectRoot, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == projectRoot || !entry.IsDir() {
			return err
		}
		if strings.HasPrefix(entry.Name(), ".") || slices.Contains([]string{"bin", "node_modules", "replgate-data"}, entry.Name()) {
			return fs.SkipDir
		}
		return nil
	})
}

// replgate prepares a run of the built binary.
func replgate(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := shared.binary()
	require.NoError(t, err)
	return command(t, binary, args...)
}

// command keeps the user's own credentials, proxies and REPLGATE_ settings from a child.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "AWS_EC2_METADATA_DISABLED=true", "GORACE=atexit_sleep_ms=0",
	}
	return cmd
}

func saveText(t *testing.T, path, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func savedText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// sample reads one of the files kept beside the checkout.
func sample(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(projectRoot, "..", "shared", "samples", name))
	if os.IsNotExist(err) && os.Getenv("CI") != "true" {
		t.Skipf("no sample %s beside the checkout", name)
	}
	require.NoError(t, err)
	return string(text)
}
