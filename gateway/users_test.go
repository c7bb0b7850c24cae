package gateway

import (
	"net/http"
	"testing"
	"time"

	alibaba "github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

func oneChangeASecond(c *config.Config) { c.Limits.ChangesPerSecond = 1 }

// exhaust uses up app's changes for that long.
func (f *fixture) exhaust(span time.Duration) {
	changes := f.gateway.users.find("app").changes
	for now := time.Now(); changes.Reserve().DelayFrom(now) < span; {
		continue
	}
}

func TestUsersAreReplacedAtOnceAndKeepTheirCount(t *testing.T) {
	f, bucket := start(t, oneChangeASecond), siteA.Bucket(t, "users")
	f.exhaust(time.Hour)
	f.gateway.SetUsers([]config.User{{AccessKey: "app", SecretKey: "another-secret"}, {AccessKey: "new", SecretKey: userSecret}})

	rules := "/" + bucket + "?replication"
	assertRefused(t, f.do(http.MethodDelete, rules, "", as("app")), http.StatusForbidden, "SignatureDoesNotMatch")
	assertRefused(t, f.do(http.MethodGet, rules, "", as("reader")), http.StatusForbidden, "InvalidAccessKeyId")
	assertRefused(t, f.do(http.MethodDelete, rules, "", signedV4("app", "another-secret")), http.StatusServiceUnavailable, "SlowDown")
	assert.Equal(t, http.StatusNoContent, f.do(http.MethodDelete, rules, "", as("new")).Status)
	assert.Len(t, *f.gateway.users.current.Load(), 2)
}

func TestABurstOfChangesIsServedAndThenSlowedDown(t *testing.T) {
	f := start(t, oneChangeASecond)
	served := 0
	for ; f.putRules("bucket", "<", as("app")).Status == http.StatusBadRequest; served++ {
		require.Less(t, served, 100*burstSeconds)
	}
	assert.GreaterOrEqual(t, served, burstSeconds)
}

func TestSlowDownIsInEachDialectsFormAndChangesNothing(t *testing.T) {
	f, source, backup := start(t, oneChangeASecond), siteA.Bucket(t, "fast"), siteB.Bucket(t, "far")
	f.exhaust(time.Hour)
	rules := "/" + source + "/?replication"
	for idHeader, request := range map[string]struct {
		method, target string
		sign           step
	}{
		"x-amz-request-id": {http.MethodPut, rules, as("app")},
		"x-obs-request-id": {http.MethodPut, rules, signedSHA1("OBS", "app", rules)},
		"x-oss-request-id": {http.MethodPost, rules + "&comp=add", signedSHA1("OSS", "app", "/"+source+"/?comp=add&replication")},
	} {
		answer := f.do(request.method, request.target, s3Rules(backup), md5Of(s3Rules(backup)), request.sign)
		assertRefused(t, answer, http.StatusServiceUnavailable, "<Code>SlowDown<")
		assert.Equal(t, "1", answer.Header.Get("Retry-After"))
		assert.Equal(t, answer.Header.Get("x-replgate-request-id"), answer.Header.Get(idHeader))
		assert.False(t, f.observed().BackendFailed)
	}
	assertRefused(t, f.do(http.MethodGet, rules, "", as("app")), http.StatusNotFound, "ReplicationConfigurationNotFoundError")
	requireOK(t, f.do(http.MethodPut, "/"+source+"/key", "objects have no rate", as("app")))
}

func TestSDKsRetryASlowDownUntilItIsServed(t *testing.T) {
	for name, change := range map[string]func(*fixture, string) error{
		"aws": func(f *fixture, bucket string) error {
			_, err := f.sdk("app").DeleteBucketReplication(t.Context(), &s3.DeleteBucketReplicationInput{Bucket: &bucket},
				func(o *s3.Options) {
					o.Retryer, o.RetryMaxAttempts = retry.AddWithMaxBackoffDelay(retry.NewStandard(), time.Second), 50
				})
			return err
		},
		"alibaba": func(f *fixture, bucket string) error {
			_, err := f.ossV4().DeleteBucketReplication(t.Context(),
				&alibaba.DeleteBucketReplicationRequest{Bucket: &bucket, ReplicationRules: &alibaba.ReplicationRules{IDs: []string{"r1"}}},
				func(o *alibaba.Options) { o.RetryMaxAttempts = new(50) })
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			f, source, backup := start(t, oneChangeASecond), siteA.Bucket(t, "retry"), siteB.Bucket(t, "far")
			requireOK(t, f.putRules(source, s3Rules(backup), as("app")))
			f.observed()
			f.exhaust(time.Hour)
			changed := make(chan error, 1)
			go func() { changed <- change(f, source) }()
			assert.Equal(t, http.StatusServiceUnavailable, f.observed().Status)
			f.gateway.users.find("app").changes.SetLimit(1e6)
			require.NoError(t, <-changed)
			assert.Equal(t, http.StatusNotFound, f.do(http.MethodGet, "/"+source+"?replication", "", as("app")).Status)
		})
	}
}
