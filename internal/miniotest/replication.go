package miniotest

import (
	"encoding/json"
	"encoding/xml"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Target is a remote target: a destination that MinIO has issued an ARN for.
type Target struct {
	ARN string `json:"arn"`
	// Endpoint is host:port.
	Endpoint string                     `json:"endpoint"`
	Bucket   string                     `json:"targetbucket"`
	Sync     bool                       `json:"replicationSync"`
	Keys     struct{ AccessKey string } `json:"credentials"`
}

// Targets lists a bucket's remote targets.
func (s *Server) Targets(t testing.TB, bucket string) []Target {
	t.Helper()
	body, err := s.get(t.Context(), "/minio/admin/v3/list-remote-targets?type=&bucket="+bucket)
	require.NoError(t, err)
	var targets []Target
	require.NoError(t, json.Unmarshal(body, &targets))
	return targets
}

// AwaitReplicated waits until a source bucket has no resync running and no
// version, delete marker or version delete pending or failed. From then on,
// what a destination lacks is not on its way. MinIO lists no deleted version,
// so only those that DeleteVersion deleted are waited for.
func (s *Server) AwaitReplicated(t testing.TB, bucket string) {
	t.Helper()
	Await(t, "replication of "+bucket, func() bool { return !s.resyncing(t, bucket) && len(s.Unreplicated(t, bucket)) == 0 })
}

// AwaitKeys waits until a bucket has all the keys, and requires it to have no others.
func (s *Server) AwaitKeys(t testing.TB, bucket string, want ...string) {
	t.Helper()
	var have []string
	poll(func() bool {
		have = s.Keys(t, bucket)
		return !slices.ContainsFunc(want, func(key string) bool { return !slices.Contains(have, key) })
	})
	require.ElementsMatch(t, want, have, "keys in %s", bucket)
}

// Await polls on the test's goroutine, so done may use require.
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	require.True(t, poll(done), "waited %s for %s", patience, what)
}

func poll(done func() bool) bool {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// Unreplicated lists the keys of a source bucket that have something pending or failed.
func (s *Server) Unreplicated(t testing.TB, bucket string) []string {
	t.Helper()
	var keys []string
	s.mu.Lock()
	deleted := slices.Clone(s.deleted[bucket])
	s.mu.Unlock()
	for _, v := range append(s.Versions(t, bucket), deleted...) {
		if s.unreplicated(t, bucket, v) {
			keys = append(keys, v.Key)
		}
	}
	return keys
}

func (s *Server) unreplicated(t testing.TB, bucket string, v Version) bool {
	t.Helper()
	path := url.URL{Path: "/" + bucket + "/" + v.Key, RawQuery: "versionId=" + v.ID}
	answer := s.Do(t, http.MethodHead, path.String(), "")
	for _, header := range []string{"X-Amz-Replication-Status", "X-Minio-Replication-Deletemarker-Status", "X-Minio-Replication-Delete-Status"} {
		if status := answer.Header.Get(header); status == "PENDING" || status == "FAILED" {
			return true
		}
	}
	return false
}

func (s *Server) resyncing(t testing.TB, bucket string) bool {
	t.Helper()
	answer := s.Do(t, http.MethodGet, "/"+bucket+"?replication-reset-status=", "")
	if answer.Status != http.StatusOK {
		var failure struct{ Code string }
		require.NoError(t, xml.Unmarshal([]byte(answer.Body), &failure))
		require.Equal(t, "ReplicationConfigurationNotFoundError", failure.Code, answer.Body)
		return false
	}
	var status struct {
		Target []struct{ ARN, ResyncStatus string }
	}
	require.NoError(t, json.Unmarshal([]byte(answer.Body), &status))
	for _, target := range status.Target {
		if target.ResyncStatus == "Pending" || target.ResyncStatus == "Ongoing" {
			return true
		}
	}
	return false
}
