package doctor

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/backends/obs"
	"replgate/backends/oss"
	"replgate/backends/s3"
	"replgate/internal/config"
	"replgate/internal/miniotest"
	"replgate/internal/state"
	"replgate/translate"
)

const patience = 3 * time.Minute

// shared is never stopped or reconfigured.
var shared *miniotest.Server

func TestMain(m *testing.M) { os.Exit(miniotest.RunWith(m, &shared)) }

// clinic is a configuration file, and what a run on it must not show.
type clinic struct {
	t           *testing.T
	file, state string
	options     Options
	secrets     []string
}

// newClinic writes a configuration with these lines, and with those of the usual keys that they lack.
func newClinic(t *testing.T, lines ...string) *clinic {
	t.Helper()
	folder := t.TempDir()
	c := &clinic{t: t, file: filepath.Join(folder, "config.yaml"), state: filepath.Join(folder, "data", "state.db")}
	c.options = Options{ConfigFile: c.file, Timeout: patience, NewBackend: newTestBackend}
	for _, usual := range []string{
		"listen: 127.0.0.1:0", "admin_listen: 127.0.0.1:0", "state: " + c.state, "limits: {connections: 10}",
		"backends: [{name: disk, type: local, path: " + filepath.Join(folder, "disk") + "}]",
	} {
		key, _, _ := strings.Cut(usual, " ")
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, key) }) {
			lines = append(lines, usual)
		}
	}
	require.NoError(t, os.WriteFile(c.file, []byte(strings.Join(lines, "\n")), 0o600))
	return c
}

// site is the one backend, named site, of a clinic.
type site struct{ kind, endpoint, accessKey, secretKey, more string }

func siteOf(server *miniotest.Server) site {
	return site{kind: "minio", endpoint: server.Endpoint, accessKey: server.AccessKey, secretKey: server.SecretKey}
}

func (s site) entry(name string) string {
	return fmt.Sprintf("{name: %s, type: %s, endpoint: %q, access_key: %q, secret_key: %q, %s}", name, s.kind, s.endpoint, s.accessKey, s.secretKey, s.more)
}

func (s site) clinic(t *testing.T) *clinic {
	t.Helper()
	c := newClinic(t, "backends: ["+s.entry("site")+"]")
	c.secrets = []string{s.secretKey, s.accessKey}
	return c
}

func newTestBackend(ctx context.Context, _ *config.Config, b config.Backend) (backends.Backend, error) {
	ring, err := b.Keyring()
	if err != nil {
		return nil, err
	}
	settings := backends.Settings{Name: b.Name, Endpoint: b.Endpoint, Region: b.Region, Role: b.Role, Keyring: ring, CredentialChain: b.CredentialChain}
	switch b.Type {
	case config.MinIO:
		return minio.New(minio.Server{Name: b.Name, Endpoint: b.Endpoint, Region: b.Region, Keyring: ring}, nil)
	case config.AWS:
		return s3.NewAWS(ctx, settings)
	case config.IONOS:
		return s3.NewIONOS(settings)
	case config.Zenko:
		return s3.NewZenko(settings)
	case config.OBS:
		return obs.New(settings)
	case config.OSS:
		return oss.New(settings)
	default:
		return s3.NewPlain(settings)
	}
}

// withStore opens the state as the gateway does, for as long as change runs.
func withStore(t *testing.T, pathOrURL string, change func(*state.Store)) {
	t.Helper()
	store, err := state.Open(t.Context(), pathOrURL)
	require.NoError(t, err)
	change(store)
	require.NoError(t, store.Close())
}

func ruleTo(backend, bucket string) translate.Config {
	return translate.Config{Rules: []translate.Rule{{
		ID: "rule", Filter: translate.Filter{Prefixes: []string{"docs/"}}, Deletes: translate.AllDeletes,
		Destination: translate.Destination{Location: backend, Bucket: bucket},
	}}}
}

func moved(rules translate.Config) state.Record  { return state.Record{Written: rules, Moved: rules} }
func native(rules translate.Config) state.Record { return state.Record{Written: rules, Native: rules} }

func (c *clinic) record(backend, bucket string, record state.Record) *clinic {
	withStore(c.t, c.state, func(store *state.Store) {
		require.NoError(c.t, store.Commit(c.t.Context(), state.Bucket{Backend: backend, Name: bucket}, record))
	})
	return c
}

// result is a run's findings.
type result struct {
	t        *testing.T
	findings []Finding
	text     string
}

// run requires of every run that it shows no secret and gives a fix for each fault.
func (c *clinic) run() result {
	c.t.Helper()
	r := result{t: c.t, findings: Run(c.t.Context(), c.options)}
	text, err := json.MarshalIndent(r.findings, "", " ")
	require.NoError(c.t, err)
	r.text = string(text)
	for _, secret := range c.secrets {
		assert.NotContains(c.t, r.text, secret)
	}
	for _, f := range r.findings {
		assert.Equal(c.t, f.Status == Fault || f.Status == Warning, f.Fix != "", "%+v", f)
	}
	return r
}

// has requires a finding whose message and fix together hold all the words.
func (r result) has(status Status, check string, words ...string) result {
	r.t.Helper()
	found := slices.ContainsFunc(r.findings, func(f Finding) bool {
		return f.Status == status && f.Check == check &&
			!slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(f.Message+"\n"+f.Fix, word) })
	})
	assert.True(r.t, found, "no %s of %s with %q in %s", status, check, words, r.text)
	return r
}

func (r result) faults(n int) result {
	r.t.Helper()
	assert.Equal(r.t, n, strings.Count(r.text, `"status": "fault"`), r.text)
	return r
}

func (r result) lacks(words string) result {
	r.t.Helper()
	assert.NotContains(r.t, r.text, words)
	return r
}
