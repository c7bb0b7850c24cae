package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

// settings is the configuration file. It is spelled out here so that renaming a key breaks a test.
type settings struct {
	Listen      string        `json:"listen"`
	AdminListen string        `json:"admin_listen"`
	Domains     []string      `json:"domains,omitempty"`
	State       string        `json:"state"`
	OnLoss      string        `json:"on_loss,omitempty"`
	Users       []user        `json:"users,omitempty"`
	Backends    []backend     `json:"backends"`
	Mover       moverSettings `json:"mover,omitzero"`

	TLS             tlsSettings   `json:"tls,omitzero"`
	AdminTLS        tlsSettings   `json:"admin_tls,omitzero"`
	AdminToken      string        `json:"admin_token,omitempty"`
	AdminHosts      []string      `json:"admin_hosts,omitempty"`
	Limits          limitSettings `json:"limits,omitzero"`
	MonitorInterval string        `json:"monitor_interval,omitempty"`
	StopDelay       string        `json:"stop_delay,omitempty"`
	StopTimeout     string        `json:"stop_timeout,omitempty"`
}

type tlsSettings struct {
	CertFile string `json:"cert_file"`
	KeyFile  string `json:"key_file"`
}

func listenerFiles(files tlstest.Files) tlsSettings {
	return tlsSettings{CertFile: files.Cert, KeyFile: files.Key}
}

func (s tlsSettings) scheme() string {
	if s.CertFile == "" {
		return "http://"
	}
	return "https://"
}

type limitSettings struct {
	Connections      int    `json:"connections,omitempty"`
	ChangesPerSecond int    `json:"changes_per_second,omitempty"`
	HeaderTimeout    string `json:"header_timeout,omitempty"`
	IdleTimeout      string `json:"idle_timeout,omitempty"`
	StallTimeout     string `json:"stall_timeout,omitempty"`
}

type moverSettings struct {
	Enabled      *bool  `json:"enabled,omitempty"`
	ScanInterval string `json:"scan_interval,omitempty"`
	Concurrency  int    `json:"concurrency,omitempty"`
	Bandwidth    string `json:"bandwidth,omitempty"`
}

// withoutMover leaves a rule that no backend carries out to be refused.
func withoutMover(s *settings) { s.Mover.Enabled = new(false) }

type user struct {
	AccessKey string   `json:"access_key"`
	SecretKey string   `json:"secret_key"`
	Dialect   string   `json:"dialect,omitempty"`
	Buckets   []string `json:"buckets,omitempty"`
	Access    string   `json:"access,omitempty"`
}

type backend struct {
	Name      string   `json:"name"`
	Type      string   `json:"type"`
	Endpoint  string   `json:"endpoint,omitempty"`
	AccessKey string   `json:"access_key,omitempty"`
	SecretKey string   `json:"secret_key,omitempty"`
	Region    string   `json:"region,omitempty"`
	Role      string   `json:"role,omitempty"`
	Path      string   `json:"path,omitempty"`
	Buckets   []string `json:"buckets,omitempty"`
	Locations []string `json:"locations,omitempty"`
	CAFile    string   `json:"ca_file,omitempty"`
}

// gateway is a `replgate serve` process. Its state outlives a stop; its ports don't.
type gateway struct {
	settings settings
	dir      string
	cmd      *exec.Cmd
	exited   chan struct{}
	// prepare adjusts the process before each start.
	prepare []func(*exec.Cmd)
	// roots are the authorities that its clients trust.
	roots *x509.CertPool
}

// startGateway fills in the ports, and the state unless it is set. When the test
// ends, the gateway must stop cleanly and have logged no data race and no secret.
func startGateway(t *testing.T, s settings, prepare ...func(*exec.Cmd)) *gateway {
	t.Helper()
	g := &gateway{settings: s, dir: t.TempDir(), prepare: prepare}
	if s.State == "" {
		g.settings.State = filepath.Join(g.dir, "state", "state.db")
	}
	// Else each test's monitor would keep reading every other test's buckets.
	if s.MonitorInterval == "" && slices.ContainsFunc(s.Backends, backend.isShared) {
		g.settings.MonitorInterval = "off"
	}
	t.Cleanup(func() {
		if g.cmd != nil {
			assert.Zero(t, g.stop(t, syscall.SIGTERM), "the gateway's exit code")
		}
		g.checkLog(t)
	})
	g.start(t)
	return g
}

