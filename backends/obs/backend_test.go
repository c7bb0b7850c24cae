package obs

import (
	"crypto/rand"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/dialects"
	"replgate/internal/vendortest"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

const source, backup, south = "photos", "photos-backup", "cn-south-1"

func start(t *testing.T, options ...vendortest.Option) *vendortest.Server {
	t.Helper()
	server := vendortest.Start(t, vendortest.OBS, options...)
	server.MakeBucket(source, vendortest.Enabled, "")
	server.MakeBucket(backup, vendortest.Enabled, south)
	return server
}

func connect(t *testing.T, server *vendortest.Server, changes ...func(*backends.Settings)) *Backend {
	t.Helper()
	settings := backends.Settings{Name: "home", Endpoint: server.Endpoint, Region: server.Region, AccessKey: server.AccessKey, SecretKey: server.SecretKey}
	for _, change := range changes {
		change(&settings)
	}
	b, err := New(settings)
	require.NoError(t, err)
	return b
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// connectByName gives a backend with a host name for its endpoint. The test
// server knows only path style, so the bucket is moved there after signing.
func connectByName(t *testing.T, server *vendortest.Server) *Backend {
	t.Helper()
	const domain = "obs.localhost"
	b := connect(t, server, func(s *backends.Settings) { s.Endpoint = "http://" + domain })
	direct := b.http.Transport
	b.http.Transport = roundTripper(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		if bucket, named := strings.CutSuffix(r.URL.Hostname(), "."+domain); named {
			r.URL.Path = "/" + bucket + "/"
		}
		r.URL.Host = strings.TrimPrefix(server.Endpoint, "http://")
		return direct.RoundTrip(r)
	})
	return b
}

func oneRule(agency string) translate.Config {
	return translate.Config{Rules: []translate.Rule{{
		ID: "logs", Destination: translate.Destination{Bucket: backup, Location: "home"},
		Options: translate.Options{Role: agency, StorageClass: "GLACIER"},
	}}}
}

func TestConformance(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T, *vendortest.Server) *Backend{
		"native":        connectByName,
		"S3-compatible": func(t *testing.T, server *vendortest.Server) *Backend { return connect(t, server) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := start(t, vendortest.WithPageSize(2))
			newBucket := func(region string) string {
				name := "bucket-" + strings.ToLower(rand.Text())
				server.MakeBucket(name, vendortest.Enabled, region)
				return name
			}
			backendtest.Run(t, backendtest.Harness{
				Backend:    open(t, server),
				Options:    translate.Options{Role: server.Role},
				NoProgress: true,
				Secrets:    []string{server.AccessKey, server.SecretKey, "Signature="},
				NewSource:  func(*testing.T) string { return newBucket("") },
				NewDestination: func(*testing.T) translate.Destination {
					return translate.Destination{Bucket: newBucket(south), Location: "home"}
				},
				BadDestination: func(*testing.T) translate.Destination {
					return translate.Destination{Bucket: "missing", Location: "home"}
				},
				Unreachable: func(t *testing.T) backends.Backend {
					down := start(t)
					down.Intercept(func(vendortest.Request) *vendortest.Fault { return &vendortest.Fault{Drop: true} })
					return open(t, down)
				},
			})
		})
	}
}

func TestTheSpellingFollowsTheSignature(t *testing.T) {
	t.Parallel()
	for want, open := range map[string]func(*testing.T, *vendortest.Server) *Backend{
		"<Bucket>photos-backup</Bucket><StorageClass>COLD<":                 connectByName,
		"<Bucket>arn:aws:s3:::photos-backup</Bucket><StorageClass>GLACIER<": func(t *testing.T, s *vendortest.Server) *Backend { return connect(t, s) },
	} {
		server := start(t)
		b := open(t, server)
		require.NoError(t, b.SetReplication(t.Context(), source, oneRule("copier")))
		assert.Contains(t, string(server.Requests(vendortest.PutReplication)[0].Body), want)
		read, err := b.Replication(t.Context(), source)
		require.NoError(t, err)
		assert.Equal(t, oneRule("copier"), read)
	}
}

