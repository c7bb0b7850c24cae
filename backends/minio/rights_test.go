package minio

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/miniotest"
)

// siteDenied reaches "b" with keys that lack one right.
func siteDenied(t *testing.T, action string) (site, miniotest.Account) {
	t.Helper()
	s := newSite(t)
	weak := s.b.NewAccount(t, action)
	s.Backend = newBackend(t, named("a", s.a), Server{Name: "b", Endpoint: s.b.Endpoint, AccessKey: weak.AccessKey, SecretKey: weak.SecretKey})
	return s, weak
}

func TestARuleIsRefusedWhileItsDestinationsKeysLackARight(t *testing.T) {
	t.Parallel()
	for action, deletes := range map[string]trait{
		"s3:PutObject": withMarkers, "s3:ReplicateObject": withMarkers, "s3:DeleteObject": withMarkers, "s3:ReplicateDelete": withVersions,
	} {
		t.Run(action, func(t *testing.T) {
			t.Parallel()
			s, weak := siteDenied(t, action)
			to := s.destination()
			s.requireFault(s.try(rule("r", "in/", to, deletes)), dialects.BadDestination, `rule "r"`, action, to.Bucket)
			assert.Empty(t, s.read())
			assert.Empty(t, s.targets())

			weak.AllowAll(t)
			s.set(rule("r", "in/", to, deletes))
			require.Empty(t, s.b.Versions(t, to.Bucket), "trying the rights leaves nothing")
		})
	}
}

func TestARuleNeedsOnlyTheRightsThatItUses(t *testing.T) {
	t.Parallel()
	s, _ := siteDenied(t, "s3:ReplicateDelete")
	to := s.destination()
	s.set(rule("copies", "in/", to), rule("off", "other/", to, withMarkers, disabled))
	s.put("in/object")
	s.await()
	require.Len(t, s.b.Versions(t, to.Bucket), 1)

	s.requireFault(s.try(rule("copies", "in/", to, withMarkers)), dialects.BadDestination, "s3:ReplicateDelete")
	assert.Len(t, s.read(), 2)
}
