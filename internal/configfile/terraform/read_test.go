package terraform_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile/iac"
	"replgate/internal/configfile/iac/iactest"
	"replgate/internal/configfile/terraform"
	"replgate/translate"
)

func readOne(t *testing.T, text string) iac.Resource {
	t.Helper()
	resources, err := terraform.Read("main.tf", []byte(text))
	require.NoError(t, err, text)
	require.Len(t, resources, 1, text)
	return resources[0]
}

func readFile(t *testing.T, name string, count int) []iac.Resource {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	require.True(t, terraform.Detect(data))
	resources, err := terraform.Read(name, data)
	require.NoError(t, err)
	require.Len(t, resources, count)
	return resources
}

func faults(t *testing.T, text string) string {
	t.Helper()
	resources, err := terraform.Read("main.tf", []byte(text))
	require.Nil(t, resources)
	return iactest.Faults(t, err)
}

// awsRule gives a file in which the settings start on line 7.
func awsRule(settings string) string {
	return `resource "aws_s3_bucket_replication_configuration" "r" {
bucket = "photos"
role = "arn:aws:iam::123456789012:role/copy"
rule {
status = "Enabled"
destination { bucket = "arn:aws:s3:::copy" }
` + settings + "\n}\n}\n"
}

func TestAModuleIsResolvedAsFarAsItsFileAllows(t *testing.T) {
	resource := readFile(t, "module.tf", 1)[0]
	assert.Equal(t, "aws_s3_bucket_replication_configuration.this[0]", resource.Name)
	assert.Equal(t, "acme-prod-data", resource.Source)
	assert.Equal(t, []string{
		"[logs/] [] to acme-prod-logs deletes=markers existing=skip",
		"[reports/] [keep=yes] to acme-prod-reports deletes=none existing=skip",
	}, iactest.Summary(t, resource))
	for _, want := range []string{
		"var.env is taken at its default", "var.rules is taken at its default",
		"aws_iam_role.replication.arn", "module.keys", "data.aws_caller_identity.current.account_id",
	} {
		assert.Equal(t, 1, strings.Count(iactest.Notes(resource), want), want)
	}
	assert.Equal(t, translate.On, iactest.Decode(t, resource).Rules[0].Options.EncryptedObjects)
	assert.Equal(t, 51, resource.Root.Child("Rule").Child("Status").Line)
}

func TestTheInlineBlockHasItsOwnDefaults(t *testing.T) {
	resources := readFile(t, "inline.tf", 2)
	assert.Equal(t, []string{"[a/] [] to copy deletes=markers existing=skip"}, iactest.Summary(t, resources[0]))
	assert.Equal(t, []string{
		"[b/] [keep=true] to copy deletes=none existing=skip", "[] [] to copy deletes=markers existing=skip",
	}, iactest.Summary(t, resources[1]))
	assert.Equal(t, translate.Options{
		Role: "arn:aws:iam::123456789012:role/copy", ReplicaKey: "key", EncryptedObjects: translate.On, TimeControl: translate.On, Metrics: translate.On,
	}, iactest.Decode(t, resources[1]).Rules[0].Options)
}

func TestAlicloudResourcesOnOneBucketAreOneConfiguration(t *testing.T) {
	resources := readFile(t, "alicloud.tf", 2)
	assert.Equal(t, []string{
		"[] [] to mirror deletes=all existing=copy",
		"[a/ east/] [] to archive-east deletes=none existing=skip",
		"[a/ west/] [] to archive-west deletes=none existing=skip",
	}, iactest.Summary(t, resources[0]))
	assert.Empty(t, resources[0].Source)
	assert.Contains(t, iactest.Notes(resources[0]), "random_integer.suffix")
	assert.Contains(t, iactest.Notes(resources[0]), "var.location")
	assert.Equal(t, "other", resources[1].Source)
}

func TestHuaweicloudCopiesTheWholeBucketWithoutRules(t *testing.T) {
	resources := readFile(t, "huaweicloud.tf", 2)
	assert.Equal(t, []string{"[] [] to copy deletes=none existing=skip"}, iactest.Summary(t, resources[0]))
	assert.Equal(t, []string{
		"[a/] [] to copy deletes=none existing=skip", "[b/] [] to copy deletes=none existing=copy disabled",
	}, iactest.Summary(t, resources[1]))
	assert.Equal(t, "GLACIER", iactest.Decode(t, resources[1]).Rules[1].Options.StorageClass)
}

func TestAnAWSRuleMeansWhatTheProviderSends(t *testing.T) {
	for _, c := range []struct{ settings, want, note string }{
		{"", "[] [] to copy deletes=markers", ""},
		{"priority = 3", "[] [] to copy deletes=markers", ""},
		{"filter {}", "[] [] to copy deletes=none", "which AWS refuses"},
		{"prefix = \"a/\"\nfilter {}", "[] [] to copy deletes=none", `ignores the prefix "a/"`},
		{"filter {\nprefix = \"a/\"\ntag {\nkey = \"k\"\nvalue = \"\"\n}\n}", "[] [k=] to", "ignores its prefix"},
		{"filter {\nprefix = \"a/\"\nand {}\n}", "[a/] [] to", ""},
		{"filter {\nand { tags = { \"aws:x\" = 1, k = 2 } }\n}", "[] [k=2] to", `ignores the tag "aws:x"`},
	} {
		resource := readOne(t, awsRule(c.settings))
		assert.Contains(t, iactest.Summary(t, resource)[0], c.want, c.settings)
		assert.Contains(t, iactest.Notes(resource), c.note, c.settings)
	}
}

