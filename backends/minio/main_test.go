package minio

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/miniotest"
	"replgate/translate"
)

// The servers that all tests share. A test that stops a server starts its own.
var siteA, siteB *miniotest.Server

func TestMain(m *testing.M) { os.Exit(miniotest.RunWith(m, &siteA, &siteB)) }

func named(name string, s *miniotest.Server) Server {
	return Server{Name: name, Endpoint: s.Endpoint, AccessKey: s.AccessKey, SecretKey: s.SecretKey}
}

func newBackend(t *testing.T, self Server, peers ...Server) *Backend {
	t.Helper()
	backend, err := New(self, peers)
	require.NoError(t, err)
	return backend
}

// site is a new bucket on server "a", and the backend for it, whose peer is "b".
type site struct {
	*Backend
	t      *testing.T
	a, b   *miniotest.Server
	bucket string
}

func newSite(t *testing.T) site { return newSiteOn(t, siteA, siteB) }

func newSiteOn(t *testing.T, a, b *miniotest.Server) site {
	t.Helper()
	return site{newBackend(t, named("a", a), named("b", b)), t, a, b, a.Bucket(t, "source")}
}

func (s site) destination() translate.Destination {
	return translate.Destination{Bucket: s.b.Bucket(s.t, "copy"), Location: "b"}
}

func (s site) try(rules ...translate.Rule) error {
	return s.SetReplication(s.t.Context(), s.bucket, ranked(rules...))
}

func (s site) set(rules ...translate.Rule) {
	s.t.Helper()
	require.NoError(s.t, s.try(rules...))
}

func (s site) read() []translate.Rule {
	s.t.Helper()
	config, err := s.Replication(s.t.Context(), s.bucket)
	require.NoError(s.t, err)
	return config.Rules
}

func (s site) put(key string, tags ...string) string { return s.a.Put(s.t, s.bucket, key, tags...) }
func (s site) await()                                { s.a.AwaitReplicated(s.t, s.bucket) }
func (s site) targets() []miniotest.Target           { return s.a.Targets(s.t, s.bucket) }

func (s site) progress(to translate.Destination) backends.Progress {
	s.t.Helper()
	progress, err := s.Progress(s.t.Context(), s.bucket, to)
	require.NoError(s.t, err)
	return progress
}

// requireFault also requires that the message holds no key.
func (s site) requireFault(err error, kind dialects.Kind, words ...string) {
	s.t.Helper()
	require.Equal(s.t, kind, dialects.KindOf(err), "%v", err)
	for _, word := range words {
		require.ErrorContains(s.t, err, word)
	}
	for _, key := range []string{s.a.AccessKey, s.a.SecretKey, s.b.AccessKey, s.b.SecretKey} {
		require.NotContains(s.t, err.Error(), key)
	}
}

// ranked gives later rules higher priorities.
func ranked(rules ...translate.Rule) translate.Config {
	config := translate.Config{Rules: rules}.Clone()
	for i := range config.Rules {
		config.Rules[i].Priority = i + 1
	}
	return config
}

type trait func(*translate.Rule)

func rule(id, prefix string, to translate.Destination, traits ...trait) translate.Rule {
	r := translate.Rule{ID: id, Destination: to, Existing: translate.DeferExisting}
	if prefix != "" {
		r.Filter.Prefixes = []string{prefix}
	}
	for _, apply := range traits {
		apply(&r)
	}
	return r
}

func withExisting(r *translate.Rule) { r.Existing = translate.CopyExisting }
func withMarkers(r *translate.Rule)  { r.Deletes |= translate.DeleteMarkers }
func withVersions(r *translate.Rule) { r.Deletes |= translate.DeleteVersions }
func disabled(r *translate.Rule)     { r.Disabled = true }

func tagged(key, value string) trait {
	return func(r *translate.Rule) { r.Filter.Tags = []translate.Tag{{Key: key, Value: value}} }
}