func TestAMissingOrStandInAgencyIsNeverSent(t *testing.T) {
	t.Parallel()
	server := start(t)
	for _, agency := range []string{"", "replace-me", "arn:aws:iam::123456789012:role/replication"} {
		err := connect(t, server).SetReplication(t.Context(), source, oneRule(agency))
		assert.Equal(t, dialects.InvalidArgument, dialects.KindOf(err))
		assert.ErrorContains(t, err, `set it as the role of backend "home"`)
	}
	assert.Zero(t, server.Writes())
}

func TestTheBackendsAgencyOverridesTheRules(t *testing.T) {
	t.Parallel()
	server := start(t)
	b := connect(t, server, func(s *backends.Settings) { s.Role = "configured" })
	for _, agency := range []string{"", "replace-me", "own"} {
		require.NoError(t, b.SetReplication(t.Context(), source, oneRule(agency)))
		assert.Equal(t, "configured", wire.Text(server.Configuration(source).Agency))
	}
	assert.Equal(t, 1, server.Writes(), "rules that stand aren't written again")
}

func TestOnlyPeersAreReachedAndReadBack(t *testing.T) {
	t.Parallel()
	server := start(t)
	b := connect(t, server, func(s *backends.Settings) {
		s.Peers, s.Holder = []backends.Peer{{Name: "south", Region: south}}, func(string) string { return "south" }
	})
	config := oneRule("copier")
	config.Rules[0].Destination.Location = "minio"
	assert.Equal(t, dialects.UnknownLocation, dialects.KindOf(b.SetReplication(t.Context(), source, config)))

	config.Rules[0].Destination.Location = "south"
	require.NoError(t, b.SetReplication(t.Context(), source, config))
	read, err := b.Replication(t.Context(), source)
	require.NoError(t, err)
	assert.Equal(t, config, read)
	names, err := b.Buckets(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{source}, names)
}

func TestAWriteSucceedsExactlyIfItArrived(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault   vendortest.Fault
		count   int
		arrives bool
	}{
		"busy twice":        {vendortest.Fault{Status: http.StatusServiceUnavailable}, 2, true},
		"busy for good":     {vendortest.Fault{Status: http.StatusServiceUnavailable}, 9, false},
		"every answer lost": {vendortest.Fault{After: true, Drop: true}, 9, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := start(t)
			server.FailNext(vendortest.PutReplication, c.count, c.fault)
			err := connect(t, server).SetReplication(t.Context(), source, oneRule("copier"))
			assert.Equal(t, c.arrives, err == nil, err)
			assert.Equal(t, c.arrives, server.XML(source) != "")
			assert.Equal(t, 3, server.Writes())
		})
	}
}

func TestRulesThatCannotBeReadCanStillBeRemoved(t *testing.T) {
	t.Parallel()
	server := start(t)
	server.SetXML(source, "<ReplicationConfiguration><Rule><Novelty/></Rule></ReplicationConfiguration>")
	b := connect(t, server)
	_, err := b.Replication(t.Context(), source)
	require.ErrorContains(t, err, "can't be read without guessing")
	require.NoError(t, b.SetReplication(t.Context(), source, translate.Config{}))
	assert.Empty(t, server.XML(source))
}

func TestABucketOfAnotherRegionIsNamedAsSuch(t *testing.T) {
	t.Parallel()
	_, err := connect(t, start(t, vendortest.WithRegionalEndpoint())).Versioning(t.Context(), backup)
	assert.ErrorContains(t, err, "add a backend for that region")
}

func TestASilentServerTimesOutWithoutShowingTheSignedURL(t *testing.T) {
	t.Parallel()
	server := start(t)
	server.Intercept(func(vendortest.Request) *vendortest.Fault { return &vendortest.Fault{Delay: time.Hour} })
	b := connect(t, server)
	b.http.Timeout = 20 * time.Millisecond
	_, err := b.Replication(t.Context(), source)
	assert.EqualError(t, err, `backend "home" didn't answer in time; try again later`)
}

func TestANameThatIsNoBucketsNeverBecomesAHost(t *testing.T) {
	t.Parallel()
	server := start(t)
	_, err := connectByName(t, server).Versioning(t.Context(), "photos/x?")
	assert.Equal(t, dialects.NoSuchBucket, dialects.KindOf(err))
	assert.Empty(t, server.Requests())
}