func TestFunctionsGiveWhatTerraformsDo(t *testing.T) {
	for expression, want := range map[string]string{
		`coalesce("", null, "a")`: "a", `replace("a-b", "-", "/")`: "a/b", `replace("a12", "/[0-9]+/", "x")`: "ax",
		`length("añb")`: "3", `length({ a = 1 })`: "1", `one(["a"])`: "a", `lookup({ a = "b" }, "a")`: "b",
		`startswith("ab", "a")`: "true", `join("", distinct(["a", "a", "b"]))`: "ab", `"%{for x in [1, 2]}${x}%{endfor}"`: "12",
		`"$${x}"`: "${x}", `([{ a = "b" }][*].a)[0]`: "b",
	} {
		config := iactest.Decode(t, readOne(t, awsRule("prefix = "+expression)))
		assert.Equal(t, []string{want}, config.Rules[0].Filter.Prefixes, expression)
	}
}

func TestWhatDecidesMeaningIsNamedNeverGuessed(t *testing.T) {
	const declared = "variable \"p\" {}\nlocals {\na = local.b\nb = local.a\nc = var.p\n}\nresource \"aws_s3_bucket\" \"b\" { bucket = \"b\" }\n"
	for settings, want := range map[string]string{
		`prefix = "${local.c}/"`:                                "7: prefix can't be resolved: var.p has no default",
		`prefix = local.a`:                                      "local.a refers to itself",
		`prefix = var.elsewhere`:                                "var.elsewhere is not defined in this file",
		`prefix = try(file("p"), "")`:                           "the function file is not evaluated",
		`prefix = try(aws_s3_bucket.b.region, "")`:              "aws_s3_bucket.b.region is known only to Terraform",
		`prefix = ["a"]`:                                        "7: prefix has the wrong form",
		`prefx = "a"`:                                           `7: rule has no setting "prefx"`,
		"filter {}\nfilter {}":                                  "8: filter appears 2 times",
		"filter {\nand { tags = { k = var.p } }\n}":             "8: tags can't be resolved: var.p",
		"filter {\nand { tags = { (var.p) = 1 } }\n}":           "8: tags can't be resolved: var.p",
		"dynamic \"filter\" {\nfor_each = var.p\ncontent {}\n}": "7: filter can't be resolved: var.p",
		`prefix = "a`:                                           "7: Invalid multi-line string",
	} {
		assert.Contains(t, faults(t, awsRule(settings)+declared), want)
	}
}

func TestFaultsComeTogetherInTheFilesOrder(t *testing.T) {
	assert.Regexp(t, `^7: prefix .*\n8: rule has no setting "colour".*\n$`, faults(t, awsRule("prefix = var.p\ncolour = 1")))
}

func TestFilesWithoutOneClearConfigurationAreRefused(t *testing.T) {
	with := func(setting string) string { return strings.Replace(awsRule(""), "rule {", setting+"\nrule {", 1) }
	for text, want := range map[string]string{
		with("count = 0"):                     "creates no replication rules",
		with("count = var.n"):                 "1: the count or for_each of aws_s3_bucket_replication_configuration.r can't be resolved: var.n",
		with("count = 2"):                     "each replaces the other's",
		with("for_each = [1]"):                "not a map or a set of strings",
		`module "m" {}`:                       "modules are not followed",
		`{"resource": {"aws_s3_bucket": {}}}`: ".tf.json",
	} {
		assert.True(t, terraform.Detect([]byte(text)))
		assert.Contains(t, faults(t, text), want)
	}
}

func TestBlowUpsAreRefused(t *testing.T) {
	chain := func(step string) string {
		text := awsRule("prefix = local.l60") + "locals {\nl0 = \"ab\"\n"
		for i := range 60 {
			text += fmt.Sprintf("l%d = %s\n", i+1, strings.ReplaceAll(step, "X", fmt.Sprint("local.l", i)))
		}
		return text + "}\n"
	}
	for name, text := range map[string]string{
		"doubled text": chain(`"${X}${X}"`),
		"squared text": chain(`replace(X, "", X)`),
		"doubled list": chain(`[X, X]`),
		"loops":        awsRule(`prefix = [for a in range(1000) : [for b in range(1000) : [for c in range(1000) : c]]]`),
		"width":        awsRule(`prefix = format("%999999999s", "")`),
		"number":       awsRule(`prefix = "a${"1e99999999" * 1}"`),
		"count":        strings.Replace(awsRule(""), "rule {", "count = 1e9\nrule {", 1),
		"brackets":     awsRule("prefix = " + strings.Repeat("[", 5000)),
		"operators":    awsRule("prefix = " + strings.Repeat("!", 30000) + "true"),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := terraform.ReadWithin(20_000, "main.tf", []byte(text))
			assert.Regexp(t, "expands to far more|nests deeper", iactest.Faults(t, err))
		})
	}
}

func TestOtherFormatsAreNotTakenForTerraform(t *testing.T) {
	for _, text := range []string{"", "<Prefix>\nlocals {</Prefix>", `{"Rules": [{"ID": "resource"}]}`, "rules:\n  - id: terraform {"} {
		assert.False(t, terraform.Detect([]byte(text)), text)
	}
}
