package local_test

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap/zaptest/observer"

	"replgate/backends/local"
	"replgate/internal/miniotest"
)

func (s site) starts() []observer.LoggedEntry {
	return s.log.FilterMessage("the local store is running").All()
}

func (s site) pid() int { return int(s.starts()[0].ContextMap()["pid"].(int64)) }

func TestVersionsAndTagsSurviveAReopeningWithNewKeys(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "not yet", "thère")
	first := open(t, options(path, true))
	bucket := first.Bucket(t, "photos")
	old := first.Put(t, bucket, "a", "colour=red")
	marker := first.Delete(t, bucket, "a")
	require.NoError(t, first.store.Close())
	assert.ErrorIs(t, syscall.Kill(first.pid(), 0), syscall.ESRCH)

	second := open(t, options(path, true))
	defer second.store.Close()
	second.bucket = bucket
	assert.NotEqual(t, first.SecretKey, second.SecretKey)
	assert.Equal(t, []miniotest.Version{{Key: "a", ID: old}, {Key: "a", ID: marker, Marker: true}}, second.Versions(t, bucket))
	assert.Equal(t, []string{"colour=red"}, second.tags("a", old))
	for name, mode := range map[string]os.FileMode{".": 0o700, "buckets/" + bucket: 0o700, "running.json": 0o600} {
		info, err := os.Stat(filepath.Join(path, name))
		require.NoError(t, err)
		assert.Equal(t, mode, info.Mode().Perm(), name)
	}
}

func TestAKilledStoreComesBackAtTheSameAddress(t *testing.T) {
	s := start(t)
	s.put("a", "kept")
	require.NoError(t, syscall.Kill(s.pid(), syscall.SIGKILL))
	miniotest.Await(t, "the restart", func() bool { return len(s.starts()) == 2 })
	assert.Equal(t, "kept", s.get("a", ""))
}

func TestTheStoreOutlastsASignalMeantForItsParent(t *testing.T) {
	s := start(t)
	require.NoError(t, syscall.Kill(s.pid(), syscall.SIGTERM))
	s.put("a", "written")
	assert.Len(t, s.starts(), 1)
}

func TestOnlyTheStoresKeysOpenIt(t *testing.T) {
	s := start(t)
	s.bucket = "public"
	_, err := s.Client().CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: &s.bucket, ACL: "public-read", ObjectOwnership: "ObjectWriter"})
	require.NoError(t, err)
	s.put("a", "private")
	response, err := http.Get(s.Endpoint + "/" + s.bucket + "/a")
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusForbidden, response.StatusCode)
	_, err = miniotest.At(s.Endpoint, s.AccessKey, "another secret").Client().ListBuckets(t.Context(), &s3.ListBucketsInput{})
	assert.ErrorContains(t, err, "SignatureDoesNotMatch")
}

func TestACommandBorrowsAServersStoreAndASecondServerIsRefused(t *testing.T) {
	t.Parallel()
	path := t.TempDir()
	server := open(t, options(path, true))
	defer server.store.Close()

	command := open(t, options(path, false))
	assert.Equal(t, server.store.Access, command.store.Access)
	assert.Empty(t, command.starts())
	require.NoError(t, command.store.Close())
	server.Bucket(t, "still-running")

	_, err := local.Open(t.Context(), options(path, true))
	assert.ErrorContains(t, err, "already serves "+path)
}

func TestAStoreThatACommandRunsIsWaitedForAndNotBorrowed(t *testing.T) {
	t.Parallel()
	path := t.TempDir()
	command := open(t, options(path, false))
	brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err := local.Open(brief, options(path, false))
	assert.ErrorIs(t, err, context.DeadlineExceeded)

	time.AfterFunc(100*time.Millisecond, func() { _ = command.store.Close() })
	server := open(t, options(path, true))
	assert.Len(t, server.starts(), 1)
	assert.NoError(t, server.store.Close())
}

func TestAStoreThatCannotStartSaysWhyAndFreesItsFolder(t *testing.T) {
	t.Parallel()
	path := t.TempDir()
	obstacle := filepath.Join(path, "versions")
	require.NoError(t, os.WriteFile(obstacle, nil, 0o600))
	_, err := local.Open(t.Context(), options(path, true))
	require.ErrorContains(t, err, obstacle+": not a directory")

	require.NoError(t, os.Remove(obstacle))
	assert.NoError(t, open(t, options(path, true)).store.Close())
}

func TestAFailedOrInterruptedWriteLeavesNoFile(t *testing.T) {
	t.Parallel()
	path := t.TempDir()
	s := open(t, options(path, true))
	s.bucket = s.Bucket(t, "photos")
	kept := s.put("a", "kept")
	_, err := s.Client().PutObject(t.Context(), &s3.PutObjectInput{
		Bucket: &s.bucket, Key: new("a"), Body: strings.NewReader("damaged"), ContentMD5: new("1B2M2Y8AsgTpgAmY7PhCfg=="),
	})
	require.ErrorContains(t, err, "BadDigest")
	assert.Equal(t, []string{kept}, s.ids())
	drafts := filepath.Join(path, "buckets", s.bucket, ".sgwtmp")
	left, err := os.ReadDir(drafts)
	require.NoError(t, err)
	assert.Empty(t, left)
	require.NoError(t, s.store.Close())

	interrupted := filepath.Join(drafts, "ca978112.4051")
	require.NoError(t, os.WriteFile(interrupted, []byte("half"), 0o600))
	require.NoError(t, open(t, options(path, true)).store.Close())
	assert.NoFileExists(t, interrupted)
}
