package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"replgate/internal/config"
)

const oneBackend = `backends:
  - name: site-a
    type: minio
    endpoint: http://127.0.0.1:9000
    access_key: root
    secret_key: root-secret
`

func load(t *testing.T, text string) (*config.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("config.yaml", []byte(text), 0o600))
	return config.Load("config.yaml")
}

func mustLoad(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := load(t, text)
	require.NoError(t, err)
	return cfg
}

func withSecret(secret string) string {
	return "users:\n  - access_key: app\n    secret_key: " + secret + "\n" + oneBackend
}

func TestOnlyABackendIsRequired(t *testing.T) {
	assert.Equal(t, &config.Config{
		Listen: "127.0.0.1:9700", AdminListen: "127.0.0.1:9701", State: "replgate-data/state.db",
		OnLoss: config.RefuseLoss, DefaultBackend: "site-a",
		Mover:           config.Mover{Enabled: true, ScanInterval: time.Minute, Concurrency: 32},
		MonitorInterval: 30 * time.Second, StopTimeout: 20 * time.Second,
		Limits: config.Limits{
			Connections: 4096, ChangesPerSecond: 50, HeaderTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute, StallTimeout: 5 * time.Minute,
		},
		Backends: []config.Backend{{
			Name: "site-a", Type: config.MinIO, Endpoint: "http://127.0.0.1:9000",
			AccessKey: "root", SecretKey: "root-secret", Region: "us-east-1",
		}},
	}, mustLoad(t, oneBackend))
}

func TestTheShippedFileLoads(t *testing.T) {
	t.Setenv("APP_SECRET", "app-secret")
	t.Setenv("MINIO_ROOT_USER", "root")
	t.Setenv("MINIO_ROOT_PASSWORD", "root-secret")
	cfg, err := config.Load(filepath.Join("..", "..", "config.example.yaml"))
	require.NoError(t, err)
	assert.Equal(t, []config.User{{AccessKey: "app", SecretKey: "app-secret", Access: config.ReadWrite}}, cfg.Users)
	assert.Equal(t, mustLoad(t, oneBackend).Backends, cfg.Backends)
}

func TestTheFirstMatchHoldsABucketAndElseTheDefault(t *testing.T) {
	cfg := mustLoad(t, `default_backend: c
backends:
  - &a {name: a, type: minio, endpoint: "http://127.0.0.1:1/", access_key: k, secret_key: s, buckets: "*-backup"}
  - {<<: *a, name: b, buckets: ["logs*", "*-backup"]}
  - {<<: *a, name: c, buckets: [other]}
`)
	for bucket, want := range map[string]string{"logs-backup": "a", "logs": "b", "photos": "c"} {
		assert.Equal(t, want, cfg.Holder(bucket).Name, bucket)
	}
	assert.Equal(t, "http://127.0.0.1:1", cfg.Backends[1].Endpoint)
}

func TestASecretKeepsItsText(t *testing.T) {
	const awkward = `*a: #b "c" ${NOT_EXPANDED} 0123`
	t.Setenv("SECRET", awkward)
	for written, want := range map[string]string{
		"0123": "0123", "1e3": "1e3", "0x1F": "0x1F", "1_000": "1_000", "1.10": "1.10", "True": "True",
		"2026-01-02": "2026-01-02", "123456789012345678901234567890": "123456789012345678901234567890",
		"pa$$word$HOME": "pa$$word$HOME", "a,b#c": "a,b#c", "'null'": "null", "!!str 7": "7",
		"${SECRET}": awkward, "x${SECRET}y": "x" + awkward + "y", "$${SECRET}": "${SECRET}",
	} {
		assert.Equal(t, want, string(mustLoad(t, withSecret(written)).Users[0].SecretKey), written)
	}
}

