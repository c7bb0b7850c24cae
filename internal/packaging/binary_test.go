package packaging

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/subosito/gotenv"

	"replgate/internal/doctor"
	"replgate/internal/miniotest"
	"replgate/internal/testprocess"
)

const rule = `<ReplicationConfiguration><Role>arn:aws:iam::123456789012:role/demo</Role><Rule><Status>Enabled</Status><Prefix>2026/</Prefix>
<Destination><Bucket>arn:aws:s3:::backup</Bucket></Destination></Rule></ReplicationConfiguration>`

var listening = regexp.MustCompile(`"msg":"listening".*"listen":"([^"]+)".*"admin_listen":"([^"]+)"`)

// bare is a command with no environment but the two ports: no PATH and no HOME.
func bare(t *testing.T, folder, listen, admin string, program ...string) *exec.Cmd {
	command := exec.CommandContext(context.WithoutCancel(t.Context()), program[0], program[1:]...)
	command.Dir, command.Env = folder, []string{"REPLGATE_LISTEN=" + listen, "REPLGATE_ADMIN_LISTEN=" + admin}
	return command
}

// requireReplicates serves from an empty folder, has an object copied, and has doctor look at the running gateway.
func requireReplicates(t *testing.T, binary string) {
	t.Helper()
	folder, log := t.TempDir(), filepath.Join(t.TempDir(), "log")
	var ports []string
	gateway, err := testprocess.Start(testprocess.Program{
		Command: bare(t, folder, "127.0.0.1:0", "127.0.0.1:0", binary, "serve"), Log: log, End: syscall.SIGTERM,
		Ready: func(context.Context) error {
			if ports = listening.FindStringSubmatch(read(t, log)); ports == nil {
				return os.ErrNotExist
			}
			return nil
		},
	})
	require.NoError(t, err)
	defer gateway.Stop()

	keys, err := gotenv.Read(filepath.Join(folder, "replgate-data", "keys.env"))
	require.NoError(t, err)
	client := miniotest.At("http://"+ports[1], keys["REPLGATE_ACCESS_KEY"], keys["REPLGATE_SECRET_KEY"])
	for _, bucket := range []string{"photos", "backup"} {
		client.MakeBucket(t, bucket)
		client.EnableVersioning(t, bucket)
	}
	for _, put := range [][2]string{{"/photos?replication", rule}, {"/photos/2025/old.txt", "Not this"}, {"/photos/2026/hello.txt", "Hello from the copy"}} {
		answer := client.Do(t, http.MethodPut, put[0], put[1])
		require.Equal(t, http.StatusOK, answer.Status, answer.Body)
	}
	miniotest.Await(t, "the copy", func() bool {
		return client.Do(t, http.MethodGet, "/backup/2026/hello.txt", "").Body == "Hello from the copy"
	})
	assert.Equal(t, []string{"2026/hello.txt"}, client.Keys(t, "backup"))

	seen := examine(t, bare(t, folder, ports[1], ports[2], binary, "doctor", "--json", "--timeout", "3m"), 0)
	assert.Contains(t, seen, "ok listen: a gateway is running on "+ports[1])
	assert.Contains(t, seen, "ok admin_listen: a gateway is running on "+ports[2])
	assert.Contains(t, seen, "ok rules: 1 bucket with rules on record")
	assert.Regexp(t, `ok rights: .*read objects \(2 buckets\)`, seen)
	assert.NotContains(t, seen, keys["REPLGATE_SECRET_KEY"])

	gateway.Stop()
	assert.Contains(t, read(t, log), `"msg":"stopped"`)
}

// examine runs doctor --json, and gives a line for each finding.
func examine(t *testing.T, command *exec.Cmd, exitCode int) (lines string) {
	t.Helper()
	output, err := command.Output()
	require.Equal(t, exitCode, command.ProcessState.ExitCode(), "%v\n%s", err, output)
	var result struct{ Findings []doctor.Finding }
	require.NoError(t, json.Unmarshal(output, &result))
	for _, f := range result.Findings {
		lines += string(f.Status) + " " + f.Check + ": " + f.Message + "\n"
	}
	return lines
}

// requireSeesItsConfinement runs doctor with few descriptors, as a user who can't write to the folder.
func requireSeesItsConfinement(t *testing.T, binary string) {
	t.Helper()
	// The folders of t.TempDir keep other users out.
	folder, err := os.MkdirTemp("/tmp", "confined-")
	require.NoError(t, err)
	write(t, filepath.Join(folder, "replgate"), read(t, binary), 0o755)
	require.NoError(t, os.Chmod(folder, 0o555))
	t.Cleanup(func() {
		assert.NoError(t, os.Chmod(folder, 0o700))
		assert.NoError(t, os.RemoveAll(folder))
	})

	command := bare(t, folder, "127.0.0.1:0", "127.0.0.1:0", "/bin/sh", "-c", "ulimit -n 256 && exec ./replgate doctor --json")
	if os.Geteuid() == 0 {
		const nobody = 65534
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	seen := examine(t, command, 1)
	assert.Contains(t, seen, "fault writable: this user can't write to .")
	assert.Contains(t, seen, "warning descriptors: this process may open 256 files")
}
