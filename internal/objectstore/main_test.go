package objectstore

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/backends/local"
	"replgate/internal/config"
	"replgate/internal/miniotest"
)

const childArgument = "serve-local-store"

var (
	minio *miniotest.Server
	// realBackends are MinIO, the same MinIO as any S3 store, and the embedded store.
	realBackends = map[config.BackendType]config.Backend{}
	bucketCount  atomic.Int64
)

func TestMain(m *testing.M) {
	run := runSuite
	if len(os.Args) == 2 && os.Args[1] == childArgument {
		run = func(*testing.M) (int, error) { return 0, local.Serve() }
	}
	code, err := run(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runSuite(m *testing.M) (code int, err error) {
	if minio, err = miniotest.Launch(); err != nil {
		return 0, err
	}
	defer minio.Close()
	folder, err := os.MkdirTemp("", "objectstore")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	embedded, err := local.Open(context.Background(), local.Options{Path: folder, Command: []string{program, childArgument}})
	if err != nil {
		return 0, err
	}
	defer func() { _ = embedded.Close() }()
	onMinIO := local.Access{Endpoint: minio.Endpoint, AccessKey: minio.AccessKey, SecretKey: minio.SecretKey}
	for kind, access := range map[config.BackendType]local.Access{config.MinIO: onMinIO, config.S3: onMinIO, config.Local: embedded.Access} {
		realBackends[kind] = config.Backend{
			Name: string(kind), Type: kind, Endpoint: access.Endpoint, AccessKey: access.AccessKey, SecretKey: config.Secret(access.SecretKey),
		}
	}
	return m.Run(), nil
}

func onEachStore(t *testing.T, test func(t *testing.T, kind config.BackendType)) {
	for kind := range realBackends {
		t.Run(string(kind), func(t *testing.T) { test(t, kind) })
	}
}

func storeOf(t *testing.T, backend config.Backend) *Store {
	store, err := New(backend)
	require.NoError(t, err)
	t.Cleanup(store.Close)
	return store
}

func unversionedBucket(t *testing.T, kind config.BackendType) Bucket {
	b := Bucket{Store: storeOf(t, realBackends[kind]), Name: fmt.Sprintf("bucket-%d", bucketCount.Add(1)), Unversioned: true}
	must(t, b, request{method: http.MethodPut})
	return b
}

func versionedBucket(t *testing.T, kind config.BackendType) Bucket {
	b := unversionedBucket(t, kind)
	r, _ := request{method: http.MethodPut, query: url.Values{"versioning": {""}}}.withContent(
		[]byte("<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>"))
	must(t, b, r)
	b.Unversioned = false
	return b
}

func must(t *testing.T, b Bucket, r request) http.Header {
	t.Helper()
	header, err := b.call(t.Context(), r)
	require.NoError(t, err)
	return header
}

// put writes as a user does, with headers given as name, value, name, value.
func put(t *testing.T, b Bucket, key string, content []byte, headers ...string) Version {
	t.Helper()
	header := http.Header{}
	for i := 0; i < len(headers); i += 2 {
		header.Set(headers[i], headers[i+1])
	}
	return Version{Key: key, ID: versionIn(must(t, b, request{method: http.MethodPut, key: key, header: header, content: content}))}
}

func putInParts(t *testing.T, b Bucket, key string, content []byte, sizes ...int) Version {
	writer := transfer{to: b, source: Object{Version: Version{Key: key}}, header: http.Header{"X-Amz-Tagging": {"size=large"}}}
	id, err := writer.inParts(t.Context(), func(u upload) (etags []string, _ error) {
		for rest := bytes.NewBuffer(content); rest.Len() > 0; {
			header, err := u.putPart(t.Context(), len(etags)+1, request{content: rest.Next(sizes[len(etags)%len(sizes)])})
			require.NoError(t, err)
			etags = append(etags, header.Get("Etag"))
		}
		return etags, nil
	})
	require.NoError(t, err)
	return Version{Key: key, ID: id}
}

func remove(t *testing.T, b Bucket, key string) Version {
	return Version{Key: key, Marker: true, ID: versionIn(must(t, b, request{method: http.MethodDelete, key: key}))}
}

func read(t *testing.T, b Bucket, key, versionID string) []byte {
	t.Helper()
	_, body, err := b.open(t.Context(), http.MethodGet, key, versionID)
	require.NoError(t, err)
	defer body.Close()
	content, err := io.ReadAll(body)
	require.NoError(t, err)
	return content
}

func history(t *testing.T, b Bucket, key string) []Version {
	t.Helper()
	versions, err := b.History(t.Context(), key)
	require.NoError(t, err)
	return versions
}

func idsOf(versions []Version) (ids []string) {
	for _, v := range versions {
		ids = append(ids, v.ID)
	}
	return ids
}

func uploadsOf(t *testing.T, b Bucket, key string) int {
	var document struct {
		Uploads []struct{} `xml:"Upload"`
	}
	_, err := b.fetch(t.Context(), request{method: http.MethodGet, query: url.Values{"uploads": {""}, "prefix": {key}}}, &document)
	require.NoError(t, err)
	return len(document.Uploads)
}

func noise(size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return content
}

// link stands between the client and a real store, to count and to spoil.
type link struct {
	mu    sync.Mutex
	calls []string
}

func (l *link) taken() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	calls := l.calls
	l.calls = nil
	return calls
}

// through gives b as seen over a link. Either hook may be nil.
func through(t *testing.T, b Bucket, onRequest func(*http.Request), onAnswer func(*http.Response)) (Bucket, *link) {
	backend, l := realBackends[config.BackendType(b.Store.name)], &link{}
	server := httptest.NewServer(&httputil.ReverseProxy{
		FlushInterval: -1,
		Rewrite: func(r *httputil.ProxyRequest) {
			l.mu.Lock()
			l.calls = append(l.calls, r.In.Method)
			l.mu.Unlock()
			r.Out.URL.Scheme, r.Out.URL.Host = "http", strings.TrimPrefix(backend.Endpoint, "http://")
			if onRequest != nil {
				onRequest(r.Out)
			}
		},
		ModifyResponse: func(response *http.Response) error {
			if onAnswer != nil {
				onAnswer(response)
			}
			return nil
		},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	})
	t.Cleanup(server.Close)
	linked := backend
	linked.Endpoint = server.URL
	b.Store = storeOf(t, linked)
	return b, l
}

// scripted is a bucket whose every answer is the handler's.
func scripted(t *testing.T, stall time.Duration, handler http.HandlerFunc) Bucket {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	store, err := newStore(config.Backend{Name: "scripted", Type: config.S3, Endpoint: server.URL, AccessKey: "key", SecretKey: "secret"}, stall)
	require.NoError(t, err)
	t.Cleanup(store.Close)
	return Bucket{Store: store, Name: "bucket"}
}

type readCloser struct {
	io.Reader
	io.Closer
}

// flipped changes a body's first byte.
func flipped(body io.ReadCloser) io.ReadCloser {
	first := make([]byte, 1)
	n, _ := io.ReadFull(body, first)
	first[0]++
	return readCloser{io.MultiReader(bytes.NewReader(first[:n]), body), body}
}

func isDownload(response *http.Response) bool {
	return response.Request.Method == http.MethodGet && response.Header.Get("Etag") != ""
}