func TestTheEnvironmentOverridesScalarKeys(t *testing.T) {
	t.Setenv("REPLGATE_LISTEN", "127.0.0.1:1")
	t.Setenv("REPLGATE_ADMIN_LISTEN", "127.0.0.1:2")
	t.Setenv("REPLGATE_STATE", "other.db")
	t.Setenv("REPLGATE_ON_LOSS", "allow")
	cfg := mustLoad(t, "listen: 127.0.0.1:3\n"+oneBackend)
	assert.Equal(t, []string{"127.0.0.1:1", "127.0.0.1:2", "other.db", "allow"},
		[]string{cfg.Listen, cfg.AdminListen, cfg.State, string(cfg.OnLoss)})

	t.Setenv("REPLGATE_DEFAULT_BACKEND", "site-b")
	_, err := load(t, oneBackend)
	assert.EqualError(t, err, `REPLGATE_DEFAULT_BACKEND: is "site-b"; use site-a`)
}

func TestAFileReadsAlikeHoweverItWasSaved(t *testing.T) {
	clean := withSecret("pässword")
	utf16 := func(order unicode.Endianness) string {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(clean)
		require.NoError(t, err)
		return text
	}
	want := mustLoad(t, clean)
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + clean,
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16LE":         utf16(unicode.LittleEndian),
		"UTF-16BE":         utf16(unicode.BigEndian),
		"document markers": "---\n" + clean + "---\n",
		"capital choices":  strings.ReplaceAll(clean, "minio", "MinIO") + "on_loss: REFUSE\n",
		"capital keys":     strings.ReplaceAll(clean, "access_key", "Access_Key"),
	} {
		assert.Equal(t, want, mustLoad(t, text), name)
	}
}

func TestEveryFaultIsReportedOnceInTheFilesOrder(t *testing.T) {
	_, err := load(t, `listen: 9700
on_los: allow
users:
  - access_key: app
    secret_key: ${REPLGATE_TEST_UNSET}
    access: readonly
backends:
  - name: site-a
    type: ceph
    endpiont: http://127.0.0.1:9000
    access_key: root
`)
	require.Error(t, err)
	assert.Equal(t, []string{
		`config.yaml:1: listen: "9700" isn't a host and port; write it like 127.0.0.1:9700`,
		`config.yaml:2: on_los: unknown key; did you mean on_loss?`,
		`config.yaml:5: users[0].secret_key: the environment has no value for REPLGATE_TEST_UNSET; export it, or write the value in the file`,
		`config.yaml:6: users[0].access: is "readonly"; use read-write or read-only`,
		`config.yaml:8: backends[0].secret_key: is missing; give the key, or ${NAME} to read it from the environment, or ${file:PATH}`,
		`config.yaml:9: backends[0].type: is "ceph"; use minio, aws, ionos, zenko, obs, oss, s3 or local`,
		`config.yaml:10: backends[0].endpiont: unknown key; did you mean endpoint?`,
	}, strings.Split(err.Error(), "\n"))
}

