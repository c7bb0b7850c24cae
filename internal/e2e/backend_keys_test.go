package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

// rotating is two MinIO servers under different CAs, and keys for each that can be revoked.
type rotating struct {
	sites
	keys [2]miniotest.Account
}

// issueKeys writes new keys for both backends into the gateway's file.
func (r *rotating) issueKeys(t *testing.T, s *settings) {
	r.keys = [2]miniotest.Account{r.a.NewAccount(t), r.b.NewAccount(t)}
	for i, keys := range r.keys {
		s.Backends[i].AccessKey, s.Backends[i].SecretKey = keys.AccessKey, keys.SecretKey
	}
}

// rotate has the gateway take new keys, and revokes the old ones once its log allows.
func (r *rotating) rotate(t *testing.T, take func()) {
	old, before := r.keys, len(r.log(t))
	r.issueKeys(t, &r.settings)
	r.writeConfig(t)
	take()
	miniotest.Await(t, "the targets to be renewed", func() bool {
		return strings.Contains(r.log(t)[before:], `"msg":"remote targets hold the configured keys","renewed":1`)
	})
	for _, keys := range old {
		keys.Revoke(t)
		assert.NotContains(t, r.log(t), keys.SecretKey)
	}
}

// keepWriting overwrites an object, with no retry, until the function that it gives is called.
func (r *rotating) keepWriting(t *testing.T, bucket string) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	failure, client := make(chan error), r.writer(t)
	go func() {
		var err error
		for i := 0; i < 2000 && err == nil && ctx.Err() == nil; i++ {
			_, err = client.PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: new("load"), Body: strings.NewReader("load")},
				func(o *s3.Options) { o.RetryMaxAttempts = 1 })
			time.Sleep(5 * time.Millisecond)
		}
		failure <- err
	}()
	return func() {
		cancel()
		require.NoError(t, <-failure)
	}
}

func TestBackendsUnderPrivateCAsKeepCopyingThroughRotationsOfTheirKeys(t *testing.T) {
	t.Parallel()
	ofA, ofB := tlstest.NewAuthority(t), tlstest.NewAuthority(t)
	r := &rotating{sites: sites{a: miniotest.Start(t, miniotest.WithTLS(t, ofA)), b: miniotest.Start(t, miniotest.WithTLS(t, ofB))}}
	r.sites = startSites(t, r.a, r.b, scanEvery(time.Hour), func(s *settings) {
		r.issueKeys(t, s)
		s.Backends[0].CAFile, s.Backends[1].CAFile = ofA.File, ofA.File
	})
	native, nativeBackup := r.buckets(t)
	moved, movedBackup := r.buckets(t)
	setNative := func() answer { return r.as("s3").set(t, native, oneRule("s3", "native", "in/", nativeBackup)) }
	refusal := func() string { return setNative().refused(t, http.StatusServiceUnavailable, "ServiceUnavailable") }

	assert.Contains(t, refusal(), "isn't in its ca_file", "one backend's CA doesn't vouch for another")
	r.settings.Backends[1].CAFile = ofB.File
	r.writeConfig(t)
	require.True(t, r.reload(t))
	assert.Contains(t, refusal(), "certs/CAs")
	assert.Empty(t, r.a.Targets(t, native))

	// The mover needs no trust between the two servers. MinIO can't ask for all of two tags.
	bothTags := element("And", text("Prefix", "in/"), s3Tag("a", "1"), s3Tag("b", "2"))
	require.Contains(t, r.as("s3").set(t, moved, configuration("s3", filterRule("moved", "1", movedBackup, bothTags))).ok(t).notes(), "mover")
	r.a.Trust(t, ofB)
	setNative().ok(t)
	arn := r.a.Targets(t, native)[0].ARN

	var written []string
	requireBothCopy := func() {
		written = append(written, fmt.Sprint("in/", len(written)))
		for source, backup := range map[string]string{native: nativeBackup, moved: movedBackup} {
			r.writer(t).put(source, written[len(written)-1], "body", "a=1", "b=2")
			r.b.AwaitKeys(t, backup, written...)
		}
		assert.Equal(t, arn, r.a.Targets(t, native)[0].ARN)
	}
	requireBothCopy()

	busy, large := r.a.UnversionedBucket(t, "busy"), strings.Repeat("x", 16<<20)
	r.writer(t).put(busy, "large", large)
	download, err := r.writer(t).GetObject(t.Context(), &s3.GetObjectInput{Bucket: &busy, Key: new("large")})
	require.NoError(t, err)
	defer download.Body.Close()
	stop := r.keepWriting(t, busy)
	r.rotate(t, func() {
		require.True(t, r.reload(t))
		size, err := io.Copy(io.Discard, download.Body)
		require.NoError(t, err)
		assert.EqualValues(t, len(large), size)
	})
	stop()
	requireBothCopy()

	r.settings.Backends[1].SecretKey = "a-mistyped-secret"
	r.writeConfig(t)
	require.False(t, r.reload(t))
	requireBothCopy()

	r.rotate(t, func() {
		require.Zero(t, r.stop(t, syscall.SIGTERM))
		r.start(t)
	})
	requireBothCopy()
	assert.Equal(t, map[string]string{"native": "backend"}, r.statusOf(t, native).carriers())
}
