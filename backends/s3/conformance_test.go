package s3_test

import (
	"crypto/rand"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/backends/s3"
	"replgate/dialects"
	"replgate/internal/vendortest"
	"replgate/translate"
)

func backendOf(t *testing.T, server *vendortest.Server, construct constructor) *s3.Backend {
	backend, err := construct(backends.Settings{
		Name: "self", Endpoint: server.Endpoint, Region: server.Region, AccessKey: server.AccessKey, SecretKey: server.SecretKey,
	})
	require.NoError(t, err)
	return backend
}

func TestEachVendorPassesTheSuite(t *testing.T) {
	missing, nowhere := translate.Destination{Bucket: "missing", Location: "self"}, translate.Destination{Bucket: "backup", Location: "nowhere"}
	for name, test := range map[string]struct {
		vendor    vendortest.Vendor
		construct constructor
		option    vendortest.Option
		// region is that of the buckets, and location that of the destinations.
		region, location string
		bad              translate.Destination
	}{
		"aws":                   {vendortest.AWS, newAWS, vendortest.WithPageSize(1), "", "self", missing},
		"aws in another region": {vendortest.AWS, newAWS, vendortest.WithRegion("us-west-2"), "eu-west-1", "self", missing},
		"ionos":                 {vendortest.IONOS, s3.NewIONOS, vendortest.WithReadDelay(60 * time.Millisecond), "", "self", missing},
		"zenko":                 {vendortest.Zenko, s3.NewZenko, vendortest.WithPageSize(1), "", "self", nowhere},
		"zenko to a location":   {vendortest.Zenko, s3.NewZenko, vendortest.WithLocations("azure"), "", "azure", nowhere},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := vendortest.Start(t, test.vendor, test.option)
			newBucket := func(*testing.T) string {
				name := strings.ToLower(rand.Text())
				server.MakeBucket(name, vendortest.Enabled, test.region)
				return name
			}
			backend := backendOf(t, server, test.construct)
			if test.vendor == vendortest.IONOS {
				backend.SetDelays(time.Minute, 200*time.Millisecond, time.Minute)
			}
			// Without a ReadDelay, the suite requires every change to show at once.
			backendtest.Run(t, backendtest.Harness{
				Backend:   backend,
				NewSource: newBucket,
				NewDestination: func(t *testing.T) translate.Destination {
					return translate.Destination{Bucket: newBucket(t), Location: test.location}
				},
				Options:        translate.Options{Role: role},
				NoProgress:     true,
				Secrets:        []string{server.AccessKey, server.SecretKey},
				BadDestination: func(*testing.T) translate.Destination { return test.bad },
				Unreachable: func(t *testing.T) backends.Backend {
					down := vendortest.Start(t, test.vendor)
					down.Intercept(func(vendortest.Request) *vendortest.Fault { return &vendortest.Fault{Drop: true} })
					return backendOf(t, down, test.construct)
				},
			})
		})
	}
}

func TestAWSKeepsEveryOptionOfItsProfile(t *testing.T) {
	server := vendortest.Start(t, vendortest.AWS)
	server.MakeBucket("source", vendortest.Enabled, "")
	server.MakeBucket("backup", vendortest.Enabled, "")
	backend := backendOf(t, server, newAWS)
	config := oneRule("a", func(r *translate.Rule) {
		r.Options = translate.Options{
			Role: role, StorageClass: "GLACIER_IR", Account: "210987654321", OwnerOverride: true,
			ReplicaKey: "arn:aws:kms:us-east-1:210987654321:key/replicas", EncryptedObjects: translate.On,
			ReplicaChanges: translate.On, TimeControl: translate.On, Metrics: translate.On,
		}
	})
	require.Equal(t, translate.Exact, translate.Fit(config, backend.Profile()).Outcome)
	require.NoError(t, backend.SetReplication(t.Context(), "source", config))
	assert.Equal(t, config, read(t, backend))
}

func TestZenkosRefusalsNameTheirCause(t *testing.T) {
	server := vendortest.Start(t, vendortest.Zenko)
	server.MakeBucket("source", vendortest.Enabled, "")
	server.MakeBucket("plain", vendortest.Unversioned, "")
	backend := backendOf(t, server, s3.NewZenko)
	err := backend.SetReplication(t.Context(), "source", oneRule("a", at("nowhere")))
	assert.Equal(t, dialects.UnknownLocation, dialects.KindOf(err))
	assert.ErrorContains(t, err, `"nowhere"`)
	assert.Equal(t, dialects.VersioningMismatch, dialects.KindOf(backend.SetReplication(t.Context(), "plain", oneRule("a"))))
	versioning, err := backend.Versioning(t.Context(), "plain")
	require.NoError(t, err)
	assert.Equal(t, backends.Unversioned, versioning)
}

func TestAnEndpointOfTheWrongRegionIsBlamed(t *testing.T) {
	server := vendortest.Start(t, vendortest.AWS, vendortest.WithRegionalEndpoint())
	server.MakeBucket("source", vendortest.Enabled, "eu-west-1")
	_, err := backendOf(t, server, newAWS).Replication(t.Context(), "source")
	assert.ErrorContains(t, err, "correct the backend's region and endpoint")
}
