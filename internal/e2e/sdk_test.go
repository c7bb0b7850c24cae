package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

// sdkRule is a rule that every SDK can write.
type sdkRule struct {
	ID     string `json:"id"`
	Prefix string `json:"prefix"`
	// Bucket is the destination's bare name.
	Bucket string `json:"bucket"`
}

// sdk is one vendor's unmodified SDK. Its methods require success.
type sdk interface {
	setRule(t *testing.T, bucket string, rule sdkRule)
	// getRules gives the rules, or else the code of the error that the SDK raised.
	getRules(t *testing.T, bucket string) (rules []sdkRule, code string)
	deleteRule(t *testing.T, bucket, id string)
	putObject(t *testing.T, bucket, key string)
}

// ossSDK has the calls that only OSS has.
type ossSDK interface {
	sdk
	progress(t *testing.T, bucket, id string) sdkProgress
	locations(t *testing.T, bucket string) []string
}

type sdkProgress struct {
	Historical float64 `json:"historical"`
	NewObject  string  `json:"newObject"`
}

// follows is what a rule copies besides new objects.
type follows struct{ existing, markers, versionDeletes bool }

type sdkCase struct {
	name    string
	connect func(*testing.T, *gateway) sdk
	follows follows
	// none is the error code for a bucket without rules.
	none string
}

func sdkCases() []sdkCase {
	const s3None, ossNone = "ReplicationConfigurationNotFoundError", "NoSuchReplicationConfiguration"
	markers, everything := follows{markers: true}, follows{existing: true, markers: true, versionDeletes: true}
	return []sdkCase{
		{"aws-sdk-go-v2, s3 V1 schema", awsGo{user: "app"}.connect, markers, s3None},
		{"aws-sdk-go-v2, s3 V2 schema, virtual host", awsGo{user: "app", filter: true, virtualHost: true}.connect, follows{}, s3None},
		{"aws-sdk-go-v2, ionos", awsGo{user: "ionos", region: "eu-central-3"}.connect, markers, s3None},
		{"aws-sdk-go-v2, zenko", awsGo{user: "zenko"}.connect, markers, s3None},
		{"aliyun-oss-go-sdk, V1", aliyunGo{}.connect, everything, ossNone},
		{"aliyun-oss-go-sdk, V4, virtual host", aliyunGo{v4: true}.connect, everything, ossNone},
		{"oss2, V1", oss2("v1", (*gateway).endpoint), everything, ossNone},
		{"oss2, V2, virtual host", oss2("v2", (*gateway).namedEndpoint), everything, ossNone},
		{"oss2, V4, virtual host", oss2("v4", (*gateway).namedEndpoint), everything, ossNone},
		{"boto3, signature V4", boto3("s3v4"), markers, s3None},
		{"boto3, signature V2", boto3("s3"), markers, s3None},
		{"esdk-obs-nodejs, native", obsNode("native", (*gateway).namedEndpoint), follows{}, ossNone},
		{"esdk-obs-nodejs, S3-compatible", obsNode("compatible", (*gateway).endpoint), follows{}, ossNone},
	}
}

func TestEverySDKSetsReadsAndDeletesARuleThatMinIOCarriesOut(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	runSDKs(t, s.gateway, s.a, s.b)
}

// runSDKs takes every SDK through a rule's life. The gateway has the users and
// locations of startSites, with photos-* buckets in from and backup-* in to.
func runSDKs(t *testing.T, g *gateway, from, to store) {
	for _, c := range sdkCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.run(t, c.connect(t, g), from, to)
		})
	}
}

func (c sdkCase) run(t *testing.T, vendor sdk, from, to store) {
	source, backup := from.Bucket(t, "photos"), to.Bucket(t, "backup")
	prefix := oddPrefix
	if strings.HasPrefix(c.name, "esdk-obs-nodejs") {
		prefix = strings.ReplaceAll(prefix, "<", "") // This SDK doesn't escape it, and so sends broken XML.
	}
	rule := sdkRule{ID: "reports", Prefix: prefix, Bucket: backup}
	old, kept, deleted, purged := prefix+"old", prefix+"a b+c.txt", prefix+"deleted", prefix+"purged"
	put := func(key string) { vendor.putObject(t, source, key) }

	_, code := vendor.getRules(t, source)
	require.Equal(t, c.none, code)
	from.Put(t, source, old)
	from.Put(t, source, "elsewhere/old")

	vendor.setRule(t, source, rule)
	rules, code := vendor.getRules(t, source)
	require.Empty(t, code)
	require.Equal(t, []sdkRule{rule}, rules)

	written := time.Now()
	put("elsewhere/new")
	put(strings.ReplaceAll(prefix, "  ", " ") + "one space short")
	put(kept)
	from.Put(t, source, deleted)
	version := from.Put(t, source, purged)
	copied := []string{kept, deleted}
	if c.follows.existing {
		copied = append(copied, old)
	}
	requireCopied(t, from, source, to, backup, append(copied, purged)...)

	if vendor, ok := vendor.(ossSDK); ok {
		assert.Contains(t, vendor.locations(t, source), backupLocation)
		miniotest.Await(t, "progress to show that all is copied", func() bool {
			progress := vendor.progress(t, source, rule.ID)
			return progress.Historical == 1 && newObjectTime(t, progress.NewObject).After(written)
		})
	}

	from.Delete(t, source, deleted)
	from.DeleteVersion(t, source, purged, version)
	if !c.follows.versionDeletes {
		copied = append(copied, purged)
	}
	requireCopied(t, from, source, to, backup, copied...)
	if c.follows.markers {
		assert.Equal(t, []string{deleted}, to.Markers(t, backup))
	} else {
		assert.Empty(t, to.Markers(t, backup))
	}

	vendor.deleteRule(t, source, rule.ID)
	_, code = vendor.getRules(t, source)
	require.Equal(t, c.none, code)
	put(prefix + "after the rule")
	requireCopied(t, from, source, to, backup, copied...)
}

// newObjectTime is zero where a progress report claims no time.
func newObjectTime(t *testing.T, value string) time.Time {
	t.Helper()
	if value == "" {
		return time.Time{}
	}
	when, err := time.Parse("2006-01-02T15:04:05.000Z", value)
	require.NoError(t, err)
	return when
}
