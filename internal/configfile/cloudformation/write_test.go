package cloudformation_test

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"replgate/dialects"
	"replgate/internal/configfile/cloudformation"
	"replgate/internal/configfile/iac/iactest"
	"replgate/translate"
)

func TestWrittenTemplatesReadBackWithTheSameMeaning(t *testing.T) {
	r, written := rand.New(rand.NewPCG(3, 3)), 0
	for i := range 60 {
		config, source := iactest.Random(r, "s3"), []string{"", "photos"}[i%2]
		if len(config.Rules) == 0 {
			continue
		}
		asYAML, err := cloudformation.Write("s3", config, source)
		require.NoError(t, err)
		var template any
		require.NoError(t, yaml.Unmarshal(asYAML, &template))
		asJSON, err := json.Marshal(template)
		require.NoError(t, err)
		for _, file := range [][]byte{asYAML, asJSON} {
			resource := readOne(t, file)
			require.Equal(t, source, resource.Source)
			iactest.RequireSame(t, "s3", config, resource, file)
			written++
		}
	}
	require.Greater(t, written, 80)
}

func TestATemplateUsesCloudFormationsNames(t *testing.T) {
	config := iactest.Large(1)
	config.Rules[0].Filter = translate.Filter{Prefixes: []string{"${x}"}, Tags: []translate.Tag{{Key: "keep", Value: "yes"}}}
	file, err := cloudformation.Write("s3", config, "")
	require.NoError(t, err)
	assert.Contains(t, string(file), `
      BucketName:
        Ref: "SourceBucketName"
      VersioningConfiguration:
        Status: "Enabled"
`)
	assert.Contains(t, string(file), `
        Rules:
          - Id: "rule-0"
            Priority: 0
            Status: "Enabled"
            Filter:
              And:
                Prefix: "${x}"
                TagFilters:
                  - Key: "keep"
                    Value: "yes"
`)
}

func TestWriteRefusesWhatATemplateCannotHold(t *testing.T) {
	config := iactest.Large(2)
	_, err := cloudformation.Write("oss", config, "photos")
	assert.ErrorContains(t, err, "only AWS's buckets")

	config.Rules[1].Filter.Prefixes = []string{"{{resolve:ssm:p}}"}
	file, err := cloudformation.Write("s3", config, "photos")
	assert.Nil(t, file)
	assert.Equal(t, dialects.WouldLose, dialects.KindOf(err))
	assert.ErrorContains(t, err, `rule "rule-1"`)
}

func BenchmarkRules(b *testing.B) { iactest.Benchmark(b, cloudformation.Write, cloudformation.Read) }
