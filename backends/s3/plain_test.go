package s3_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/s3"
	"replgate/dialects"
	"replgate/translate"
)

// plainStore has one bucket, photos, and answers for versioning with the given status.
func plainStore(t *testing.T, versioning int) (*stub, *s3.Plain) {
	t.Helper()
	store := newStub(t)
	store.play(func(w http.ResponseWriter, r request) bool {
		switch {
		case r.URL.Query().Has("versioning") && versioning != http.StatusOK:
			return refuse(w, versioning, strings.ReplaceAll(http.StatusText(versioning), " ", ""), "")
		case r.URL.Query().Has("versioning"):
			return false
		case r.URL.Path != "/photos":
			return refuse(w, http.StatusNotFound, "NoSuchBucket", "")
		}
		fmt.Fprint(w, "<ListBucketResult/>")
		return true
	})
	backend, err := s3.NewPlain(backends.Settings{Name: "self", Endpoint: store.url, AccessKey: accessKey, SecretKey: secretKey})
	require.NoError(t, err)
	return store, backend
}

func assertKind(t *testing.T, want dialects.Kind, err error) {
	t.Helper()
	var fault *dialects.Error
	if assert.ErrorAs(t, err, &fault) {
		assert.Equal(t, want, fault.Kind, fault.Message)
	}
}

func TestAPlainStoreHoldsNoRulesAndIsNeverSentAny(t *testing.T) {
	store, backend := plainStore(t, http.StatusOK)
	ctx, to := t.Context(), translate.Destination{Location: "self", Bucket: "backup"}
	assert.False(t, backend.Reaches("self"))
	assert.False(t, backend.Profile().Reaches("self"))

	assertKind(t, dialects.WouldLose, backend.SetReplication(ctx, "photos", translate.Config{Rules: []translate.Rule{{ID: "r", Destination: to}}}))
	assert.NoError(t, backend.SetReplication(ctx, "photos", translate.Config{}))
	rules, err := backend.Replication(ctx, "photos")
	require.NoError(t, err)
	assert.Empty(t, rules.Rules)
	_, err = backend.Progress(ctx, "photos", to)
	assertKind(t, dialects.NoSuchRule, err)
	assert.Empty(t, append(store.received(http.MethodPut), store.received(http.MethodDelete)...))

	_, err = backend.Replication(ctx, "missing")
	assertKind(t, dialects.NoSuchBucket, err)
	assertKind(t, dialects.NoSuchBucket, backend.SetReplication(ctx, "missing", translate.Config{}))
}

func TestAPlainStoreWithoutTheVersioningCallReadsAsUnversioned(t *testing.T) {
	for status, want := range map[int]backends.Versioning{
		http.StatusOK: backends.VersioningEnabled, http.StatusNotImplemented: backends.Unversioned, http.StatusMethodNotAllowed: backends.Unversioned,
	} {
		_, backend := plainStore(t, status)
		got, err := backend.Versioning(t.Context(), "photos")
		require.NoError(t, err)
		assert.Equal(t, want, got, status)
	}
	_, backend := plainStore(t, http.StatusNotImplemented)
	_, err := backend.Versioning(t.Context(), "missing")
	assertKind(t, dialects.NoSuchBucket, err)

	_, backend = plainStore(t, http.StatusForbidden)
	_, err = backend.Versioning(t.Context(), "photos")
	assertKind(t, dialects.BackendUnavailable, err)
}
