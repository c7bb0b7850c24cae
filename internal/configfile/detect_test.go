package configfile_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/translate"
)

// v1 makes a document of one rule in the schema that most vendors share.
func v1(top, inRule, inDestination string) string {
	return "<ReplicationConfiguration>" + top + "<Rule><Prefix>a/</Prefix><Status>Enabled</Status>" + inRule +
		"<Destination><Bucket>vault</Bucket>" + inDestination + "</Destination></Rule></ReplicationConfiguration>"
}

const (
	withRole    = "<Role>" + role + "</Role>"
	versionsToo = "<DeleteReplication><Status>Enabled</Status></DeleteReplication>"
)

func TestDialectIsDetectedFromEvidence(t *testing.T) {
	for name, test := range map[string]struct {
		text, dialect string
		deletes       translate.Deletes
	}{
		"role":                   {v1(withRole, "", ""), "s3", translate.DeleteMarkers},
		"AWS's class":            {v1(withRole, "", "<StorageClass>GLACIER</StorageClass>"), "s3", translate.DeleteMarkers},
		"S3's namespace":         {strings.Replace(v1("", "", ""), ">", ` xmlns="http://s3.amazonaws.com/doc/2006-03-01/">`, 1), "s3", translate.DeleteMarkers},
		"OBS's namespace":        {strings.Replace(v1("", "", ""), ">", ` xmlns="http://obs.example.com/doc/2015-06-30/">`, 1), "obs", translate.NoDeletes},
		"agency":                 {v1("<Agency>a</Agency>", "", ""), "obs", translate.NoDeletes},
		"location":               {v1(withRole, "", "<StorageClass>paris</StorageClass>"), "zenko", translate.DeleteMarkers},
		"two roles":              {v1("<Role>"+role+","+role+"</Role>", "", ""), "zenko", translate.DeleteMarkers},
		"two tags and no role":   {strings.Replace(awsXML, withRole, "", 1), "s3", translate.NoDeletes},
		"MinIO's element":        {strings.NewReplacer(withRole, "", "</Rule>", versionsToo+"</Rule>").Replace(awsXML), "minio", translate.DeleteVersions},
		"ossutil":                {`{"Rule":{"PrefixSet":{"Prefix":"a/"},"Destination":{"Bucket":"vault"}}}` + "\n\n0.05(s) elapsed\n", "oss", translate.AllDeletes},
		"the OBS SDK's response": {`{"CommonMsg":{"Status":200},"InterfaceResult":{"RequestId":"1","Agency":"a","Rules":[{"Status":"Enabled","Destination":{"Bucket":"vault"}}]}}`, "obs", translate.NoDeletes},
	} {
		t.Run(name, func(t *testing.T) {
			file := read(t, test.text, "")
			assert.Equal(t, test.dialect, file.Dialect)
			assert.Equal(t, test.deletes, file.Config.Rules[0].Deletes)
		})
	}
}

func TestDifferingReadingsAskForFrom(t *testing.T) {
	text := v1("", "", "")
	assert.EqualError(t, refused(t, text, ""), `rules:1: the file fits both s3 and obs, with different meanings: `+
		`as s3, rule 1 repeats a delete of "a/example" at "vault", and as obs it doesn't; pass --from s3 or --from obs`)
	assert.Equal(t, translate.DeleteMarkers, read(t, text, "s3").Config.Rules[0].Deletes)
	assert.Equal(t, translate.NoDeletes, read(t, text, "obs").Config.Rules[0].Deletes)
	assert.ErrorContains(t, refused(t, v1("<Role>"+role+","+role+"</Role>", "", "<StorageClass>GLACIER</StorageClass>"), ""), "fits both zenko and s3")
}

func TestAMistakeIsNotTakenForAnotherDialect(t *testing.T) {
	for cause, text := range map[string]string{
		"Status is missing":    `{"Rules":[{"Destination":{"Bucket":"vault"}}]}`,
		`is "GLACEIR"`:         v1(withRole, "", "<StorageClass>GLACEIR</StorageClass>"),
		`is "glacier"`:         v1(withRole, "", "<StorageClass>glacier</StorageClass>"),
		"in a rule with tags":  strings.Replace(awsJSON, "Disabled", "Enabled", 1),
		"overlaps":             v1("<Rule><Status>Enabled</Status><Destination><Bucket>vault</Bucket></Destination></Rule>", "", ""),
		"has MinIO's elements": strings.Replace(awsXML, "</Rule>", versionsToo+"</Rule>", 1),
		"MinIO ignores":        v1("", versionsToo, ""),
	} {
		assert.ErrorContains(t, refused(t, text, ""), cause)
	}
}

func TestPrefixThatMinIOIgnoresIsNoted(t *testing.T) {
	file := read(t, v1("", versionsToo, ""), "minio")
	assert.Empty(t, file.Config.Rules[0].Filter.Prefixes)
	require.Len(t, file.Notes, 1)
	assert.Contains(t, file.Notes[0].Message, "MinIO ignores")
}

func TestFromIsNotOverruledByTheFile(t *testing.T) {
	assert.ErrorContains(t, refused(t, awsJSON, "ionos"), "Filter is not a known element")
	assert.ErrorContains(t, refused(t, awsXML, "canonical"), "the canonical format is JSON or YAML")
	assert.ErrorContains(t, refused(t, canonicalYAML, "s3"), "version is not a known element")
}
