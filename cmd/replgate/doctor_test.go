package main

import (
	"encoding/json"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/vendortest"
)

func TestDoctorExitsWith1OnlyForAFaultAndLeavesTheFolderEmpty(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("REPLGATE_LISTEN", "127.0.0.1:0")
	t.Setenv("REPLGATE_ADMIN_LISTEN", "127.0.0.1:0")
	assert.Contains(t, runLine(t, "doctor").exits(t, exitDone).stdout, "the default configuration is sound")

	server := vendortest.Start(t, vendortest.OSS)
	server.MakeBucket("photos", vendortest.Enabled, "")
	file := saved(t, "backends: [{name: far, type: oss, endpoint: '"+server.Endpoint+"', access_key: "+server.AccessKey+", secret_key: "+server.SecretKey+"}]")
	line := []string{"doctor", "--timeout", "3m", "--config", file}
	assert.Contains(t, runLine(t, line...).exits(t, exitDone).stdout, "  not checked  rights: whether the keys may write rules on photos")

	server.FailNext(vendortest.GetReplication, 100, vendortest.Fault{Status: http.StatusForbidden, Code: "AccessDenied"})
	got := runLine(t, line...).exits(t, exitFailure)
	assert.Regexp(t, "(?s)\nbackend far\n.*  fault        rights: the keys may not read rules on photos\n +fix: allow .*\n1 fault, ", got.stdout)
	assert.Empty(t, got.stderr)
	var result diagnosis
	require.NoError(t, json.Unmarshal([]byte(runLine(t, append(line, "--json")...).exits(t, exitFailure).stdout), &result))
	assert.Equal(t, 1, result.Faults)

	assert.NotContains(t, runLine(t, "doctor", "--config", "no\x1b[2Jfile").exits(t, exitFailure).stdout, "\x1b")
	runLine(t, "doctor", "--timeout", "0s").exits(t, exitUsage)
	left, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Empty(t, left)
}
