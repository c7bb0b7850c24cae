package console_test

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"replgate/backends"
	"replgate/backends/minio"
	"replgate/backends/mover"
	s3backend "replgate/backends/s3"
	"replgate/dialects/document"
	"replgate/dialects/s3"
	"replgate/internal/browsertest"
	"replgate/internal/config"
	"replgate/internal/console"
	"replgate/internal/miniotest"
	"replgate/internal/monitor"
	"replgate/internal/objectstore"
	"replgate/internal/service"
	"replgate/internal/state"
)

var (
	site    *miniotest.Server
	browser *browsertest.Browser
	// launchBrowser spares the tests of the API a browser.
	launchBrowser = sync.OnceValue(func() (err error) {
		browser, err = browsertest.Launch()
		return err
	})
)

func TestMain(m *testing.M) {
	var err error
	if site, err = miniotest.Launch(); err != nil {
		log.Fatal(err)
	}
	code := m.Run()
	if browser != nil {
		browser.Close()
	}
	site.Close()
	os.Exit(code)
}

// fixture is a console over a real service and state store. One real MinIO is both its backends: site,
// and vault, which MinIO can't copy to and which holds the buckets named vault-*. The mover takes rules but copies nothing.
type fixture struct {
	t        *testing.T
	sources  console.Sources
	handler  http.Handler
	snapshot atomic.Pointer[monitor.Snapshot]
	logged   *observer.ObservedLogs
}

