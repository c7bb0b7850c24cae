package packaging

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

// instruction gives what follows the start of a Dockerfile's line.
func instruction(t *testing.T, start string) string {
	t.Helper()
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(start) + ` (.*)$`).FindStringSubmatch(read(t, filepath.Join(checkout, "Dockerfile")))
	require.NotNil(t, found, start)
	return found[1]
}

// No engine is used: this runs the Dockerfile's make on the files that .dockerignore lets in.
func TestTheDockerfilesBuildStepMakesItsEntrypoint(t *testing.T) {
	lines := strings.Split(read(t, filepath.Join(checkout, ".dockerignore")), "\n")
	source := copySource(t, func(name string) bool {
		return !strings.Contains(name, "/testdata/") && slices.ContainsFunc(lines, func(line string) bool {
			return strings.HasPrefix("!"+name+"/", line+"/")
		})
	})
	image := t.TempDir()
	in(t, source, "VERSION=v4.5.6").run("make", strings.Fields(strings.Replace(instruction(t, "RUN make"), "/image", image, 1))...)

	var entrypoint []string
	require.NoError(t, json.Unmarshal([]byte(instruction(t, "ENTRYPOINT")), &entrypoint))
	info := versionOf(t, filepath.Join(image, entrypoint[0]))
	assert.Equal(t, "v4.5.6", info.Version)
	assert.Empty(t, info.Commit)

	goRelease := strings.TrimSuffix(strings.TrimPrefix(regexp.MustCompile(`golang:\S+ `).FindString(instruction(t, "FROM")), "golang:"), " ")
	assert.Contains(t, read(t, filepath.Join(checkout, "go.mod")), "\ngo "+goRelease+".")
}

type service struct {
	User        string
	Command     []string
	Environment map[string]string
	Ports       []struct {
		Host   string `json:"host_ip"`
		Target json.Number
	}
	Volumes  []struct{ Source, Target string }
	StopTime string `json:"stop_grace_period"`
}

func TestTheComposeFileNeedsSecretsAndConfiguresTheGateway(t *testing.T) {
	secrets := []string{"MINIO_ROOT_USER=root-user", "MINIO_ROOT_PASSWORD=root-password", "APP_SECRET=app-secret", "ADMIN_TOKEN=a-token-of-enough-length"}
	compose := func(env ...string) (string, string, error) {
		return in(t, filepath.Join(checkout, "deploy/compose"), env...).try("docker-compose", "--env-file", os.DevNull, "config", "--format", "json")
	}
	for _, secret := range secrets {
		name, _, _ := strings.Cut(secret, "=")
		_, complaint, err := compose(append(slices.Clone(secrets), name+"=")...)
		assert.Error(t, err)
		assert.Contains(t, complaint, name)
	}
	output, complaint, err := compose(secrets...)
	require.NoError(t, err, complaint)
	assert.Empty(t, complaint)
	var project struct{ Services map[string]service }
	require.NoError(t, json.Unmarshal([]byte(output), &project))
	gateway, minio := project.Services["replgate"], project.Services["minio"]
	for name, s := range project.Services {
		assert.Equal(t, instruction(t, "USER"), s.User, name)
		for _, port := range s.Ports {
			assert.Equal(t, "127.0.0.1", port.Host, name)
		}
	}
	assert.NotRegexp(t, `^(0|root)\b`, gateway.User)

	for setting := range strings.FieldsSeq(instruction(t, "ENV")) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	for name, value := range gateway.Environment {
		t.Setenv(name, value)
	}
	mounts := map[string]string{}
	for _, volume := range gateway.Volumes {
		mounts[volume.Target] = volume.Source
	}
	cfg, err := config.Load(mounts[gateway.Command[len(gateway.Command)-1]])
	require.NoError(t, err)
	assert.Contains(t, mounts, cfg.DataFolder())
	assert.Equal(t, "http://minio:9000", cfg.Backends[0].Endpoint)
	assert.EqualValues(t, minio.Environment["MINIO_ROOT_PASSWORD"], cfg.Backends[0].SecretKey)
	assert.NotEmpty(t, cfg.AdminToken)
	require.Len(t, gateway.Ports, 2)
	for i, address := range []string{cfg.Listen, cfg.AdminListen} {
		assert.Equal(t, "0.0.0.0:"+gateway.Ports[i].Target.String(), address)
	}
	stopTime, err := time.ParseDuration(gateway.StopTime)
	require.NoError(t, err)
	assert.Greater(t, stopTime, 2*(cfg.StopDelay+cfg.StopTimeout))
}
