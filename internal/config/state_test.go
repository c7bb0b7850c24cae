package config_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestANodesFilesLieBesideTheStateFileOrInTheDefaultFolder(t *testing.T) {
	for state, want := range map[string][]string{
		"/var/lib/gw/rules.db":            {"/var/lib/gw", "/var/lib/gw/rules.db.parts", "/var/lib/gw/disk"},
		"postgres://u:p%40ss@127.0.0.1/x": {"replgate-data", "replgate-data/state.parts", "replgate-data/disk"},
	} {
		cfg := mustLoad(t, "state: "+state+"\nbackends: [{name: disk, type: local}]\n")
		assert.Equal(t, want, []string{cfg.DataFolder(), cfg.PartsFolder(), cfg.Backends[0].Path})
	}
}
