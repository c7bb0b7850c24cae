package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// asCommand makes the test binary act as replgate, so that it can be sent real signals.
const asCommand = "TEST_RUN_AS_REPLGATE"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

func writeConfig(t *testing.T, listen, endpoint string) string {
	t.Helper()
	dir := t.TempDir()
	text := fmt.Sprintf(`listen: %s
admin_listen: 127.0.0.1:0
state: %s
backends: [{name: a, type: minio, endpoint: "%s", access_key: root, secret_key: root-secret}]
`, listen, filepath.Join(dir, "new", "state.db"), endpoint)
	path := filepath.Join(dir, "config.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func get(url string) string {
	response, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

func TestASignalStopsServeOnceRequestsInFlightAreAnswered(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT} {
		t.Run(signal.String(), func(t *testing.T) {
			arrived, release := make(chan struct{}), make(chan struct{})
			backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path != "/photos/key" { // the monitor's look
					w.WriteHeader(http.StatusForbidden)
					return
				}
				close(arrived)
				select {
				case <-release:
					fmt.Fprint(w, "slow")
				case <-r.Context().Done():
				}
			}))
			t.Cleanup(backend.Close)

			process := exec.CommandContext(t.Context(), os.Args[0], "serve", "--config", writeConfig(t, "127.0.0.1:0", backend.URL))
			process.Env = []string{asCommand + "=1"}
			stderr, err := process.StderrPipe()
			require.NoError(t, err)
			require.NoError(t, process.Start())
			log := bufio.NewReader(stderr)
			line, err := log.ReadBytes('\n')
			require.NoError(t, err)
			var addresses struct {
				Public string `json:"listen"`
				Admin  string `json:"admin_listen"`
			}
			require.NoError(t, json.Unmarshal(line, &addresses), string(line))
			require.Equal(t, "200 ok\n", get("http://"+addresses.Admin+"/healthz"))

			answer := make(chan string, 1)
			go func() { answer <- get("http://" + addresses.Public + "/photos/key") }()
			select {
			case <-arrived:
			case early := <-answer:
				require.FailNow(t, "the request didn't reach the backend", early)
			}
			require.NoError(t, process.Process.Signal(signal))
			require.Eventually(t, func() bool {
				connection, err := net.Dial("tcp", addresses.Public)
				if err == nil {
					connection.Close()
				}
				return err != nil
			}, 10*time.Second, 10*time.Millisecond, "the listener stays open")
			close(release)

			assert.Equal(t, "200 slow", <-answer)
			rest, err := io.ReadAll(log)
			require.NoError(t, err)
			assert.Contains(t, string(rest), `"stopped"`)
			assert.NoError(t, process.Wait())
		})
	}
}

func TestTheExitCodeTellsFailureFromWrongUsage(t *testing.T) {
	taken := httptest.NewServer(http.NotFoundHandler())
	defer taken.Close()
	for name, test := range map[string]struct {
		args []string
		code int
		want string
	}{
		"help":            {[]string{"serve", "--help"}, exitDone, "--config file"},
		"no command":      {[]string{}, exitUsage, "name a command"},
		"unknown command": {[]string{"serv"}, exitUsage, "Did you mean"},
		"unknown flag":    {[]string{"serve", "--port=1"}, exitUsage, "replgate serve --help"},
		"stray argument":  {[]string{"serve", "config.yaml"}, exitUsage, "config.yaml"},
		"no file":         {[]string{"serve", "--config", "config.yaml"}, exitFailure, "no configuration file config.yaml"},
		"bad file":        {[]string{"serve", "--config", writeConfig(t, "9700", taken.URL)}, exitFailure, "config.yaml:1: listen"},
		"port in use":     {[]string{"serve", "--config", writeConfig(t, taken.Listener.Addr().String(), taken.URL)}, exitFailure, "set listen to a free address"},
	} {
		t.Run(name, func(t *testing.T) {
			var stdout, stderr bytes.Buffer
			assert.Equal(t, test.code, run(t.Context(), test.args, &stdout, &stderr))
			spoken, silent := &stderr, &stdout
			if test.code == exitDone {
				spoken, silent = silent, spoken
			}
			assert.Contains(t, spoken.String(), test.want)
			assert.Empty(t, silent.String())
		})
	}
}
