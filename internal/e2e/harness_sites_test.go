package e2e

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

const (
	domain         = "gw.localhost"
	sourceLocation = "oss-cn-hangzhou"
	backupLocation = "oss-cn-beijing"
)

// account is a gateway user. The users named ionos and zenko have that dialect.
func account(name string) user {
	u := user{AccessKey: name, SecretKey: name + "-secret/of+the+tests"}
	if name == "ionos" || name == "zenko" {
		u.Dialect = name
	}
	return u
}

// sites is a gateway in front of two MinIO servers. Buckets with "backup" in their name are on b.
type sites struct {
	*gateway
	a, b *miniotest.Server
}

// sharedSites starts a gateway on the servers that tests share, and so must not stop.
func sharedSites(t *testing.T, changes ...func(*settings)) sites {
	t.Helper()
	a, b := sharedServers(t)
	return startSites(t, a, b, changes...)
}

func sharedServers(t *testing.T) (a, b *miniotest.Server) {
	t.Helper()
	a, err := shared.siteA()
	require.NoError(t, err)
	b, err = shared.siteB()
	require.NoError(t, err)
	shared.endpoints.Store(a.Endpoint, nil)
	shared.endpoints.Store(b.Endpoint, nil)
	return a, b
}

func (b backend) isShared() bool {
	_, is := shared.endpoints.Load(b.Endpoint)
	return is
}

// withMonitor keeps the monitor on in front of the shared servers.
func withMonitor(s *settings) { s.MonitorInterval = "15s" }

func startSites(t *testing.T, a, b *miniotest.Server, changes ...func(*settings)) sites {
	t.Helper()
	s := settings{
		Domains: []string{domain},
		Users:   []user{account("app"), account("ionos"), account("zenko")},
		Backends: []backend{
			{Name: "site-a", Type: "minio", Endpoint: a.Endpoint, AccessKey: a.AccessKey, SecretKey: a.SecretKey, Locations: []string{sourceLocation}},
			{Name: "site-b", Type: "minio", Endpoint: b.Endpoint, AccessKey: b.AccessKey, SecretKey: b.SecretKey, Locations: []string{backupLocation}, Buckets: []string{"*backup*"}},
		},
	}
	for _, change := range changes {
		change(&s)
	}
	return sites{gateway: startGateway(t, s), a: a, b: b}
}

// buckets makes a versioned source on a and a versioned destination on b.
func (s sites) buckets(t *testing.T) (source, backup string) {
	t.Helper()
	return s.a.Bucket(t, "photos"), s.b.Bucket(t, "backup")
}

// requireCopied waits until nothing is on its way from source, and requires backup to hold just these keys.
func (s sites) requireCopied(t *testing.T, source, backup string, keys ...string) {
	t.Helper()
	requireCopied(t, s.a, source, s.b, backup, keys...)
}

// snapshot is everything that a refused change must leave alone.
type snapshot struct {
	Shown   string
	Stored  string
	Targets map[miniotest.Target]bool
}

func (s sites) snapshot(t *testing.T, reader client, bucket string) snapshot {
	t.Helper()
	state := snapshot{Targets: map[miniotest.Target]bool{}}
	// The body of an error holds a request ID, which differs each time.
	if shown := reader.get(t, bucket); shown.Status == http.StatusOK {
		state.Shown = shown.Body
	}
	if stored := s.a.Do(t, http.MethodGet, "/"+bucket+"?replication=", ""); stored.Status == http.StatusOK {
		state.Stored = stored.Body
	}
	for _, target := range s.a.Targets(t, bucket) {
		state.Targets[target] = true
	}
	return state
}

// store is a direct view of a real store, past the gateway.
type store interface {
	Bucket(t testing.TB, prefix string) string
	Put(t testing.TB, bucket, key string, tags ...string) (version string)
	Delete(t testing.TB, bucket, key string) (marker string)
	DeleteVersion(t testing.TB, bucket, key, version string)
	Markers(t testing.TB, bucket string) []string
	// AwaitReplicated returns once nothing is on its way from the bucket.
	AwaitReplicated(t testing.TB, bucket string)
	// AwaitKeys waits for the keys, and requires that there are no others.
	AwaitKeys(t testing.TB, bucket string, want ...string)
}

func requireCopied(t *testing.T, from store, source string, to store, backup string, keys ...string) {
	t.Helper()
	from.AwaitReplicated(t, source)
	to.AwaitKeys(t, backup, keys...)
}
