package objectstore

import (
	"context"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

func TestAMissingBucketIsToldFromAMissingObject(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		ctx, b := t.Context(), versionedBucket(t, kind)
		gone := put(t, b, "k", nil)
		put(t, b, "k", nil)
		marker := remove(t, b, "k")
		for range 2 {
			require.NoError(t, b.DeleteVersion(ctx, "k", gone.ID))
		}
		for _, absent := range []Version{{Key: "never"}, {Key: "k"}, gone, marker} {
			_, err := b.Head(ctx, absent.Key, absent.ID)
			require.ErrorIs(t, err, ErrNotFound, absent)
			_, err = Copy(ctx, b, b, absent, CopyOptions{})
			require.ErrorIs(t, err, ErrNotFound, absent)
		}
		require.ErrorIs(t, b.DeleteVersion(ctx, "k", ""), ErrRefused)

		missing := Bucket{Store: b.Store, Name: "missing"}
		_, headErr := missing.Head(ctx, "k", "")
		_, listErr := missing.History(ctx, "k")
		_, createdErr := missing.Created(ctx)
		_, nowErr := missing.Now(ctx)
		_, copyErr := Copy(ctx, b, missing, put(t, b, "k", noise(1<<20)), CopyOptions{})
		_, markerErr := CopyMarker(ctx, b, missing, marker, time.Time{})
		for i, err := range []error{headErr, listErr, createdErr, nowErr, copyErr, markerErr} {
			require.ErrorIs(t, err, ErrNoBucket, i)
			assert.True(t, missing.Raised(err))
			assert.False(t, b.Raised(err))
		}
	})
}

func TestABucketTellsItsVersioningAgeAndClock(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		for want, b := range map[Versioning]Bucket{Enabled: versionedBucket(t, kind), NeverVersioned: unversionedBucket(t, kind)} {
			state, err := b.Versioning(t.Context())
			require.NoError(t, err)
			assert.Equal(t, want, state)
			now, err := b.Now(t.Context())
			require.NoError(t, err)
			assert.WithinDuration(t, time.Now(), now, time.Minute)
			created, err := b.Created(t.Context())
			require.NoError(t, err)
			assert.Equal(t, kind == config.S3, created.IsZero())
			put(t, b, "k", nil)
			later, err := b.Created(t.Context())
			require.NoError(t, err)
			assert.Equal(t, created, later)
		}
	})
}

func TestAnswersBecomeKinds(t *testing.T) {
	for _, test := range []struct {
		status int
		body   string
		kind   error
		says   string
	}{
		{503, "<Error><Code>SlowDown</Code></Error>", ErrUnavailable, "503"},
		{429, "", ErrUnavailable, "429"},
		{404, "<html>no route</html>", ErrUnavailable, "404"},
		{403, "<Error><Code>AccessDenied</Code></Error>", ErrRefused, "AccessDenied"},
		{400, "<Error><Code>InvalidRequest</Code><Message>The object was stored using a form of Server Side Encryption.</Message></Error>", ErrRefused, "SSE-C"},
	} {
		b := scripted(t, time.Minute, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(test.status)
			_, _ = io.WriteString(w, test.body)
		})
		_, err := b.Head(t.Context(), "k", "")
		require.ErrorIs(t, err, test.kind)
		require.ErrorContains(t, err, test.says)
	}
}

func TestAStoppedStoreIsUnavailableAndACancelledCallIsNot(t *testing.T) {
	b := scripted(t, time.Minute, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	_, err := b.Head(t.Context(), "k", uuid.NewString())
	require.ErrorIs(t, err, ErrUnavailable)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = b.Head(ctx, "k", "")
	require.ErrorIs(t, err, context.Canceled)
}
