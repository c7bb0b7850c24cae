package local_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"replgate/backends/local"
	"replgate/internal/miniotest"
)

// asStore makes the test binary act as the store's process.
const asStore = "as-store"

func TestMain(m *testing.M) {
	if !slices.Contains(os.Args, asStore) {
		_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
		m.Run()
	} else if err := local.Serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func options(path string, lasting bool) local.Options {
	return local.Options{Path: path, Command: []string{os.Args[0], asStore}, Lasting: lasting}
}

// site is an open store and a client of it.
type site struct {
	*miniotest.Server
	t     *testing.T
	store *local.Store
	log   *observer.ObservedLogs
	// bucket is versioned, and set by start.
	bucket string
}

func open(t *testing.T, options local.Options) site {
	t.Helper()
	core, log := observer.New(zap.InfoLevel)
	options.Log = zap.New(core)
	store, err := local.Open(t.Context(), options)
	require.NoError(t, err)
	return site{Server: miniotest.At(store.Endpoint, store.AccessKey, store.SecretKey), t: t, store: store, log: log}
}

func start(t *testing.T) site {
	t.Helper()
	t.Parallel()
	s := open(t, options(t.TempDir(), true))
	t.Cleanup(func() {
		assert.NoError(t, s.store.Close())
		assert.Empty(t, s.log.FilterMessage("the local store reports").All(), "internal errors and data races")
	})
	s.bucket = s.Bucket(t, "photos")
	return s
}

func (s site) tryPut(key, body string) (string, error) {
	out, err := s.Client().PutObject(s.t.Context(), &s3.PutObjectInput{Bucket: &s.bucket, Key: &key, Body: strings.NewReader(body)})
	if err != nil {
		return "", err
	}
	return aws.ToString(out.VersionId), nil
}

func (s site) put(key, body string) string {
	s.t.Helper()
	id, err := s.tryPut(key, body)
	require.NoError(s.t, err)
	return id
}

// get reads the latest version if id is empty.
func (s site) get(key, id string) string {
	s.t.Helper()
	input := &s3.GetObjectInput{Bucket: &s.bucket, Key: &key}
	if id != "" {
		input.VersionId = &id
	}
	out, err := s.Client().GetObject(s.t.Context(), input)
	require.NoError(s.t, err)
	defer out.Body.Close()
	body, err := io.ReadAll(out.Body)
	require.NoError(s.t, err)
	return string(body)
}

func (s site) tags(key, id string) (tags []string) {
	s.t.Helper()
	out, err := s.Client().GetObjectTagging(s.t.Context(), &s3.GetObjectTaggingInput{Bucket: &s.bucket, Key: &key, VersionId: &id})
	require.NoError(s.t, err)
	for _, tag := range out.TagSet {
		tags = append(tags, *tag.Key+"="+*tag.Value)
	}
	return tags
}

func (s site) ids() (ids []string) {
	s.t.Helper()
	for _, version := range s.Versions(s.t, s.bucket) {
		ids = append(ids, version.ID)
	}
	return ids
}
