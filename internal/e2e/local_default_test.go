package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// serveByDefault runs `replgate serve` in dir, and gives its standard output and a way to stop it, which gives its log.
func serveByDefault(t *testing.T, dir, listen string, env ...string) (welcome string, stop func() string) {
	t.Helper()
	out, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	require.NoError(t, err)
	defer out.Close()
	var log strings.Builder
	cmd := replgate(t, "serve")
	cmd.Env = append(append(cmd.Env, "REPLGATE_LISTEN="+listen, "REPLGATE_ADMIN_LISTEN=127.0.0.1:0"), env...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, out, &log
	require.NoError(t, cmd.Start())
	stop = func() string {
		if cmd.ProcessState == nil {
			assert.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
			assert.NoError(t, cmd.Wait(), &log)
		}
		return log.String()
	}
	t.Cleanup(func() { stop() })
	miniotest.Await(t, "the welcome", func() bool {
		text, err := os.ReadFile(out.Name())
		require.NoError(t, err)
		welcome = string(text)
		return strings.Contains(welcome, "s3 GET")
	})
	return welcome, stop
}

func TestTheREADMEsExampleReplicatesWithNoConfiguration(t *testing.T) {
	t.Parallel()
	readme, err := os.ReadFile(filepath.Join(projectRoot, "README.md"))
	require.NoError(t, err)
	block := regexp.MustCompile("(?s)```sh\n(\\. \\./replgate-data/.*?)```").FindSubmatch(readme)
	require.NotNil(t, block)
	dir, listen := t.TempDir(), freeAddress(t)
	example := strings.Replace(string(block[1]), "127.0.0.1:9700", listen, 1)
	shell := func(script string) string {
		cmd := command(t, "sh", "-c", script)
		cmd.Dir = dir
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, string(output))
		return string(output)
	}
	writes, read, found := strings.Cut(example, "sleep 2; ")
	require.True(t, found)
	setup, _, _ := strings.Cut(writes, "for bucket")
	copied := func() bool { return shell(setup+read) == "Hello from the copy\n" }

	welcome, stop := serveByDefault(t, dir, listen)
	assert.Contains(t, welcome, example)
	require.Empty(t, shell(writes))
	miniotest.Await(t, "the copy", copied)
	for _, args := range [][]string{{"status"}, {"diff", "local/photos", "local/photos"}} {
		cmd := replgate(t, args...)
		cmd.Dir = dir
		output, err := cmd.CombinedOutput()
		assert.NoError(t, err, string(output))
		assert.Contains(t, string(output), "photos")
	}
	secret := shell(setup + `printf %s "$REPLGATE_SECRET_KEY"`)
	require.NotEmpty(t, secret)
	assert.NotContains(t, welcome+stop(), secret)

	_, stop = serveByDefault(t, dir, listen)
	assert.True(t, copied(), "the same keys read the same data after a restart")
	stop()

	serveByDefault(t, dir, listen, "REPLGATE_ACCESS_KEY=mine", "REPLGATE_SECRET_KEY=my-own-secret")
	assert.Contains(t, shell(setup+read), "InvalidAccessKeyId")
	assert.Equal(t, []string{"2026/hello.txt"}, miniotest.At("http://"+listen, "mine", "my-own-secret").Keys(t, "photos-backup"))
}
