package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// replicationStatus gives what a HEAD and a GET both say in a dialect's own header.
func (g *gateway) replicationStatus(t *testing.T, dialect, bucket, key string) string {
	t.Helper()
	var said []string
	for _, method := range []string{http.MethodHead, http.MethodGet} {
		request, err := http.NewRequestWithContext(t.Context(), method, g.endpoint()+"/"+bucket+"/"+key, http.NoBody)
		require.NoError(t, err)
		require.NoError(t, g.as(dialect).sign(request, ""))
		response, err := loopbackClient().Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.Equal(t, http.StatusOK, response.StatusCode)
		said = append(said, response.Header.Get(strings.Replace(requestIDHeader(dialect), "request-id", "replication-status", 1)))
	}
	require.Equal(t, said[0], said[1])
	return said[0]
}

func TestReadsGiveTheReplicationStatusInEachDialect(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	m.app.put(m.source, "out/a", "x")
	m.app.put(m.source, "in/a", "x")
	m.requireMoved(t, m.source, m.backup, "in/a")
	for _, dialect := range allDialects() {
		assert.Equal(t, "COMPLETED", m.replicationStatus(t, dialect, m.source, "in/a"), dialect)
		assert.Equal(t, "REPLICA", m.replicationStatus(t, dialect, m.backup, "in/a"), dialect)
		assert.Empty(t, m.replicationStatus(t, dialect, m.source, "out/a"), dialect)
	}
	assert.EqualValues(t, "COMPLETED", m.passedWriter(t).head(m.source, "in/a").ReplicationStatus)
}

func TestTheOSSSDKSeesTheMoversTrueProgress(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, plainBackup, scanEvery(time.Second), func(s *settings) { s.Mover.Concurrency, s.Mover.Bandwidth = 1, "1MB" })
	source, backup := s.buckets(t)
	const objects = 20
	app, vendor := s.writer(t), aliyunGo{v4: true}.connect(t, s.gateway).(aliyunGo)
	for i := range objects {
		app.put(source, fmt.Sprint("in/", i), strings.Repeat("x", 200<<10))
	}
	vendor.setRule(t, source, sdkRule{ID: "all", Prefix: "in/", Bucket: backup})

	miniotest.Await(t, "all existing objects", func() bool {
		fraction := vendor.progress(t, source, "all").Historical
		require.LessOrEqual(t, fraction, float64(len(s.b.Keys(t, backup)))/objects+1e-9, "progress is ahead of the copies")
		return fraction == 1
	})

	app.put(source, "in/new", strings.Repeat("x", 1<<20))
	written := time.Now()
	miniotest.Await(t, "NewObject to pass the write", func() bool {
		return newObjectTime(t, vendor.progress(t, source, "all").NewObject).After(written)
	})
	assert.Contains(t, s.b.Keys(t, backup), "in/new")
}

func TestAFailingObjectIsListedByStatusAndCanBeRetried(t *testing.T) {
	t.Parallel()
	m := startMoving(t)
	retry := func(code int, args ...string) printed {
		return pipe(t, code, "", append([]string{"retry", "--config", m.configFile()}, args...)...)
	}
	_, err := m.b.Client().DeleteBucket(t.Context(), &s3.DeleteBucketInput{Bucket: &m.backup})
	require.NoError(t, err)
	m.app.put(m.source, "in/stuck", "x")
	written := time.Now()
	assert.Contains(t, []string{"PENDING", "FAILED"}, string(m.app.head(m.source, "in/stuck").ReplicationStatus))

	miniotest.Await(t, "the object to count as failed", func() bool { return m.app.head(m.source, "in/stuck").ReplicationStatus == "FAILED" })
	failing := m.statusOf(t, m.source).Failing
	require.Len(t, failing, 1)
	assert.Equal(t, "in/stuck", failing[0].Key)
	assert.Contains(t, failing[0].Error, m.backup)
	assert.Regexp(t, `failing: "in/stuck".* attempts? since .*\n.*replgate retry site-a/`+m.source,
		pipe(t, 0, "", "status", "--config", m.configFile(), m.source).stdout)
	assert.False(t, m.newObject(t, m.source, "moved").After(written))
	assert.Contains(t, retry(1, m.source, "in/other").stderr, "not among the failing objects")
	assert.JSONEq(t, fmt.Sprintf(`{"backend": "site-a", "bucket": %q, "key": "in/stuck", "retried": 1}`, m.source),
		retry(0, "--json", "site-a/"+m.source, "in/stuck").stdout)

	m.b.MakeBucket(t, m.backup)
	m.b.EnableVersioning(t, m.backup)
	assert.Contains(t, retry(0, m.source).stdout, "queued again")
	m.requireMoved(t, m.source, m.backup, "in/stuck")
	assert.Empty(t, m.statusOf(t, m.source).Failing)
	assert.Contains(t, retry(1, m.backup).stderr, "carries out no rule")
}
