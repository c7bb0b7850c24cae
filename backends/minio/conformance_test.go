package minio

import (
	"flag"
	"net/http/httptest"
	"testing"

	"replgate/backends"
	"replgate/backends/backendtest"
	"replgate/internal/miniotest"
	"replgate/translate"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the random rules and objects")
	trials = flag.Int("trials", 12, "number of random configurations")
)

func TestConformance(t *testing.T) {
	t.Parallel()
	backendtest.Run(t, harness(t))
}

func TestRandomRulesCopyAndDeleteWhatTheModelSays(t *testing.T) {
	t.Parallel()
	backendtest.RunMeaning(t, harness(t), *seed, *trials)
}

func harness(t *testing.T) backendtest.Harness {
	servers := objects{"a": siteA, "b": siteB}
	made := 0
	return backendtest.Harness{
		Backend:   newBackend(t, named("a", siteA), named("b", siteB)),
		NewSource: func(t *testing.T) string { return siteA.Bucket(t, "source") },
		NewDestination: func(t *testing.T) translate.Destination {
			location := []string{"b", "a", "b"}[made%3]
			made++
			return translate.Destination{Bucket: servers[location].Bucket(t, "copy"), Location: location}
		},
		Secrets: []string{siteA.AccessKey, siteA.SecretKey, siteB.AccessKey, siteB.SecretKey},
		Unreachable: func(t *testing.T) backends.Backend {
			gone := httptest.NewServer(nil)
			gone.Close()
			self := named("a", siteA)
			self.Endpoint = gone.URL
			return newBackend(t, self, named("b", siteB))
		},
		BadDestination: func(*testing.T) translate.Destination { return translate.Destination{Bucket: "missing", Location: "b"} },
		Attachments:    func(t *testing.T, bucket string) int { return len(siteA.Targets(t, bucket)) },
		Objects:        servers,
	}
}

// objects holds the servers by backend name. Sources are on "a".
type objects map[string]*miniotest.Server

func (o objects) Put(t *testing.T, bucket string, object translate.Object) string {
	var tags []string
	for _, tag := range object.Tags {
		tags = append(tags, tag.String())
	}
	return o["a"].Put(t, bucket, object.Key, tags...)
}

func (o objects) Delete(t *testing.T, bucket, key string) { o["a"].Delete(t, bucket, key) }

func (o objects) DeleteVersion(t *testing.T, bucket, key, version string) {
	o["a"].DeleteVersion(t, bucket, key, version)
}

func (o objects) Await(t *testing.T, bucket string) { o["a"].AwaitReplicated(t, bucket) }

func (o objects) Contents(t *testing.T, d translate.Destination) backendtest.Contents {
	return backendtest.Contents{Keys: o[d.Location].Keys(t, d.Bucket), Markers: o[d.Location].Markers(t, d.Bucket)}
}
