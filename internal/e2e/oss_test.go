package e2e

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"replgate/internal/miniotest"
)

// It runs alone: MinIO checks every destination on each add, and the last must not outwait the lock.
func TestFiftyConcurrentOSSAddsAllSurvive(t *testing.T) {
	s := sharedSites(t)
	source := s.a.Bucket(t, "photos")
	ids, backups, answers := make([]string, 50), make([]string, 50), make([]answer, 50)
	for i := range ids {
		ids[i], backups[i] = fmt.Sprint("rule-", i), s.b.Bucket(t, "backup")
	}

	var adds errgroup.Group
	for i, id := range ids {
		adds.Go(func() (err error) {
			answers[i], err = s.as("oss").try(t.Context(), http.MethodPost, source, "comp=add&replication", oneRule("oss", id, id+"/", backups[i]))
			return err
		})
	}
	require.NoError(t, adds.Wait())
	for i, id := range ids {
		assert.Equal(t, id, answers[i].ok(t).Header.Get("x-oss-replication-rule-id"))
	}

	assert.ElementsMatch(t, ids, s.as("oss").get(t, source).ruleIDs(t))
	assert.Len(t, s.a.Targets(t, source), len(ids))
	for _, id := range ids {
		s.a.Put(t, source, id+"/a")
	}
	s.a.AwaitReplicated(t, source)
	for i, id := range ids {
		s.b.AwaitKeys(t, backups[i], id+"/a")
	}
}

func TestOSSRuleWithoutAnIDGetsOneThatRTCProgressAndDeleteTake(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	vendor := aliyunGo{v4: true}.newClient(t, s.gateway)

	added := s.as("oss").set(t, source, strings.Replace(oneRule("oss", "x", "a/", backup), text("ID", "x"), "", 1)).ok(t)
	assert.Equal(t, "AliyunOSS", added.Header.Get("Server"))
	id := added.Header.Get("x-oss-replication-rule-id")
	require.NotEmpty(t, id)

	for _, status := range []string{"enabled", "disabled"} {
		require.NoError(t, vendor.PutBucketRTC(source, oss.PutBucketRTC{ID: id, RTC: &status}))
		assert.Equal(t, status == "enabled", s.as("oss").get(t, source).onlyRule(t).RTC == "enabled")
	}

	body, err := vendor.GetBucketReplicationProgress(source, "")
	require.NoError(t, err)
	var progress oss.GetBucketReplicationProgressResult
	require.NoError(t, xml.Unmarshal([]byte(body), &progress))
	require.Len(t, progress.Rule, 1)
	assert.Equal(t, id, progress.Rule[0].ID)

	require.NoError(t, vendor.DeleteBucketReplication(source, id))
	assert.Empty(t, s.a.Targets(t, source))
}

func TestAnyOSSLocationIsGivenBackWhereNoneAreListed(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, func(s *settings) { s.Backends[0].Locations, s.Backends[1].Locations = nil, nil })
	source, neighbour := s.a.Bucket(t, "photos"), s.a.Bucket(t, "neighbour")

	s.as("oss").set(t, source, oneRule("oss", "near", "a/", neighbour, element("RTC", text("Status", "enabled")))).ok(t)
	assert.Equal(t, backupLocation, s.as("oss").get(t, source).onlyRule(t).Destination.Location)
	s.a.Put(t, source, "b/1")
	s.a.Put(t, source, "a/1")
	requireCopied(t, s.a, source, s.a, neighbour, "a/1")
}

func TestNewObjectStaysBeforeAWriteThatIsNotCopied(t *testing.T) {
	t.Parallel()
	s := startSites(t, miniotest.Start(t), miniotest.Start(t))
	source, backup := s.buckets(t)
	s.as("oss").set(t, source, oneRule("oss", "logs", "logs/", backup)).ok(t)

	s.a.Put(t, source, "logs/first")
	first := time.Now()
	miniotest.Await(t, "NewObject to pass the first write", func() bool { return s.newObject(t, source, "logs").After(first) })
	assert.Equal(t, []string{"logs/first"}, s.b.Keys(t, backup))

	s.b.Stop()
	s.a.Put(t, source, "logs/stuck")
	stuck := time.Now()
	// Watch for as long as NewObject took to pass the copied write, and then some.
	s.requireNewObjectStaysBefore(t, source, "logs", stuck, stuck.Sub(first)+3*time.Second)
	require.Equal(t, []string{"logs/stuck"}, s.a.Unreplicated(t, source))
}

func (g *gateway) newObject(t *testing.T, bucket, id string) time.Time {
	t.Helper()
	return newObjectTime(t, g.as("oss").progress(t, bucket, id).onlyRule(t).Progress.NewObject)
}

func (g *gateway) requireNewObjectStaysBefore(t *testing.T, bucket, id string, write time.Time, watch time.Duration) {
	t.Helper()
	for deadline := time.Now().Add(watch); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		require.False(t, g.newObject(t, bucket, id).After(write), "NewObject passed a write that isn't copied")
	}
}