func TestABadFileIsRefusedWithItsCauseAndNoSecret(t *testing.T) {
	user := func(line string) string { return withSecret("hunter2\n    " + line) }
	endpoint := func(url string) string { return strings.Replace(oneBackend, "http://127.0.0.1:9000", url, 1) }
	for _, test := range []struct{ text, want string }{
		{"", "at least one backend"},
		{"hunter2", `must hold lines of "key: value"`},
		{oneBackend + "---\nlisten: :1\n", "second YAML document"},
		{oneBackend + "backends: []\n", "already set on line 1"},
		{oneBackend + "colour: red\n", "colour: unknown key; the keys here are admin_hosts, admin_listen"},
		{oneBackend + "\tlisten: :1\n", "indent with spaces"},
		{"```yaml\n" + oneBackend + "```\n", "config.yaml:1: this is a Markdown fence"},
		{"listen:\u00a0:1\n" + oneBackend, "config.yaml:1: this line has a no-break space"},
		{oneBackend + "# caf\xe9\n", "config.yaml:7: this line isn't UTF-8"},
		{oneBackend + strings.Repeat("#", 4<<20), "larger than 4 MiB"},
		{oneBackend + "admin_listen: 127.0.0.1:9700\n", "same as listen"},
		{oneBackend + "domains: ['http://gw.localhost']\n", "domains[0]: must be a host name"},
		{oneBackend + "state: mysql://u:hunter2@db/x\n", "path of a SQLite file"},
		{oneBackend + "state: host=db password=hunter2\n", "a URL like postgres://"},
		{oneBackend + "state: postgres://u:1/hunter2@db/x\n", "in the password as %40 %2F"},
		{oneBackend + "mover: false\n", "mover: must be lines"},
		{oneBackend + "mover: {enabled: perhaps}\n", "mover.enabled: must be true or false"},
		{oneBackend + "mover: {scan_interval: 60}\n", "with its unit"},
		{oneBackend + "mover: {scan_interval: 0s}\n", "at least 10ms"},
		{oneBackend + "mover: {concurrency: 0}\n", "from 1 to 1000"},
		{oneBackend + "mover: {bandwidth: 50Mb}\n", `is "50Mb"; give bytes a second`},
		{oneBackend + "mover: {bandwidth: '1,5MB'}\n", `is "1,5MB"`},
		{oneBackend + "mover: {bandwidth: 0.5}\n", "under one byte"},
		{oneBackend + "    path: data\n", "only for type local"},
		{"backends: [{name: a, type: s3, access_key: k, secret_key: hunter2}]", "endpoint: is missing"},
		{"backends: [{name: a, type: s3, endpoint: 'http://127.0.0.1:1'}]", "access_key: is missing"},
		{"backends: [{name: a, type: local, secret_key: hunter2}]", "secret_key: means nothing to type local"},
		{"backends: [{name: a, type: local, path: .}]", "holds the gateway's own files"},
		{"backends: [{name: a, type: local}, {name: b, type: local, path: replgate-data/a/b}]", "overlaps the folder of backends[0]"},
		{oneBackend + strings.TrimPrefix(oneBackend, "backends:\n"), `"site-a" already stands for backends[0]`},
		{oneBackend + "    locations: ['a,b']\n", "can't be a name"},
		{oneBackend + "users: {access_key: app}\n", "users: must be a list"},
		{oneBackend + "users: [hunter2]\n", `users[0]: must be lines of "key: value"`},
		{oneBackend + "users: [{access_key: app, secret_key:hunter2}]\n", "colon and a space"},
		{oneBackend + "users: [{access_key: app, secret_key: a,hunter2}]\n", "quote a value that holds a comma"},
		{oneBackend + "users: [&u {<<: *u}]\n", "users[0].access_key: is missing"},
		{oneBackend + "users: [&u {access_key: a, secret_key: b}, *u]\n", "also the key of users[0]"},
		{oneBackend + "users: [{access_key: a/b, secret_key: b}]\n", "parts of a signature"},
		{withSecret("*hunter2"), "starts with *"},
		{withSecret("&hunter2"), "has no value"},
		{withSecret("#hunter2"), "has no value"},
		{withSecret("null"), "has no value"},
		{withSecret("!x hunter2"), "reads as a tag"},
		{withSecret("{hunter2}"), "must be a single value"},
		{withSecret("a${hunter2"), "write $${"},
		{withSecret("|\n      hunter2"), "line break"},
		{withSecret("“hunter2”"), "curly quote"},
		{user("buckets: []"), "list at least one bucket"},
		{user("buckets:"), "list at least one bucket"},
		{user("buckets: a, b"), "one name or pattern in each entry"},
		{user("buckets: ['[a']"), "can't match a bucket"},
		{user("access:"), "access: has no value"},
		{user("dialect: aws"), "use s3, ionos, zenko, obs or oss"},
		{endpoint("127.0.0.1:9000"), "isn't an http or https URL"},
		{endpoint("http://u:hunter2@127.0.0.1:9000"), "holds credentials"},
		{endpoint("http://127.0.0.1:9000/photos"), "has a path"},
	} {
		t.Run(test.want, func(t *testing.T) {
			_, err := load(t, test.text)
			require.ErrorContains(t, err, test.want)
			assert.NotContains(t, err.Error(), "hunter2")
		})
	}
}

func TestAMissingFileIsNamed(t *testing.T) {
	_, err := config.Load(filepath.Join(t.TempDir(), "absent.yaml"))
	assert.ErrorContains(t, err, "absent.yaml; create it, or name another with --config")
}

func TestAPrintedConfigurationShowsNoSecret(t *testing.T) {
	cfg := mustLoad(t, withSecret("hunter2")+"state: postgres://u:hunter2@db/x\n")
	assert.Contains(t, fmt.Sprint(cfg), "site-a")
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v", cfg, cfg, cfg), "hunter2")
}