func (g *gateway) endpoint() string { return g.settings.TLS.scheme() + g.settings.Listen }

func (g *gateway) adminEndpoint() string {
	return g.settings.AdminTLS.scheme() + g.settings.AdminListen
}

// namedEndpoint is the endpoint by host name, under which SDKs put the bucket into the host.
func (g *gateway) namedEndpoint() string {
	return strings.Replace(g.endpoint(), "127.0.0.1", domain, 1)
}

func (g *gateway) configFile() string { return filepath.Join(g.dir, "config.yaml") }

func (g *gateway) logFile() string { return filepath.Join(g.dir, "gateway.log") }

func (g *gateway) log(t *testing.T) string {
	t.Helper()
	return savedText(t, g.logFile())
}

func (g *gateway) start(t *testing.T) {
	t.Helper()
	// Another process may take a free port before the gateway binds it.
	for range 3 {
		g.launch(t)
		miniotest.Await(t, "the gateway to start", func() bool { return g.hasExited() || g.healthy() })
		if !g.hasExited() {
			return
		}
		g.cmd = nil
	}
	require.FailNow(t, "the gateway doesn't start")
}

func (g *gateway) launch(t *testing.T) {
	t.Helper()
	g.settings.Listen, g.settings.AdminListen = freeAddress(t), freeAddress(t)
	g.writeConfig(t)
	log, err := os.OpenFile(g.logFile(), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	require.NoError(t, err)
	defer log.Close()

	cmd, exited := replgate(t, "serve", "--config", g.configFile()), make(chan struct{})
	cmd.Dir, cmd.Stdout, cmd.Stderr = g.dir, log, log
	for _, prepare := range g.prepare {
		prepare(cmd)
	}
	require.NoError(t, cmd.Start())
	g.cmd, g.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // awaitExit reads the exit code.
		close(exited)
	}()
}

func (g *gateway) writeConfig(t *testing.T) {
	t.Helper()
	text, err := json.MarshalIndent(g.settings, "", "  ") // JSON is YAML.
	require.NoError(t, err)
	saveText(t, g.configFile(), string(text))
}

// reload has the gateway read its files again, and reports whether it took them.
func (g *gateway) reload(t *testing.T) (taken bool) {
	t.Helper()
	before := len(g.log(t))
	require.NoError(t, g.cmd.Process.Signal(syscall.SIGHUP))
	miniotest.Await(t, "the gateway to reload", func() bool {
		news := g.log(t)[before:]
		taken = strings.Contains(news, `"msg":"reloaded"`)
		return taken || strings.Contains(news, `"msg":"not reloaded`)
	})
	return taken
}

func (g *gateway) healthy() bool {
	// The tests of TLS check the certificate.
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{
		DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
	}}
	response, err := client.Get(g.adminEndpoint() + "/healthz")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func (g *gateway) hasExited() bool {
	select {
	case <-g.exited:
		return true
	default:
		return false
	}
}

// stop sends a signal and gives the exit code.
func (g *gateway) stop(t *testing.T, signal os.Signal) int {
	t.Helper()
	assert.NoError(t, g.cmd.Process.Signal(signal))
	return g.awaitExit(t)
}

func (g *gateway) awaitExit(t *testing.T) int {
	t.Helper()
	select {
	case <-g.exited:
	case <-time.After(time.Minute):
		t.Error("the gateway doesn't stop")
		assert.NoError(t, g.cmd.Process.Kill())
		<-g.exited
	}
	code := g.cmd.ProcessState.ExitCode()
	g.cmd = nil
	return code
}

func (g *gateway) checkLog(t *testing.T) {
	t.Helper()
	if _, err := os.Stat(g.logFile()); err != nil {
		return // It was never started.
	}
	log := g.log(t)
	forbidden := []string{"DATA RACE", g.settings.AdminToken}
	for _, u := range g.settings.Users {
		forbidden = append(forbidden, u.SecretKey)
	}
	for _, b := range g.settings.Backends {
		forbidden = append(forbidden, b.SecretKey)
	}
	for _, text := range forbidden {
		assert.False(t, text != "" && strings.Contains(log, text), "the gateway's log holds %q", text)
	}
	if t.Failed() {
		t.Logf("the end of the gateway's log:\n%s", log[max(0, len(log)-4000):])
	}
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}
