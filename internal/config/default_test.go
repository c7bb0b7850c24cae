package config_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

func inEmptyFolder(t *testing.T, accessKey, secretKey string) {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv(config.AccessKeyVariable, accessKey)
	t.Setenv(config.SecretKeyVariable, secretKey)
}

func TestKeysAreMadeOnceAndOnlyTheirOwnerReadsThem(t *testing.T) {
	inEmptyFolder(t, "", "")
	first, err := config.DefaultKeys()
	require.NoError(t, err)
	assert.True(t, first.New)
	assert.Len(t, string(first.SecretKey), 40)
	info, err := os.Stat(first.File)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())

	second, err := config.DefaultKeys()
	require.NoError(t, err)
	assert.False(t, second.New)
	assert.Equal(t, first.User, second.User)
}

func TestTheEnvironmentsKeysAreUsedAndNotStored(t *testing.T) {
	inEmptyFolder(t, "me", "a ${secret} # with: anything")
	keys, err := config.DefaultKeys()
	require.NoError(t, err)
	assert.Equal(t, config.Keys{User: config.User{AccessKey: "me", SecretKey: "a ${secret} # with: anything", Access: config.ReadWrite}}, keys)
	assert.NoDirExists(t, config.DataFolder)

	t.Setenv(config.AccessKeyVariable, "a/b")
	_, err = config.DefaultKeys()
	assert.ErrorContains(t, err, "REPLGATE_ACCESS_KEY: has a space or one of")
	t.Setenv(config.AccessKeyVariable, "")
	_, err = config.DefaultKeys()
	assert.ErrorContains(t, err, "needs both REPLGATE_ACCESS_KEY and REPLGATE_SECRET_KEY")
}

func TestAnEditedKeysFileIsReadAndADamagedOneIsNotQuoted(t *testing.T) {
	inEmptyFolder(t, "", "")
	made, err := config.DefaultKeys()
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(made.File, []byte("\ufeff# mine\r\nexport REPLGATE_ACCESS_KEY=me\r\nREPLGATE_SECRET_KEY='s3cr$t'\r\n"), 0o600))
	keys, err := config.DefaultKeys()
	require.NoError(t, err)
	assert.Equal(t, config.User{AccessKey: "me", SecretKey: "s3cr$t", Access: config.ReadWrite}, keys.User)

	require.NoError(t, os.WriteFile(made.File, []byte("REPLGATE_SECRET_KEY hunter2\n"), 0o600))
	_, err = config.DefaultKeys()
	require.ErrorContains(t, err, "delete it to get new keys")
	assert.NotContains(t, err.Error(), "hunter2")
}
