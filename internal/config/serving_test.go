package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"replgate/internal/config"
	"replgate/internal/tlstest"
)

func saved(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "saved")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// asPeopleSave gives a text as editors, shells and Windows leave it.
func asPeopleSave(t *testing.T, text string) map[string]string {
	t.Helper()
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	require.NoError(t, err)
	return map[string]string{
		"clean": text, "no last line end": strings.TrimSuffix(text, "\n"), "CRLF": windows, "CR": strings.ReplaceAll(text, "\n", "\r"),
		"byte-order mark": "\uFEFF" + text, "UTF-16": wide, "indented": "  " + strings.ReplaceAll(text, "\n", " \n  "), "blank lines": "\n" + text + "\n\n",
	}
}

func TestASecretIsReadFromAFile(t *testing.T) {
	const secret = "s3cr3t ${HOME} #'é"
	for name, text := range asPeopleSave(t, secret+"\n") {
		cfg := mustLoad(t, withSecret("${file:"+saved(t, text)+"}"))
		assert.Equal(t, secret, string(cfg.Users[0].SecretKey), name)
	}
	cfg := mustLoad(t, "state: postgres://app:${file:"+saved(t, "pw\n")+"}@localhost/db\n"+oneBackend)
	assert.Equal(t, "postgres://app:pw@localhost/db", cfg.State)
}

func TestABadSecretFileIsRefusedWithoutItsContent(t *testing.T) {
	for want, path := range map[string]string{
		"is empty":          saved(t, " \n"),
		"has several lines": saved(t, "hidden-1\nhidden-2\n"),
		"no such file":      filepath.Join(t.TempDir(), "missing"),
		"is a directory":    t.TempDir(),
		"larger than 4 MiB": saved(t, strings.Repeat("hidden", 1<<20)),
	} {
		_, err := load(t, withSecret("${file:"+path+"}"))
		require.ErrorContains(t, err, "config.yaml:3: users[0].secret_key: ")
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hidden")
	}
}

func TestCertificatesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	files := authority.Issue(t)
	leaf, root := textOf(t, files.Cert), textOf(t, authority.File)
	want, err := config.TLS{CertFile: saved(t, leaf+root), KeyFile: files.Key}.Certificate()
	require.NoError(t, err)
	require.Len(t, want.Certificate, 2)

	chains, keys, roots := asPeopleSave(t, strings.TrimSpace(leaf)+root), asPeopleSave(t, textOf(t, files.Key)), asPeopleSave(t, "# Our CA\n"+root)
	for name := range chains {
		got, err := config.TLS{CertFile: saved(t, chains[name]), KeyFile: saved(t, keys[name])}.Certificate()
		require.NoError(t, err, name)
		assert.Equal(t, want.Certificate, got.Certificate, name)
		pool, err := (&config.Backend{CAFile: saved(t, roots[name])}).Authorities()
		require.NoError(t, err, name)
		assert.True(t, pool.Equal(authority.Pool), name)
	}
}

func TestBadServingKeysAreRefusedWithTheirFix(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	files, other := authority.Issue(t), authority.Issue(t)
	cert, key := textOf(t, files.Cert), textOf(t, files.Key)
	pair := func(cert, key string) string {
		return "tls:\n  cert_file: " + cert + "\n  key_file: " + key + "\n" + oneBackend
	}
	secure := strings.Replace(oneBackend, "http:", "https:", 1)
	for text, want := range map[string]string{
		"admin_tls: {cert_file: " + files.Cert + "}\n" + oneBackend: "admin_tls: needs both cert_file and key_file",
		pair(files.Cert, other.Key):                                 "doesn't hold the key of the first certificate",
		pair(files.Key, files.Cert):                                 "holds no certificate",
		pair(saved(t, cert+cert[:200]), files.Key):                  "is cut short",
		pair(files.Cert, "${file:"+files.Key+"}"):                   "has several lines",
		pair(files.Cert, `"`+key+`"`):                               "save that to a file",
		pair(files.Cert, "missing.pem"):                             "name a file that this user can read",
		oneBackend + "    ca_file: " + authority.File:               "backends[0].ca_file: means nothing without an https endpoint",
		secure + "    ca_file: " + saved(t, "not PEM"):              "holds no certificate",
		"admin_token: hidden\n" + oneBackend:                        "admin_token: must be at least 16",
		"admin_hosts: ops.example:9701\n" + oneBackend:              "admin_hosts[0]: must be a host name",
		"limits: {connections: 0}\n" + oneBackend:                   `limits.connections: is "0"; give a whole number`,
		"limits: {idle_timeout: 120}\n" + oneBackend:                "with its unit",
		"monitor_interval: 0\n" + oneBackend:                        "or off",
		"stop_delay: -1s\n" + oneBackend:                            "stop_delay",
	} {
		_, err := load(t, text)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hidden")
		assert.NotContains(t, err.Error(), strings.Split(key, "\n")[1])
	}
}

func TestServingKeysComeFromTheFileOrTheEnvironment(t *testing.T) {
	t.Setenv("REPLGATE_LIMITS_CONNECTIONS", "77")
	t.Setenv("REPLGATE_ADMIN_TOKEN", "0123456789abcdef")
	cfg := mustLoad(t, "monitor_interval: off\nstop_delay: 5s\nadmin_hosts: OPS.example.\nlimits:\n"+oneBackend)
	assert.Equal(t, 77, cfg.Limits.Connections)
	assert.Equal(t, "0123456789abcdef", string(cfg.AdminToken))
	assert.Zero(t, cfg.MonitorInterval)
	assert.Equal(t, 5*time.Second, cfg.StopDelay)
	assert.Equal(t, []string{"ops.example"}, cfg.AdminHosts)
}

func TestOnlyWhatAReloadLeavesNeedsARestart(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	withTLS := func(key string) string {
		files := authority.Issue(t)
		return key + ": {cert_file: " + files.Cert + ", key_file: " + files.Key + "}\n"
	}
	running := mustLoad(t, withTLS("tls")+withSecret("one"))
	rotated := withTLS("tls") + "admin_token: 0123456789abcdef\n" + strings.ReplaceAll(withSecret("two"), "root", "new")
	assert.Empty(t, running.NeedRestart(mustLoad(t, rotated)))
	assert.Equal(t, []string{"on_loss", "backends", "tls", "admin_tls"},
		running.NeedRestart(mustLoad(t, "on_loss: allow\n"+withTLS("admin_tls")+oneBackend+"    buckets: photos\n")))
}

func TestTheFilesThatHoldSecretsAreKnown(t *testing.T) {
	t.Setenv("SECRET", "from-the-environment")
	apart, clean := saved(t, "apart"), strings.Replace(oneBackend, "root-secret", "${SECRET}", 1)
	assert.Empty(t, config.SecretFiles(saved(t, "state: postgres://app:${SECRET}@localhost/db\n"+clean)))
	for _, text := range []string{"state: postgres://app:${file:" + apart + "}@localhost/db\n", "admin_token: ${file:" + apart + "}\n"} {
		assert.Equal(t, []string{apart}, config.SecretFiles(saved(t, text+clean)))
	}
	for _, text := range []string{oneBackend, "state: postgres://app:pw@localhost/db\n" + clean} {
		path := saved(t, text)
		assert.Equal(t, []string{path}, config.SecretFiles(path))
	}
}
