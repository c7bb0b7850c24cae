package terraform_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/internal/configfile/iac/iactest"
	"replgate/internal/configfile/terraform"
	"replgate/translate"
)

func beyondProvider(dialect string, config translate.Config) bool {
	return slices.ContainsFunc(config.Rules, func(r translate.Rule) bool {
		return dialect == "oss" && len(r.Filter.Tags) > 0 || dialect == "obs" && r.Deletes != translate.NoDeletes
	})
}

// randomFiles visits what Write gives for seeded configurations of each dialect.
func randomFiles(t *testing.T, visit func(dialect, source string, config translate.Config, file []byte)) {
	for _, dialect := range []string{"s3", "ionos", "zenko", "obs", "oss"} {
		r, written := rand.New(rand.NewPCG(3, 1)), 0
		for i := range 50 {
			config, source := iactest.Random(r, dialect), []string{"", "photos"}[i%2]
			if len(config.Rules) == 0 {
				continue
			}
			file, err := terraform.Write(dialect, config, source)
			if beyondProvider(dialect, config) {
				require.Equal(t, dialects.WouldLose, dialects.KindOf(err))
				continue
			}
			require.NoError(t, err)
			visit(dialect, source, config, file)
			written++
		}
		require.Greater(t, written, 8, dialect)
	}
}

func TestWrittenFilesReadBackWithTheSameMeaning(t *testing.T) {
	randomFiles(t, func(dialect, source string, config translate.Config, file []byte) {
		require.True(t, terraform.Detect(file))
		resource := readOne(t, string(file))
		require.Equal(t, source, resource.Source)
		iactest.RequireSame(t, dialect, config, resource, file)
	})
}

func TestWrittenFilesPassTofuFmt(t *testing.T) {
	tofu, err := exec.LookPath("tofu")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("tofu is not installed; make test installs it")
	}
	require.NoError(t, err)
	dir, count := t.TempDir(), 0
	save := func(_, _ string, _ translate.Config, file []byte) {
		count++
		require.NoError(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(count, ".tf")), file, 0o600))
	}
	randomFiles(t, save)
	unplaced, err := terraform.Write("oss", oneRule(translate.Rule{}), "")
	require.NoError(t, err)
	save("", "", translate.Config{}, unplaced)
	out, err := exec.CommandContext(t.Context(), tofu, "fmt", "-check", "-diff", "-no-color", dir).CombinedOutput()
	require.NoError(t, err, "%s", out)
}

func oneRule(rule translate.Rule) translate.Config {
	rule.ID, rule.Destination.Bucket = "logs", "backup"
	return translate.Config{Rules: []translate.Rule{rule}}
}

func TestAnyTextStaysText(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 2))
	config := iactest.Large(300)
	for i := range config.Rules {
		config.Rules[i].Filter = translate.Filter{
			Prefixes: []string{iactest.AwkwardText(r)}, Tags: []translate.Tag{{Key: iactest.AwkwardText(r), Value: iactest.AwkwardText(r)}},
		}
	}
	file, err := terraform.Write("s3", config, "photos")
	require.NoError(t, err)
	for i, rule := range iactest.Decode(t, readOne(t, string(file))).Rules {
		require.Equal(t, config.Rules[i].Filter, rule.Filter)
	}
}

func TestWriteRefusesWhatTheProviderWouldLose(t *testing.T) {
	tagged := func(key string) translate.Rule {
		return translate.Rule{Filter: translate.Filter{Prefixes: []string{"a"}, Tags: []translate.Tag{{Key: key, Value: "v"}}}}
	}
	for _, c := range []struct {
		dialect, want string
		rule          translate.Rule
	}{
		{"oss", "a tag filter", tagged("k")},
		{"s3", "starts with aws:", tagged("aws:k")},
		{"s3", "composed form", tagged("e\u0301")},
		{"obs", "DeleteData", translate.Rule{Deletes: translate.DeleteMarkers}},
		{"zenko", `locations "azure"`, translate.Rule{Deletes: translate.DeleteMarkers, Destination: translate.Destination{Location: "azure"}}},
	} {
		file, err := terraform.Write(c.dialect, oneRule(c.rule), "photos")
		assert.Nil(t, file)
		assert.Equal(t, dialects.WouldLose, dialects.KindOf(err))
		assert.ErrorContains(t, err, `rule "logs"`)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestWriteRefusesMinIOAndNoRules(t *testing.T) {
	_, err := terraform.Write("minio", oneRule(translate.Rule{}), "")
	assert.ErrorContains(t, err, "not written for minio")
	// Without rule blocks, this provider would copy the whole bucket.
	_, err = terraform.Write("obs", translate.Config{}, "")
	assert.ErrorContains(t, err, "no rules")
}

func TestWhatIsNotGivenBecomesAVariable(t *testing.T) {
	file, err := terraform.Write("oss", oneRule(translate.Rule{}), "")
	require.NoError(t, err)
	for _, want := range []string{`variable "source_bucket"`, "= var.source_bucket", `variable "rule_1_location"`, "location = var.rule_1_location"} {
		assert.Contains(t, string(file), want)
	}
	assert.NotContains(t, string(file), "rule_id")
}

func TestVendorsWithoutV2AreWrittenAsV1(t *testing.T) {
	for _, dialect := range []string{"ionos", "zenko"} {
		file, err := terraform.Write(dialect, oneRule(translate.Rule{Deletes: translate.DeleteMarkers}), "photos")
		require.NoError(t, err)
		assert.NotRegexp(t, "filter|priority|delete_marker", string(file))
	}
}

func BenchmarkRules(b *testing.B) { iactest.Benchmark(b, terraform.Write, terraform.Read) }
