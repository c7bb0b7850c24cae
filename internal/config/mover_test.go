package config_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"replgate/internal/config"
)

func TestMoverKeysComeFromTheEnvironmentTheFileOrTheDefaults(t *testing.T) {
	assert.Equal(t, mustLoad(t, oneBackend), mustLoad(t, oneBackend+"mover:\n  # concurrency: 4\n"))

	file := oneBackend + "mover: {enabled: no, scan_interval: 90s, bandwidth: 50MB}\n"
	assert.Equal(t, config.Mover{ScanInterval: 90 * time.Second, Concurrency: 32, Bandwidth: 50e6}, mustLoad(t, file).Mover)

	t.Setenv("REPLGATE_MOVER_ENABLED", "on")
	t.Setenv("REPLGATE_MOVER_SCAN_INTERVAL", "2h")
	t.Setenv("REPLGATE_MOVER_CONCURRENCY", "010")
	t.Setenv("REPLGATE_MOVER_BANDWIDTH", "1.5 KiB/s")
	assert.Equal(t, config.Mover{Enabled: true, ScanInterval: 2 * time.Hour, Concurrency: 10, Bandwidth: 1536}, mustLoad(t, file).Mover)

	t.Setenv("REPLGATE_MOVER_CONCURRENCY", "many")
	_, err := load(t, file)
	assert.EqualError(t, err, `REPLGATE_MOVER_CONCURRENCY: is "many"; give a whole number from 1 to 1000`)
}
