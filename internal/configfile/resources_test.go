package configfile_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
	"replgate/translate"
)

const terraformResource = `resource "aws_s3_bucket_replication_configuration" "NAME" {
  bucket = "NAME-source"
  role   = "` + role + `"
  rule {
    status = "Enabled"
    destination { bucket = "arn:aws:s3:::NAME-copy" }
  }
}
`

func TestOneOfSeveralResourcesIsChosenByName(t *testing.T) {
	text := []byte(strings.ReplaceAll(terraformResource, "NAME", "logs") + strings.ReplaceAll(terraformResource, "NAME", "media"))
	_, err := configfile.Read("main.tf", text, "")
	require.ErrorContains(t, err, "choose one of main.tf#aws_s3_bucket_replication_configuration.logs, main.tf#")
	_, err = configfile.Read("main.tf#other", text, "")
	require.ErrorContains(t, err, `main.tf: no resource is named "other"`)
	_, err = configfile.Read("main.tf#media", text, "oss")
	require.ErrorContains(t, err, "is written for s3, not oss")
	for _, name := range []string{"aws_s3_bucket_replication_configuration.media", "media", "media-source"} {
		file, err := configfile.Read("main.tf#"+name, text, "")
		require.NoError(t, err)
		assert.Equal(t, []translate.Destination{{Bucket: "media-copy"}}, file.Config.Destinations())
	}
}

func TestHashInAPathChoosesNothing(t *testing.T) {
	for name, want := range map[string][2]string{
		"c#/main.tf": {"c#/main.tf"}, "copy#2.yaml": {"copy#2.yaml"}, "#notes": {"#notes"},
		"c#/main.tf#logs": {"c#/main.tf", "logs"}, `main.tf#a.b["x/y"]`: {"main.tf", `a.b["x/y"]`},
	} {
		file, resource := configfile.SplitName(name)
		assert.Equal(t, want, [2]string{file, resource})
	}
}

func TestTemplatesAreDetectedAndReadBack(t *testing.T) {
	config := books()
	config.Rules[0].Filter = translate.Filter{Prefixes: []string{"${x}/"}, Tags: []translate.Tag{{Key: "a", Value: "%{y}"}}}
	for _, format := range []configfile.Format{configfile.Terraform, configfile.CloudFormation} {
		file := read(t, "\uFEFF"+strings.ReplaceAll(write(t, config, "s3", format), "\n", "\r\n"), "")
		assert.Equal(t, configfile.File{Dialect: "s3", Format: format, Config: config, Source: "photos"}, file)
	}
}
