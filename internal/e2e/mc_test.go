package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

func TestMCWorksThroughTheGatewayWithMinIOsOwnKeys(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	mc := func(args ...string) string {
		output, err := s.a.MCThrough(t, s.endpoint(), args...)
		require.NoError(t, err, output)
		return output
	}
	backup := s.b.Bucket(t, "backup")
	source := strings.Replace(backup, "backup", "photos", 1)
	file, content := filepath.Join(t.TempDir(), "report.txt"), strings.Repeat("several signed chunks ", 10_000)
	require.NoError(t, os.WriteFile(file, []byte(content), 0o600))

	mc("mb", "--with-versioning", "local/"+source)
	s.as("oss").set(t, source, oneRule("oss", "from-oss", "logs/", backup)).ok(t)
	mc("cp", file, "local/"+source+"/other/")
	mc("cp", file, "local/"+source+"/logs/")

	assert.Contains(t, mc("ls", "--recursive", "local/"+source), "logs/report.txt")
	assert.True(t, mc("cat", "local/"+source+"/logs/report.txt") == content, "the object comes back whole")
	listed := mc("replicate", "ls", "local/"+source)
	assert.Contains(t, listed, "from-oss")
	assert.Contains(t, listed, backup)
	s.requireCopied(t, source, backup, "logs/report.txt")
}

func TestAnOSSAddAndDeleteLeaveAloneWhatMCMadeForAnUnknownServer(t *testing.T) {
	t.Parallel()
	s, third := sharedSites(t), miniotest.Start(t)
	source, backup := s.buckets(t)
	vault := third.Bucket(t, "vault")
	s.a.MC(t, "replicate", "add", "local/"+source+"/vault/", "--id", "by-mc", "--priority", "7",
		"--replicate", "delete-marker", "--remote-bucket", third.URL()+"/"+vault)
	stored := func() []string {
		// mc wraps a lone prefix in And, which means nothing.
		document := s.a.Do(t, http.MethodGet, "/"+source+"?replication=", "").Body
		return slices.Compact(leaves(t, strings.NewReplacer("<And>", "", "</And>", "").Replace(document)))
	}
	rule, targets := stored(), s.a.Targets(t, source)

	s.as("oss").set(t, source, oneRule("oss", "by-oss", "logs/", backup)).ok(t)
	assert.Subset(t, stored(), rule)
	s.a.Put(t, source, "logs/1")
	s.a.Put(t, source, "vault/1")
	s.requireCopied(t, source, backup, "logs/1")
	third.AwaitKeys(t, vault, "vault/1")

	s.as("oss").remove(t, source, "by-oss").ok(t)
	assert.ElementsMatch(t, rule, stored())
	assert.Equal(t, targets, s.a.Targets(t, source))
	s.a.Put(t, source, "logs/2")
	s.a.Put(t, source, "vault/2")
	s.requireCopied(t, source, backup, "logs/1")
	third.AwaitKeys(t, vault, "vault/1", "vault/2")
}
