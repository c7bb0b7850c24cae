package vendortest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/vendortest"
)

const beijing = "oss-cn-beijing"

func startOSS(t *testing.T, options ...vendortest.Option) (*vendortest.Server, *oss.Client) {
	s := start(t, vendortest.OSS, options...)
	s.MakeBucket("backup", vendortest.Enabled, beijing)
	client, err := oss.New(s.Endpoint, s.AccessKey, s.SecretKey, oss.AuthVersion(oss.AuthV4), oss.Region(strings.TrimPrefix(s.Region, "oss-")))
	require.NoError(t, err)
	return s, client
}

func ossRule(bucket, location, more string) string {
	return fmt.Sprintf("<ReplicationConfiguration><Rule><ID>%s</ID><Destination><Bucket>%[1]s</Bucket><Location>%s</Location></Destination>%s</Rule></ReplicationConfiguration>",
		bucket, location, more)
}

func TestAnOSSRuleHoldsItsPlaceWhileItCloses(t *testing.T) {
	s, client := startOSS(t, vendortest.WithStarting(time.Hour), vendortest.WithClosing(time.Second))
	rule := ossRule("backup", beijing, "")
	require.NoError(t, client.PutBucketReplication("photos", rule))
	got, err := client.GetBucketReplication("photos")
	require.NoError(t, err)
	assert.Regexp(t, "<Status>starting<.*<Action>ALL<.*<HistoricalObjectReplication>enabled<", got)

	require.ErrorContains(t, client.DeleteBucketReplication("photos", "other"), "NoSuchReplicationRule")
	require.NoError(t, client.DeleteBucketReplication("photos", "backup"))
	assert.Equal(t, "closing", s.Configuration("photos").Rules[0].Status)
	require.ErrorContains(t, client.PutBucketReplication("photos", rule), "BucketReplicationAlreadyExist")
	assert.Eventually(t, func() bool { return client.PutBucketReplication("photos", rule) == nil }, 10*time.Second, 50*time.Millisecond)
}

func TestOSSChecksTheDestination(t *testing.T) {
	s, client := startOSS(t)
	s.MakeBucket("near", vendortest.Enabled, "")
	s.MakeBucket("plain", vendortest.Unversioned, beijing)
	for code, rule := range map[string]string{
		"InvalidTargetBucket":              ossRule("missing", beijing, ""),
		"InvalidTargetLocation":            ossRule("backup", s.Region, ""),
		"BadReplicationLocation":           ossRule("backup", "oss-nowhere", ""),
		"InvalidRequest":                   ossRule("plain", beijing, ""),
		"ReplicationLocationNotSupportRtc": ossRule("near", s.Region, "<RTC><Status>enabled</Status></RTC>"),
		"TooManyReplicationRules":          ossRule("backup", beijing, "</Rule><Rule>"),
	} {
		assert.ErrorContains(t, client.PutBucketReplication("photos", rule), "ErrorCode="+code+",")
	}
	assert.Empty(t, s.XML("photos"))
}

func TestOSSAllowsAHundredRulesOutAndIn(t *testing.T) {
	s, client := startOSS(t)
	var outgoing string
	for i := range 100 {
		name := fmt.Sprint("site-", i)
		s.MakeBucket(name, vendortest.Enabled, "")
		s.SetXML(name, ossRule("backup", beijing, ""))
		outgoing += ossRule(name, s.Region, "")
	}
	require.ErrorContains(t, client.PutBucketReplication("photos", ossRule("backup", beijing, "")), "TooManyIncomingReplication")
	s.SetXML("backup", outgoing)
	require.ErrorContains(t, client.PutBucketReplication("backup", ossRule("photos", s.Region, "")), "TooManyOutgoingReplication")
	s.RemoveBucket("site-0")
	require.NoError(t, client.PutBucketReplication("photos", ossRule("backup", beijing, "")))
}

func TestOSSReportsBucketsLocationsAndProgress(t *testing.T) {
	s, client := startOSS(t, vendortest.WithPageSize(1), vendortest.WithRegionalEndpoint())
	page, err := client.ListBuckets()
	require.NoError(t, err)
	require.True(t, page.IsTruncated)
	page, err = client.ListBuckets(oss.Marker(page.NextMarker))
	require.NoError(t, err)
	assert.Equal(t, "photos", page.Buckets[0].Name)
	assert.False(t, page.IsTruncated)
	info, err := client.GetBucketInfo("backup")
	require.NoError(t, err)
	assert.Equal(t, beijing, info.BucketInfo.Location)
	_, err = client.GetBucketReplication("backup")
	require.ErrorContains(t, err, "specified endpoint")
	locations, err := client.GetBucketReplicationLocation("photos")
	require.NoError(t, err)
	assert.Contains(t, locations, beijing)

	s.SetXML("photos", ossRule("backup", beijing, ""))
	require.NoError(t, client.PutBucketRTC("photos", oss.PutBucketRTC{ID: "backup", RTC: new("enabled")}))
	assert.Equal(t, "enabled", s.Configuration("photos").Rules[0].RTC.Status)
	s.SetProgress("photos", "backup", vendortest.Progress{Historical: 0.85, NewObject: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)})
	progress, err := client.GetBucketReplicationProgress("photos", "backup")
	require.NoError(t, err)
	assert.Contains(t, progress, "<Progress><HistoricalObject>0.85</HistoricalObject><NewObject>2026-01-02T03:04:05.000Z</NewObject></Progress>")
}
