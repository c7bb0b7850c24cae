package e2e

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// awsGo is aws-sdk-go-v2.
type awsGo struct {
	user, region string
	// filter chooses the V2 schema.
	filter      bool
	virtualHost bool
	client      *s3.Client
}

func (a awsGo) connect(_ *testing.T, g *gateway) sdk {
	a.client = a.newClient(g)
	return a
}

func (a awsGo) newClient(g *gateway) *s3.Client {
	endpoint, u := g.endpoint(), account(a.user)
	if a.virtualHost {
		endpoint = g.namedEndpoint()
	}
	return s3.New(s3.Options{
		BaseEndpoint:     &endpoint,
		UsePathStyle:     !a.virtualHost,
		Region:           cmp.Or(a.region, "us-east-1"),
		Credentials:      credentials.NewStaticCredentialsProvider(u.AccessKey, u.SecretKey, ""),
		HTTPClient:       g.httpClient(),
		RetryMaxAttempts: 1,
		// As config.LoadDefaultConfig sets it.
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenSupported,
	})
}

//nolint:staticcheck // Rule.Prefix is deprecated, and is the V1 schema.
func (a awsGo) setRule(t *testing.T, bucket string, r sdkRule) {
	rule := types.ReplicationRule{
		ID: &r.ID, Status: types.ReplicationRuleStatusEnabled, Destination: &types.Destination{Bucket: new(arnPrefix + r.Bucket)},
	}
	if a.filter {
		rule.Filter, rule.Priority = &types.ReplicationRuleFilter{Prefix: &r.Prefix}, aws.Int32(1)
		rule.DeleteMarkerReplication = &types.DeleteMarkerReplication{Status: types.DeleteMarkerReplicationStatusDisabled}
	} else {
		rule.Prefix = &r.Prefix
	}
	_, err := a.client.PutBucketReplication(t.Context(), &s3.PutBucketReplicationInput{
		Bucket:                   &bucket,
		ReplicationConfiguration: &types.ReplicationConfiguration{Role: new(role), Rules: []types.ReplicationRule{rule}},
	})
	require.NoError(t, err)
}

func (a awsGo) getRules(t *testing.T, bucket string) (rules []sdkRule, code string) {
	out, err := a.client.GetBucketReplication(t.Context(), &s3.GetBucketReplicationInput{Bucket: &bucket})
	if refusal, ok := errors.AsType[smithy.APIError](err); ok {
		return nil, refusal.ErrorCode()
	}
	require.NoError(t, err)
	assert.Equal(t, role, aws.ToString(out.ReplicationConfiguration.Role))
	for _, r := range out.ReplicationConfiguration.Rules {
		prefix := r.Prefix //nolint:staticcheck // The V1 schema.
		require.Equal(t, a.filter, r.Filter != nil, "the schema is kept")
		if a.filter {
			prefix = r.Filter.Prefix
		}
		name, isARN := strings.CutPrefix(aws.ToString(r.Destination.Bucket), arnPrefix)
		assert.True(t, isARN, name)
		rules = append(rules, sdkRule{ID: aws.ToString(r.ID), Prefix: aws.ToString(prefix), Bucket: name})
	}
	return rules, ""
}

func (a awsGo) deleteRule(t *testing.T, bucket, _ string) {
	_, err := a.client.DeleteBucketReplication(t.Context(), &s3.DeleteBucketReplicationInput{Bucket: &bucket})
	require.NoError(t, err)
}

func (a awsGo) putObject(t *testing.T, bucket, key string) {
	_, err := a.client.PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: strings.NewReader(key)})
	require.NoError(t, err)
}
