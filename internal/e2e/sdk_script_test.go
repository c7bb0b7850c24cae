package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// script drives an SDK of another language: a process in testdata that answers each line of JSON with one.
type script struct {
	requests *json.Encoder
	replies  *json.Decoder
	stderr   string
}

type scriptRequest struct {
	Call   string  `json:"call"`
	Bucket string  `json:"bucket"`
	Key    string  `json:"key"`
	File   string  `json:"file"`
	Rule   sdkRule `json:"rule"`
}

type scriptReply struct {
	// Code and Message are those of an error that the SDK read from the gateway.
	Code, Message string
	Rules         []sdkRule
	Progress      sdkProgress
	Locations     []string
	Keys          []string
	URL           string
}

type ossScript struct{ script }

func oss2(signature string, endpoint func(*gateway) string) func(*testing.T, *gateway) sdk {
	return func(t *testing.T, g *gateway) sdk {
		return ossScript{startScript(t, "python3", "oss2_driver.py", endpoint(g), signature)}
	}
}

func boto3(signature string) func(*testing.T, *gateway) sdk {
	return func(t *testing.T, g *gateway) sdk {
		return startScript(t, "python3", "boto3_driver.py", g.endpoint(), signature)
	}
}

// obsNode's SDK picks its spelling from the endpoint; the script fails if that isn't the one named.
func obsNode(spelling string, endpoint func(*gateway) string) func(*testing.T, *gateway) sdk {
	return func(t *testing.T, g *gateway) sdk {
		return startScript(t, "node", "obs_driver.js", endpoint(g), spelling, "no-retries")
	}
}

func startScript(t *testing.T, interpreter, file, endpoint string, options ...string) script {
	t.Helper()
	return startDriver(t, command(t, interpreter, filepath.Join("testdata", file)), endpoint, options...)
}

func startDriver(t *testing.T, cmd *exec.Cmd, endpoint string, options ...string) script {
	t.Helper()
	u, name := account("app"), cmd.String()
	cmd.Args = append(append(cmd.Args, endpoint, u.AccessKey, u.SecretKey), options...)
	// Version managers and `pip install --user` find an interpreter's libraries through the home folder.
	cmd.Env = append(cmd.Env, "HOME="+os.Getenv("HOME"), "AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull)
	stderr, err := os.Create(filepath.Join(t.TempDir(), "stderr"))
	require.NoError(t, err)
	defer stderr.Close()
	cmd.Stderr = stderr
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start(), "`make test` installs what the tests need")

	watchdog := time.AfterFunc(5*time.Minute, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() {
		defer watchdog.Stop()
		_ = stdin.Close() // The script ends with its input.
		assert.NoError(t, cmd.Wait(), name)
	})
	return script{requests: json.NewEncoder(stdin), replies: json.NewDecoder(stdout), stderr: stderr.Name()}
}

func (s script) try(t *testing.T, request scriptRequest) (reply scriptReply) {
	t.Helper()
	err := s.requests.Encode(request)
	if err == nil {
		err = s.replies.Decode(&reply)
	}
	if err != nil {
		output, _ := os.ReadFile(s.stderr)
		require.NoError(t, err, "%s failed (`make test` installs the SDKs):\n%s", request.Call, output)
	}
	return reply
}

func (s script) call(t *testing.T, request scriptRequest) scriptReply {
	t.Helper()
	reply := s.try(t, request)
	require.Empty(t, reply.Code, "%s: %s", request.Call, reply.Message)
	return reply
}

func (s script) setRule(t *testing.T, bucket string, rule sdkRule) {
	s.call(t, scriptRequest{Call: "setRule", Bucket: bucket, Rule: rule})
}

func (s script) getRules(t *testing.T, bucket string) ([]sdkRule, string) {
	reply := s.try(t, scriptRequest{Call: "getRules", Bucket: bucket})
	return reply.Rules, reply.Code
}

func (s script) deleteRule(t *testing.T, bucket, id string) {
	s.call(t, scriptRequest{Call: "deleteRule", Bucket: bucket, Rule: sdkRule{ID: id}})
}

func (s script) putObject(t *testing.T, bucket, key string) {
	s.call(t, scriptRequest{Call: "putObject", Bucket: bucket, Key: key})
}

func (s ossScript) progress(t *testing.T, bucket, id string) sdkProgress {
	return s.call(t, scriptRequest{Call: "progress", Bucket: bucket, Rule: sdkRule{ID: id}}).Progress
}

func (s ossScript) locations(t *testing.T, bucket string) []string {
	return s.call(t, scriptRequest{Call: "locations", Bucket: bucket}).Locations
}
