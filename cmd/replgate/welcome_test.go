package main

import (
	"net"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

func TestASecretIsShownOnlyWhenItIsNewAndOnATerminal(t *testing.T) {
	user := config.User{AccessKey: "me", SecretKey: "hunter2"}
	for name, c := range map[string]struct {
		keys            config.Keys
		terminal, shown bool
	}{
		"first start":       {config.Keys{User: user, File: "keys.env", New: true}, true, true},
		"into a pipe":       {config.Keys{User: user, File: "keys.env", New: true}, false, false},
		"a later start":     {config.Keys{User: user, File: "keys.env"}, true, false},
		"the environment's": {config.Keys{User: user}, true, false},
	} {
		var out strings.Builder
		welcome(&out, urlOf(&net.TCPAddr{IP: net.IPv6unspecified, Port: 80}, config.TLS{}), "http://127.0.0.1:81", c.keys, c.terminal)
		assert.Equal(t, c.shown, strings.Contains(out.String(), "hunter2"), name)
		assert.Contains(t, out.String(), "url=http://127.0.0.1:80\n", name)
	}
}

func TestOnlyServeMakesTheDefaultStoreAndABrokenFileIsNeverPassedOver(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := loadConfig("")
	assert.ErrorContains(t, err, "no configuration file config.yaml and no folder replgate-data")

	require.NoError(t, os.Symlink("gone.yaml", "config.yaml"))
	_, _, err = loadServeConfig(configFile(""))
	assert.ErrorContains(t, err, "no configuration file config.yaml")
	assert.NoDirExists(t, config.DataFolder)
}
