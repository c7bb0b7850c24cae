package configfile_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
	"replgate/internal/miniotest"
	"replgate/translate"
)

func run(t *testing.T, input string, environment []string, program string, args ...string) (string, error) {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Env = append(os.Environ(), environment...)
	command.Stdin = strings.NewReader(input)
	output, err := command.CombinedOutput()
	return string(output), err
}

func TestBotocoreTakesTheJSONAndSendsTheSameRules(t *testing.T) {
	send := func(input string) (string, error) {
		return run(t, input, []string{"AWS_EC2_METADATA_DISABLED=true"}, "python3", "testdata/validate_with_botocore.py")
	}
	config := books()
	config.Rules[0].Options = translate.Options{
		Role: role, StorageClass: "GLACIER", Account: "000000000001", OwnerOverride: true, ReplicaKey: "key",
		EncryptedObjects: translate.On, ReplicaChanges: translate.On, TimeControl: translate.On, Metrics: translate.On,
	}
	for i, filter := range []translate.Filter{{}, {Tags: []translate.Tag{{Key: "a"}}}, {Prefixes: []string{"<&>"}, Tags: []translate.Tag{{Key: "a", Value: "1"}}}} {
		config.Rules = append(config.Rules, translate.Rule{
			Priority: i, Filter: filter, Destination: translate.Destination{Bucket: "other"}, Options: translate.Options{Role: role},
		})
	}
	text := write(t, config, "s3", configfile.JSON)
	sent, err := send(text)
	require.NoError(t, err, sent)
	assert.Equal(t, config, read(t, sent, "").Config)

	sent, err = send(strings.Replace(text, `"Tags"`, `"Tag"`, 1))
	require.Error(t, err)
	assert.Contains(t, sent, "ParamValidationError")
}

func TestMCImportsTheJSONAndItsExportReadsBack(t *testing.T) {
	server := miniotest.Start(t)
	source, destination := server.Bucket(t, "source"), server.Bucket(t, "copy")
	server.MC(t, "replicate", "add", "local/"+source, "--remote-bucket", server.URL()+"/"+destination)
	plain := translate.Destination{Bucket: destination}
	want := translate.Config{Rules: []translate.Rule{
		{ID: "logs", Priority: 1, Filter: translate.Filter{Prefixes: []string{"logs/"}}, Destination: plain, Deletes: translate.AllDeletes},
		{ID: "kept", Priority: 2, Filter: translate.Filter{Prefixes: []string{"a&b/"}, Tags: []translate.Tag{{Key: "kept", Value: "1"}}}, Destination: plain},
		{ID: "hot", Priority: 3, Filter: translate.Filter{Tags: []translate.Tag{{Key: "hot", Value: "1"}}}, Destination: plain},
	}}
	addressed := want.Clone()
	for i := range addressed.Rules {
		addressed.Rules[i].Destination.Location = server.Targets(t, source)[0].ARN
	}
	importFile := func(config translate.Config) (string, error) {
		return run(t, write(t, fit(t, config, "minio").Config, "minio", configfile.JSON), []string{"MC_HOST_local=" + server.URL(), "MINIO_UPDATE=off"},
			"mc", "--config-dir", t.TempDir(), "replicate", "import", "local/"+source)
	}
	output, err := importFile(want)
	require.Error(t, err, "MinIO wants a remote target's ARN: %s", output)
	output, err = importFile(addressed)
	require.NoError(t, err, output)

	for _, flags := range [][]string{nil, {"--json"}} {
		file := read(t, server.MC(t, append(flags, "replicate", "export", "local/"+source)...), "")
		assert.Equal(t, "minio", file.Dialect)
		assert.Empty(t, translate.Compare(want, file.Config).Differences)
	}
	for _, key := range []string{"logs/1", "a&b/untagged", "other"} {
		server.Put(t, source, key)
	}
	server.Put(t, source, "a&b/tagged", "kept=1")
	server.AwaitReplicated(t, source)
	assert.ElementsMatch(t, []string{"logs/1", "a&b/tagged"}, server.Keys(t, destination))
}
