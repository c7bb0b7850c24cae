package e2e

import (
	"encoding/xml"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/require"
)

// aliyunGo is aliyun-oss-go-sdk: signature V1 with the bucket in the path, or V4 with it in the host.
type aliyunGo struct {
	v4     bool
	client *oss.Client
}

func (a aliyunGo) connect(t *testing.T, g *gateway) sdk {
	a.client = a.newClient(t, g)
	return a
}

func (a aliyunGo) newClient(t *testing.T, g *gateway) *oss.Client {
	endpoint, options := g.endpoint(), []oss.ClientOption{oss.HTTPClient(loopbackClient())}
	if a.v4 {
		endpoint, options = g.namedEndpoint(), append(options, oss.AuthVersion(oss.AuthV4), oss.Region("cn-hangzhou"))
	}
	u := account("app")
	client, err := oss.New(endpoint, u.AccessKey, u.SecretKey, options...)
	require.NoError(t, err)
	return client
}

func (a aliyunGo) setRule(t *testing.T, bucket string, r sdkRule) {
	body, err := xml.Marshal(oss.PutBucketReplication{Rule: []oss.ReplicationRule{{
		ID:          r.ID,
		PrefixSet:   &oss.ReplicationRulePrefix{Prefix: []*string{&r.Prefix}},
		Destination: &oss.ReplicationRuleDestination{Bucket: r.Bucket, Location: backupLocation},
	}}})
	require.NoError(t, err)
	require.NoError(t, a.client.PutBucketReplication(bucket, string(body)))
}

func (a aliyunGo) getRules(t *testing.T, bucket string) (rules []sdkRule, code string) {
	body, err := a.client.GetBucketReplication(bucket)
	if refusal, ok := errors.AsType[oss.ServiceError](err); ok {
		return nil, refusal.Code
	}
	require.NoError(t, err)
	var result oss.GetBucketReplicationResult
	require.NoError(t, xml.Unmarshal([]byte(body), &result))
	for _, r := range result.Rule {
		require.NotNil(t, r.PrefixSet, body)
		for _, prefix := range r.PrefixSet.Prefix {
			rules = append(rules, sdkRule{ID: r.ID, Prefix: *prefix, Bucket: r.Destination.Bucket})
		}
	}
	return rules, ""
}

func (a aliyunGo) deleteRule(t *testing.T, bucket, id string) {
	require.NoError(t, a.client.DeleteBucketReplication(bucket, id))
}

func (a aliyunGo) progress(t *testing.T, bucket, id string) (progress sdkProgress) {
	body, err := a.client.GetBucketReplicationProgress(bucket, id)
	require.NoError(t, err)
	var result oss.GetBucketReplicationProgressResult
	require.NoError(t, xml.Unmarshal([]byte(body), &result))
	require.Len(t, result.Rule, 1, body)
	require.NotNil(t, result.Rule[0].Progress, body)
	progress.NewObject = result.Rule[0].Progress.NewObject
	progress.Historical, err = strconv.ParseFloat(result.Rule[0].Progress.HistoricalObject, 64)
	require.NoError(t, err, body)
	return progress
}

func (a aliyunGo) locations(t *testing.T, bucket string) []string {
	body, err := a.client.GetBucketReplicationLocation(bucket)
	require.NoError(t, err)
	var result oss.GetBucketReplicationLocationResult
	require.NoError(t, xml.Unmarshal([]byte(body), &result))
	return result.Location
}

func (a aliyunGo) bucket(t *testing.T, name string) *oss.Bucket {
	bucket, err := a.client.Bucket(name)
	require.NoError(t, err)
	return bucket
}

func (a aliyunGo) putObject(t *testing.T, bucket, key string) {
	require.NoError(t, a.bucket(t, bucket).PutObject(key, strings.NewReader(key)))
}
