package live

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/dialects"
	"replgate/translate"
)

const (
	sourcePrefix      = "replgate-live-source-"
	destinationPrefix = "replgate-live-copy-"
	// cleanUpTime allows for OSS, whose rules take minutes to close.
	cleanUpTime = 10 * time.Minute
)

// runSuite runs backendtest on the account that the variables describe.
func runSuite(t *testing.T, getenv func(string) string) {
	variable := func(name string) string { return getenv("REPLGATE_LIVE_" + name) }
	v, known := vendors()[variable("TYPE")]
	require.True(t, known, "set REPLGATE_LIVE_TYPE to aws, ionos, zenko, obs or oss; docs/backends.md lists the other variables")
	for _, name := range []string{"REGION", "ROLE"} {
		require.NotEmpty(t, variable(name), "set REPLGATE_LIVE_%s", name)
	}
	settings := backends.Settings{
		Name: "live", Endpoint: variable("ENDPOINT"), Region: variable("REGION"), Role: variable("ROLE"),
		AccessKey: variable("ACCESS_KEY"), SecretKey: variable("SECRET_KEY"), CredentialChain: variable("CREDENTIAL_CHAIN") == "true",
	}
	target := settings
	if region := variable("PEER_REGION"); region != "" {
		target.Name, target.Region, target.Endpoint = "peer", region, cmp.Or(variable("PEER_ENDPOINT"), settings.Endpoint)
		settings.Peers = []backends.Peer{{Name: target.Name, Region: region}}
	}
	settings.Holder = func(bucket string) string {
		if strings.HasPrefix(bucket, destinationPrefix) {
			return target.Name
		}
		return settings.Name
	}
	backend, err := v.backend(settings)
	require.NoError(t, err)

	sources, destinations := newBuckets(t, v, settings, sourcePrefix), newBuckets(t, v, target, destinationPrefix)
	t.Cleanup(func() {
		deadline := time.Now().Add(cleanUpTime)
		for _, bucket := range sources.made {
			assert.NoError(t, backend.SetReplication(context.Background(), bucket, translate.Config{}), "removing the rules of %s", bucket)
		}
		sources.removeAll(t, deadline)
		destinations.removeAll(t, deadline)
	})
	location, badLocation := target.Name, target.Name
	if v.ownLocations {
		location, badLocation = cmp.Or(variable("LOCATION"), settings.Name), "replgate-live-nowhere"
	}
	backendtest.Run(t, backendtest.Harness{
		Backend:   backend,
		NewSource: sources.add,
		NewDestination: func(t *testing.T) translate.Destination {
			return translate.Destination{Bucket: destinations.add(t), Location: location}
		},
		BadDestination: func(*testing.T) translate.Destination {
			return translate.Destination{Bucket: destinations.newName(), Location: badLocation}
		},
		NoProgress: !v.progress,
		Secrets:    slices.DeleteFunc([]string{settings.AccessKey, settings.SecretKey}, func(key string) bool { return key == "" }),
	})
}

// buckets makes versioned buckets in one region, and removes only those.
type buckets struct {
	admin
	backend backends.Backend
	prefix  string
	made    []string
}

func newBuckets(t *testing.T, v vendor, settings backends.Settings, prefix string) *buckets {
	backend, err := v.backend(settings)
	require.NoError(t, err)
	admin, err := v.admin(settings)
	require.NoError(t, err)
	return &buckets{admin: admin, backend: backend, prefix: prefix}
}

func (b *buckets) newName() string { return b.prefix + strings.ToLower(rand.Text()) }

func (b *buckets) exists(name string) bool {
	_, err := b.backend.Versioning(context.Background(), name)
	return dialects.KindOf(err) != dialects.NoSuchBucket
}

func (b *buckets) add(t *testing.T) string {
	name := b.newName()
	require.NoError(t, b.create(name), "making %s; delete it if it exists", name)
	b.made = append(b.made, name)
	require.NoError(t, b.enableVersioning(name))
	return name
}

func (b *buckets) removeAll(t *testing.T, deadline time.Time) {
	for _, name := range b.made {
		err := b.remove(name)
		for err != nil && b.exists(name) && time.Now().Before(deadline) {
			time.Sleep(time.Second)
			err = b.remove(name)
		}
		if err != nil && b.exists(name) {
			t.Errorf("the bucket %s is left; delete it by hand: %v", name, err)
		}
	}
}
