package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

// staysInFolder reports whether a configuration can name only files of the working folder, and only the test's variables.
func staysInFolder(text []byte) bool {
	ownReference := regexp.MustCompile(`\$\{(FUZZ_|file:)`)
	// As a path, such a URL starts with a folder that doesn't exist.
	address := regexp.MustCompile(`^(https?|postgres)://[^$]*$`)
	var confined func(*yaml.Node) bool
	confined = func(node *yaml.Node) bool {
		return !strings.Contains(ownReference.ReplaceAllString(node.Value, ""), "${") &&
			(!strings.Contains(node.Value, "/") || address.MatchString(node.Value) && !strings.Contains(node.Value, "..")) &&
			!slices.ContainsFunc(node.Content, func(child *yaml.Node) bool { return !confined(child) })
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if decoder.Decode(&document) != nil {
			return true // At the end, or at a fault that stops parse before it reads any value.
		}
		if !confined(&document) {
			return false
		}
	}
}

func TestFuzzedConfigurationsStayInTheirFolder(t *testing.T) {
	for _, value := range []string{"${file:/a}", `"${file:\x2fa}"`, "../a", "${HOME}", "http://${file:/a}", "http://a/../../../b", "[{a: /b}]"} {
		require.False(t, staysInFolder([]byte("---\n---\nkey: "+value)), value)
	}
}

const fuzzedBackend = "backends:\n  - {name: a, type: minio, endpoint: 'http://127.0.0.1:9000', access_key: root, secret_key: '${FUZZ_SECRET}'}\n"

// A file is refused with its name on each fault, or gives a configuration that the gateway can route with.
func FuzzConfig(f *testing.F) {
	for _, seed := range []string{
		fuzzedBackend,
		fuzzedBackend + `  - &far {name: b, type: OSS, endpoint: "https://oss-cn-beijing.localhost", access_key: 0123, secret_key: "${file: secret}",
      buckets: ["far-*", "[a-c]?"], locations: oss-cn-beijing, role: copy}
  - <<: [*far]
    name: c
    locations: []
  - {name: d, type: local, path: store}
  - {name: e, type: aws, credential_chain: yes, region: eu-west-1}
default_backend: d
users:
  - access_key: app
    secret_key: a$b
    dialect: Zenko
    access: read-only
    buckets: photos
`,
		fuzzedBackend + `listen: "[::1]:0"
admin_listen: 0.0.0.0:9701
admin_token: ${file:secret}
admin_hosts: [Ops.Localhost.]
domains: gw.localhost
state: postgres://u:p%40@127.0.0.1:5432/db?sslmode=disable
on_loss: allow
monitor_interval: 1s
stop_timeout: 1m
mover: {enabled: off, scan_interval: 24h, concurrency: 1000, bandwidth: 1.5MiB}
limits: {connections: 100, changes_per_second: 1, header_timeout: 1s, idle_timeout: 1h, stall_timeout: 1m}
`,
		fuzzedBackend + "tls: {cert_file: secret, key_file: missing}\nadmin_token: ${file:lines}\nlistn: a\nstate:\n---\na: b\n",
		"backends: &a [*a]\nusers: &b {<<: *b}\n", "```yaml\nlisten:\u00a0a\n\tb",
	} {
		require.True(f, staysInFolder([]byte(seed)), seed)
		f.Add([]byte(seed))
	}
	folder := f.TempDir()
	require.NoError(f, os.WriteFile(filepath.Join(folder, "secret"), []byte("0123456789abcdef0123456789abcdef\n"), 0o600))
	require.NoError(f, os.WriteFile(filepath.Join(folder, "lines"), []byte("a\nb\n"), 0o600))
	f.Setenv("FUZZ_SECRET", "root-secret")

	f.Fuzz(func(t *testing.T, text []byte) {
		if !staysInFolder(text) {
			return
		}
		t.Chdir(folder)
		cfg, err := parse("config.yaml", text)
		again, againErr := parse("config.yaml", text)
		require.Equal(t, cfg, again, "the same file was read in two ways")
		if err != nil {
			require.Error(t, againErr)
			require.Regexp(t, `^(config\.yaml|REPLGATE_\w+):`, err.Error())
			require.NotContains(t, err.Error(), "mapstructure")
			return
		}
		names, keys := map[string]bool{}, map[string]bool{}
		for _, backend := range cfg.Backends {
			require.False(t, backend.Name == "" || names[backend.Name], "the backend name %q", backend.Name)
			names[backend.Name] = true
		}
		require.True(t, names[cfg.DefaultBackend] && names[cfg.Holder("photos").Name])
		for _, user := range cfg.Users {
			require.False(t, user.AccessKey == "" || user.SecretKey == "" || keys[user.AccessKey], "the user %q", user.AccessKey)
			require.Contains(t, []Access{ReadWrite, ReadOnly}, user.Access)
			require.False(t, user.Buckets != nil && len(user.Buckets) == 0, "an empty list would give every bucket")
			keys[user.AccessKey] = true
		}
		require.Contains(t, []OnLoss{RefuseLoss, AllowLoss}, cfg.OnLoss)
		require.Positive(t, cfg.Mover.Concurrency)
		require.Positive(t, cfg.Mover.ScanInterval)
	})
}

// A secret, pasted with whatever punctuation it has, shows in no error and no print. In quotes it is kept to the byte.
func FuzzSecret(f *testing.F) {
	for _, seed := range [][2]string{
		{"", ""}, {"*", ""}, {"&", ""}, {"!", ""}, {"[", "]"}, {"{", "}"}, {"a,", ""}, {"'", ""}, {`"\`, `"`}, {"a #", ""}, {"%", ""}, {"@", "?"}, {"|", ""}, {"a", ":"},
	} {
		f.Add(seed[0], seed[1])
	}
	const core = "q7zk4w9xv2j8h6n3"
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, before, after string) {
		secret := before + core + after
		// A reference names a variable or a file, and a line break or a colon makes a key. Errors show those.
		if strings.Contains(secret, "${") || strings.ContainsAny(secret, "\r\n\u0085\u2028\u2029") || strings.Contains(after, ":") {
			return
		}
		const backend = "backends: [{name: a, type: minio, endpoint: 'http://127.0.0.1:9000', access_key: root, secret_key: root-secret}]\n"
		t.Chdir(folder)
		for _, form := range []string{
			"users:\n  - access_key: app\n    secret_key: %s\n", "users:\n  - access_key: app\n    secret_key:%s\n",
			"admin_token: %s\n", "state: postgres://u:%s@127.0.0.1/db\n",
		} {
			text := fmt.Appendf([]byte(backend), form, secret)
			if !staysInFolder(text) {
				continue
			}
			cfg, err := parse("config.yaml", text)
			shown := fmt.Sprint(err)
			if err == nil {
				shown = fmt.Sprintf("%v %+v %#v", cfg, cfg, cfg)
			}
			require.NotContains(t, strings.ToLower(shown), core, "%s", text)
		}
		quoted, _ := json.Marshal(secret) // A string can't fail.
		if cfg, err := parse("config.yaml", fmt.Appendf([]byte(backend), "users: [{access_key: app, secret_key: %s}]", quoted)); err == nil {
			require.Equal(t, string([]rune(secret)), string(cfg.Users[0].SecretKey))
		}
	})
}
