package packaging

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

// requireSoundService has systemd read the installed unit, which starts nothing, and loads the configuration that goes with it.
func requireSoundService(t *testing.T, prefix string) {
	t.Helper()
	path := filepath.Join(prefix, "lib/systemd/system/replgate.service")
	unit := read(t, path)
	// systemd only warns of a key that it doesn't know.
	verify := func(path string) string {
		stdout, stderr, err := in(t, prefix).try("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", path)
		if err != nil {
			return err.Error() + stderr
		}
		return stdout + stderr
	}
	assert.Empty(t, verify(path))
	misspelt := filepath.Join(t.TempDir(), "replgate.service")
	write(t, misspelt, strings.Replace(unit, "KillMode", "KillMood", 1), 0o644)
	assert.Contains(t, verify(misspelt), "KillMood")
	// The threshold is in tenths, of an exposure from 0 to 10.
	in(t, prefix).run("systemd-analyze", "security", "--offline=true", "--threshold=20", path)

	secrets := t.TempDir()
	write(t, filepath.Join(secrets, "app"), "the-secret\n", 0o600)
	file := filepath.Join(secrets, "config.yaml")
	write(t, file, strings.ReplaceAll(read(t, filepath.Join(prefix, "share/doc/replgate/config.yaml")), "/etc/replgate/secrets", secrets), 0o600)
	cfg, err := config.Load(file)
	require.NoError(t, err)
	assert.EqualValues(t, "the-secret", cfg.Users[0].SecretKey)

	setting := func(key string) string {
		found := regexp.MustCompile(`(?m)^` + key + `=(.*)$`).FindStringSubmatch(unit)
		require.NotNil(t, found, key)
		return found[1]
	}
	assert.Contains(t, setting("ExecStart"), prefix+"/bin/replgate")
	assert.Equal(t, "/var/lib/"+setting("StateDirectory"), cfg.DataFolder())
	stopTime, err := time.ParseDuration(setting("TimeoutStopSec"))
	require.NoError(t, err)
	assert.Greater(t, stopTime, 2*(cfg.StopDelay+cfg.StopTimeout))
}
