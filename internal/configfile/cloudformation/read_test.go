package cloudformation_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile/cloudformation"
	"replgate/internal/configfile/iac"
	"replgate/internal/configfile/iac/iactest"
)

func readOne(t *testing.T, data []byte) iac.Resource {
	t.Helper()
	require.True(t, cloudformation.Detect(data))
	resources, err := cloudformation.Read("stack", data)
	require.NoError(t, err, "%s", data)
	require.Len(t, resources, 1)
	return resources[0]
}

func readFile(t *testing.T, name string) iac.Resource {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return readOne(t, data)
}

func faults(t *testing.T, text string) string {
	t.Helper()
	resources, err := cloudformation.Read("stack", []byte(text))
	require.Nil(t, resources, text)
	return iactest.Faults(t, err)
}

// withRule gives a template that has the property on line 9.
func withRule(property string) string {
	return `Resources:
  Data:
    Type: AWS::S3::Bucket
    Properties:
      ReplicationConfiguration:
        Rules:
          - Status: Enabled
            Destination: {Bucket: "arn:aws:s3:::copy"}
            ` + property + "\n"
}

func TestAYAMLTemplateIsResolvedAsFarAsItAllows(t *testing.T) {
	resource := readFile(t, "stack.yaml")
	assert.Equal(t, "Data", resource.Name)
	assert.Equal(t, "acme-prod", resource.Source)
	assert.Equal(t, []string{
		"[logs/] [] to acme-prod-copy deletes=markers existing=skip",
		"[b/${x}] [keep=yes] to acme-prod-copy deletes=none existing=skip",
	}, iactest.Summary(t, resource))
	assert.Contains(t, iactest.Notes(resource), "Env is taken at its default")
	assert.Contains(t, iactest.Notes(resource), "Role.Arn is known only at deployment")
	assert.Equal(t, 33, resource.Root.Child("Rule").Child("Status").Line)
}

func TestAJSONTemplateReadsAsPeopleSaveIt(t *testing.T) {
	resource := readFile(t, "stack.json")
	assert.Equal(t, []string{"[😀,]/] [] to copy deletes=markers existing=skip"}, iactest.Summary(t, resource))
	assert.Empty(t, resource.Source)
	assert.Contains(t, iactest.Notes(resource), "AWS::AccountId")
	assert.Equal(t, 12, resource.Root.Child("Rule").Child("Status").Line)
}

func TestWhatDecidesMeaningIsNamedNeverGuessed(t *testing.T) {
	const declared = `Parameters:
  Bare: {Type: String}
  Stored: {Type: "AWS::SSM::Parameter::Value<String>", Default: /path}
Conditions:
  East: !Equals [!Ref "AWS::Region", us-east-1]
  Loop: !Not [!Condition Loop]
`
	for property, want := range map[string]string{
		"Prefix: !Ref Bare":                           "9: Prefix can't be resolved: the parameter Bare has no default",
		"Prefix: !Ref Stored":                         "Systems Manager",
		"Prefix: !Ref Data":                           "Data has no BucketName",
		"Prefix: !Sub ${Typo}/":                       "Typo is not defined",
		"Prefix: !ImportValue shared":                 "ImportValue shared",
		"Prefix: !If [East, a, b]":                    "AWS::Region",
		"Prefix: !If [Loop, a, b]":                    "refers to itself",
		"Prefix: !Join ['', [!Ref 'AWS::Partition']]": "AWS::Partition",
		"Prefix: !FindInMap [a, b, c]":                "Mappings has no a.b.c",
		"Prefix: '{{resolve:ssm:p}}'":                 "looked up at deployment",
		"Filter: {TagFilter: {Key: k, Value: yes}}":   "yes on line 9 needs quotes",
		"Filter: {Tag: {Key: k, Value: v}}":           `9: Filter has no setting "Tag"`,
		"Status: Disabled":                            "9: Rules sets Status twice",
		"Prefix: [a":                                  "not valid YAML",
	} {
		assert.Contains(t, faults(t, withRule(property)+declared), want)
	}
}

func TestTemplatesThatCouldHideRulesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"Resources: {}":                        "creates no AWS::S3::Bucket",
		"{\n\"Resources\": x}":                 "2: the template is not valid JSON",
		withRule("") + "---\nResources: {}":    "second YAML document",
		withRule("") + "  Data: {}":            `10: "Data" appears twice`,
		withRule("") + "    Condition: Absent": "10: the Condition of Data can't be resolved",
		withRule("") + "      <<: {a: b}":      "merge key",
		withRule("") + "  Fn::ForEach::B: [x, [a], {B: {Properties: {ReplicationConfiguration: {}}}}]": "Fn::ForEach::B is not expanded",
	} {
		assert.Contains(t, faults(t, text), want)
	}
}

func TestBlowUpsAreRefused(t *testing.T) {
	for _, step := range []string{"[*X, *X]", "!Join ['', [*X, *X]]", "!Sub ['${a}${a}', {a: *X}]"} {
		text := "Metadata:\n  - &a0 ab\n"
		for i := range 60 {
			text += fmt.Sprintf("  - &a%d %s\n", i+1, strings.ReplaceAll(step, "X", fmt.Sprint("a", i)))
		}
		assert.Contains(t, faults(t, text+withRule("Prefix: *a60")), "expands to far more")
	}
	assert.Contains(t, faults(t, withRule("Prefix: &a !Join ['', [*a]]")), "refers to itself")
}

func TestOtherFormatsAreNotTakenForTemplates(t *testing.T) {
	for _, text := range []string{"", `{"Rules": [{"ID": "AWS::S3::Bucket Resources"}]}`, "<ID>Resources Type: AWS::S3::Bucket</ID>"} {
		assert.False(t, cloudformation.Detect([]byte(text)), text)
	}
}
