package wire_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/vendortest/wire"
)

const (
	on       = "<Status>Enabled</Status>"
	toAWS    = on + "<Destination><Bucket>arn:aws:s3:::backup</Bucket></Destination>"
	toMinIO  = on + "<Destination><Bucket>arn:minio:replication::id:backup</Bucket></Destination>"
	toOSS    = "<Destination><Bucket>backup</Bucket><Location>oss-cn-beijing</Location></Destination>"
	markers  = "<DeleteMarkerReplication>" + on + "</DeleteMarkerReplication>"
	none     = "<DeleteMarkerReplication><Status>Disabled</Status></DeleteMarkerReplication>"
	versions = "<DeleteReplication>" + on + "</DeleteReplication>"
	existing = "<ExistingObjectReplication>" + on + "</ExistingObjectReplication>"
	env      = "<Tag><Key>env</Key><Value>prod</Value></Tag>"
	twoTags  = "<Filter><And>" + env + "<Tag><Key>dept</Key><Value>hr</Value></Tag></And></Filter>"
	low      = "<Priority>1</Priority>"
	high     = "<Priority>2</Priority>"
)

func prefix(text string) string { return "<Prefix>" + text + "</Prefix>" }

func ossTags(kind string, values ...string) string {
	var tags string
	for _, value := range values {
		tags += "<UserTagging><Key>env</Key><Value>" + value + "</Value></UserTagging>"
	}
	return "<UserTaggings><FilterType>" + kind + "</FilterType>" + tags + "</UserTaggings>"
}

func document(vendor wire.Vendor, rules []string) []byte {
	identity, ok := map[wire.Vendor]string{wire.OBS: "<Agency>a</Agency>", wire.OSS: "", wire.MinIO: ""}[vendor]
	if !ok {
		identity = "<Role>arn:aws:iam::123456789012:role/r</Role>"
	}
	return fmt.Appendf(nil, "<ReplicationConfiguration>%s<Rule>%s</Rule></ReplicationConfiguration>", identity, strings.Join(rules, "</Rule><Rule>"))
}

func TestEachVendorRefusesWithItsOwnCode(t *testing.T) {
	for name, c := range map[string]struct {
		vendor wire.Vendor
		rules  []string
		code   string
	}{
		"existing objects":    {wire.S3, []string{toAWS + low + none + "<Filter/>" + existing}, "MalformedXML"},
		"markers with a tag":  {wire.S3, []string{toAWS + low + markers + twoTags}, "InvalidRequest"},
		"no priority":         {wire.S3, []string{toAWS + none + "<Filter/>"}, "InvalidRequest"},
		"mixed schemas":       {wire.S3, []string{toAWS + low + none + "<Filter/>", toAWS}, "InvalidRequest"},
		"filter":              {wire.IONOS, []string{toAWS + "<Filter/>"}, "MalformedXML"},
		"repeated element":    {wire.IONOS, []string{toAWS + prefix("a") + prefix("b")}, "MalformedXML"},
		"no prefix":           {wire.Zenko, []string{toAWS}, "MalformedXML"},
		"overlap":             {wire.Zenko, []string{toAWS + prefix(""), toAWS + prefix("a")}, "InvalidRequest"},
		"long prefix":         {wire.OBS, []string{toAWS + prefix(strings.Repeat("p", 1025))}, "InvalidArgument"},
		"101 rules":           {wire.OBS, make([]string, 101), "InvalidRequest"},
		"11 tags":             {wire.OSS, []string{toOSS + ossTags("OR", make([]string, 11)...)}, "TooManyTaggings"},
		"one key twice":       {wire.OSS, []string{toOSS + ossTags("AND", "a", "b")}, "DuplicateReplicationRuleTaggingKeys"},
		"AWS's ARN":           {wire.MinIO, []string{toAWS + none}, "XMinioAdminRemoteArnInvalid"},
		"equal priorities":    {wire.MinIO, []string{toMinIO + none, toMinIO + none}, "MalformedXML"},
		"markers, Filter/Tag": {wire.MinIO, []string{toMinIO + markers + "<Filter>" + env + "</Filter>"}, "MalformedXML"},
	} {
		var refusal *wire.Refusal
		require.ErrorAs(t, c.vendor.Validate(document(c.vendor, c.rules)), &refusal, name)
		assert.Equal(t, c.code, refusal.Code, name)
	}
}

func TestWhatEachVendorDoesToAnObject(t *testing.T) {
	object := wire.Object{Key: "a/1", Tags: map[string]string{"env": "prod"}}
	for name, c := range map[string]struct {
		vendor wire.Vendor
		rules  []string
		// want has the first letter of the effect of a put, an existing object, a delete and a delete of a version.
		want string
	}{
		"V1 copies markers":         {wire.S3, []string{toAWS}, "riri"},
		"all of the tags":           {wire.S3, []string{toAWS + low + none + twoTags}, "iiii"},
		"the higher rule decides":   {wire.S3, []string{toAWS + low + markers + "<Filter/>", toAWS + high + none + "<Filter/>"}, "riii"},
		"another prefix":            {wire.IONOS, []string{toAWS + prefix("b/")}, "iiii"},
		"disabled":                  {wire.Zenko, []string{strings.Replace(toAWS, "Enabled", "Disabled", 1) + prefix("")}, "iiii"},
		"OBS's defaults":            {wire.OBS, []string{toAWS + prefix("a/")}, "riii"},
		"OSS's defaults":            {wire.OSS, []string{toOSS}, "rrrr"},
		"PUT with any of the tags":  {wire.OSS, []string{toOSS + "<Action>PUT</Action>" + ossTags("OR", "test", "prod")}, "rrdi"},
		"several tags mean any":     {wire.MinIO, []string{toMinIO + none + twoTags}, "riii"},
		"Rule/Prefix is dropped":    {wire.MinIO, []string{toMinIO + markers + prefix("b/")}, "riri"},
		"existing falls through":    {wire.MinIO, []string{toMinIO + low + none + existing, toMinIO + high + none}, "rrii"},
		"existing objects spill":    {wire.MinIO, []string{toMinIO + high + none, strings.Replace(toMinIO, "backup", "other", 1) + none + existing}, "rsii"},
		"markers follow on a retry": {wire.MinIO, []string{toMinIO + none + versions + existing}, "rrsr"},
	} {
		config, refusal := c.vendor.Parse(document(c.vendor, c.rules))
		require.Nil(t, refusal, name)
		got := ""
		for _, event := range wire.Events() {
			effect := wire.Ignored
			for target, found := range c.vendor.Meaning(config).Decide(event, object) {
				if target.Bucket == "backup" {
					effect = found
				}
			}
			got += effect.String()[:1]
		}
		assert.Equal(t, c.want, got, name)
	}
}
