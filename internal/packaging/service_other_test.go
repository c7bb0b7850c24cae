//go:build !linux

package packaging

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

func requireSoundService(t *testing.T, prefix string) {
	assert.NoDirExists(t, filepath.Join(prefix, "lib/systemd"))
}