// setUp starts with a monitor that has looked and found nothing.
func setUp(t *testing.T, changes ...func(*config.Config)) *fixture {
	t.Helper()
	reach := config.Backend{Endpoint: site.Endpoint, Region: miniotest.Region, AccessKey: site.AccessKey, SecretKey: config.Secret(site.SecretKey)}
	cfg := &config.Config{Backends: []config.Backend{reach, reach}, Mover: config.Mover{Enabled: true}}
	cfg.Backends[0].Name, cfg.Backends[0].Type = "site", config.MinIO
	cfg.Backends[1].Name, cfg.Backends[1].Type, cfg.Backends[1].Buckets = "vault", config.S3, config.Patterns{"vault-*"}
	for _, change := range changes {
		change(cfg)
	}
	native, err := minio.New(minio.Server{Name: "site", Endpoint: site.Endpoint, AccessKey: site.AccessKey, SecretKey: site.SecretKey}, nil)
	require.NoError(t, err)
	plain, err := s3backend.NewPlain(backends.Settings{Name: "vault", Endpoint: site.Endpoint, AccessKey: site.AccessKey, SecretKey: site.SecretKey})
	require.NoError(t, err)
	store, err := state.Open(t.Context(), filepath.Join(t.TempDir(), "state.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = store.Close() }) // A test may have closed it.
	objects, err := objectstore.New(cfg.Backends[0])
	require.NoError(t, err)
	m, err := mover.New(cfg.Mover, store, map[string]*objectstore.Store{"site": objects, "vault": objects}, zap.NewNop())
	require.NoError(t, err)

	core, logged := observer.New(zap.InfoLevel)
	f := &fixture{t: t, logged: logged}
	f.sources = console.Sources{
		Config: cfg, Store: store, Snapshot: f.snapshot.Load, Log: zap.New(core),
		Service: service.New(cfg, []backends.Backend{native, plain}, store, zap.NewNop(), service.WithMover(m)),
	}
	f.handler = console.New(f.sources)
	f.see()
	return f
}

func narrowing(cfg *config.Config) { cfg.OnLoss, cfg.Mover.Enabled = config.AllowLoss, false }

// serve opens a tab on a handler of its own.
func serve(t *testing.T, handler http.Handler) *browsertest.Page {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return tabOn(t, server)
}

func tabOn(t *testing.T, server *httptest.Server) *browsertest.Page {
	t.Helper()
	require.NoError(t, launchBrowser())
	return browser.NewPage(t, server.URL)
}

func (f *fixture) open(fragment string) *browsertest.Page {
	f.t.Helper()
	page := serve(f.t, f.handler)
	page.Open("/" + fragment)
	return page
}

func (f *fixture) do(method, target string, body io.Reader) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	f.handler.ServeHTTP(answer, httptest.NewRequestWithContext(f.t.Context(), method, target, body))
	assert.NotContains(f.t, answer.Body.String(), site.SecretKey)
	return answer
}

func decoded[T any](t *testing.T, answer *httptest.ResponseRecorder, status int) (value T) {
	t.Helper()
	require.Equal(t, status, answer.Code, answer.Body.String())
	require.NoError(t, json.Unmarshal(answer.Body.Bytes(), &value))
	return value
}

func get[T any](f *fixture, target string) T {
	f.t.Helper()
	return decoded[T](f.t, f.do(http.MethodGet, target, nil), http.StatusOK)
}

// put replaces a bucket's rules as the user app of the s3 dialect.
func (f *fixture) put(bucket string, rules ...string) {
	f.t.Helper()
	caller := service.Caller{User: config.User{AccessKey: "app"}, Dialect: s3.WithMinIO(), RequestID: "request-7", Client: "127.0.0.1"}
	root, err := document.Parse([]byte(s3Document(rules...)))
	require.NoError(f.t, err)
	_, err = f.sources.Service.Replace(f.t.Context(), caller, bucket, root)
	require.NoError(f.t, err)
}

func s3Document(rules ...string) string {
	return `<ReplicationConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><Role>arn:aws:iam::123456789012:role/replication</Role>` +
		strings.Join(rules, "") + "</ReplicationConfiguration>"
}

// s3Rule copies delete markers, unless it has a tag, which is given as key=value.
func s3Rule(id string, priority int, prefix, tag, bucket string) string {
	filter, markers := "<Prefix>"+html.EscapeString(prefix)+"</Prefix>", "Enabled"
	if key, value, tagged := strings.Cut(tag, "="); tagged {
		filter = fmt.Sprintf("<And>%s<Tag><Key>%s</Key><Value>%s</Value></Tag></And>", filter, html.EscapeString(key), html.EscapeString(value))
		markers = "Disabled"
	}
	return fmt.Sprintf("<Rule><ID>%s</ID><Priority>%d</Priority><Filter>%s</Filter><Status>Enabled</Status>"+
		"<DeleteMarkerReplication><Status>%s</Status></DeleteMarkerReplication><Destination><Bucket>arn:aws:s3:::%s</Bucket></Destination></Rule>",
		html.EscapeString(id), priority, filter, markers, bucket)
}

// narrowed needs narrowing. Of its source's rules to backup, MinIO can't have old
// copy existing objects beside a rule that doesn't, and can't take pair, with two tags, at all.
func (f *fixture) narrowed() (source, backup string) {
	f.t.Helper()
	source, backup = site.Bucket(f.t, "photos"), site.Bucket(f.t, "backup")
	f.put(source, s3Rule("plain", 1, "", "", site.Bucket(f.t, "other")),
		strings.Replace(s3Rule("old", 2, "old/", "", backup), "</Rule>", "<ExistingObjectReplication><Status>Enabled</Status></ExistingObjectReplication></Rule>", 1),
		strings.Replace(s3Rule("pair", 3, "pair/", "a=1", backup), "</And>", "<Tag><Key>b</Key><Value>2</Value></Tag></And>", 1))
	return source, backup
}

// photos is a source whose rule logs MinIO carries out to backup, and whose rule raw the mover does to vault.
type photos struct{ source, backup, vault string }

func (f *fixture) photos() photos {
	f.t.Helper()
	p := photos{site.Bucket(f.t, "photos"), site.Bucket(f.t, "backup"), site.Bucket(f.t, "vault")}
	f.put(p.source, s3Rule("logs", 1, "logs/", "", p.backup), s3Rule("raw", 2, "raw/", "keep=yes", p.vault))
	return p
}

func (p photos) path() string { return "/buckets/site/" + p.source }
