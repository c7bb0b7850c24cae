package e2e

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// printed is what a command wrote.
type printed struct{ stdout, stderr string }

// pipe runs a command on some standard input, and requires its exit code.
func pipe(t *testing.T, code int, input string, args ...string) printed {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := replgate(t, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		require.ErrorAs(t, err, new(*exec.ExitError))
	}
	require.Equal(t, code, cmd.ProcessState.ExitCode(), "replgate %s\n%s%s", args, &stdout, &stderr)
	return printed{stdout.String(), stderr.String()}
}

func samplePath(t *testing.T, name string) string {
	t.Helper()
	sample(t, name)
	return filepath.Join(projectRoot, "..", "shared", "samples", name)
}

// explained gives the destinations that act, for "EVENT KEY TAG...".
func explained(t *testing.T, rules, question string) string {
	t.Helper()
	words := strings.Fields(question)
	args := []string{"explain", "-", "--json", "--event", words[0], "--key", words[1]}
	for _, tag := range words[2:] {
		args = append(args, "--tag", tag)
	}
	var report struct {
		Destinations []struct{ Bucket, Location string }
	}
	require.NoError(t, json.Unmarshal([]byte(pipe(t, 0, rules, args...).stdout), &report))
	var names []string
	for _, to := range report.Destinations {
		names = append(names, strings.TrimSuffix(to.Bucket+"@"+to.Location, "@"))
	}
	return strings.Join(names, " ")
}

func TestEachSampleMeansWhatItShouldAlsoOnceConverted(t *testing.T) {
	t.Parallel()
	const backup = "photos-backup"
	wholeBucketOnly := map[string]string{"put any": backup, "delete any": "", "delete-version any": "", "existing any": ""}
	for name, c := range map[string]struct {
		answers map[string]string
		to      string
	}{
		"oss-any-tag.xml":        {map[string]string{"existing video/a dept=dev": backup, "put source1 env=test": backup, "put video/a": ""}, "minio"},
		"oss-all-tags.xml":       {map[string]string{"put video/a env=production dept=finance": backup, "put video/a env=production": ""}, "s3"},
		"zenko-prefix.xml":       {map[string]string{"put TaxDocs/a": backup, "delete TaxDocs/a": backup, "put taxdocs/a": ""}, "ionos"},
		"zenko-locations.json":   {map[string]string{"put any": backup + "@site-b " + backup + "@site-c"}, "zenko"},
		"obs-answer.xml":         {wholeBucketOnly, "s3"},
		"aws-cli-answer.json":    {map[string]string{"delete logs/a": backup, "delete logs/audit/a": "", "put logs/audit/a": backup}, "minio"},
		"aws-typed-by-hand.json": {wholeBucketOnly, "obs"},
		"aws-no-filter.json":     {wholeBucketOnly, "oss"},
		"minio-export.json":      {map[string]string{"existing any": backup, "delete any": backup, "delete-version any": backup}, "oss"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for question, want := range c.answers {
				assert.Equal(t, want, explained(t, sample(t, name), question), question)
			}
			output := pipe(t, 0, "", "convert", "--to", c.to, samplePath(t, name)).stdout
			pipe(t, 0, output, "diff", "--from-b", c.to, samplePath(t, name), "-")
		})
	}
}

func TestSamplesConvertToTheExpectedRules(t *testing.T) {
	t.Parallel()
	convert := func(code int, name, to string, more ...string) printed {
		return pipe(t, code, "", append([]string{"convert", "--to", to, samplePath(t, name)}, more...)...)
	}
	anyTag := convert(0, "oss-any-tag.xml", "minio")
	assert.Equal(t, 4, strings.Count(anyTag.stdout, "<Rule>"))
	assert.Equal(t, 1, strings.Count(anyTag.stderr, "PUT is read as"))

	assert.Equal(t, 2, strings.Count(convert(0, "oss-all-tags.xml", "s3").stdout, "<Rule>"))
	assert.Empty(t, convert(3, "oss-all-tags.xml", "minio", "--allow-loss").stdout)

	for _, to := range []string{"oss", "obs", "ionos", "zenko"} {
		refused := convert(3, "aws-cli-answer.json", to)
		assert.Empty(t, refused.stdout)
		assert.Regexp(t, `loss: rule "(logs|audit)": .*delete markers.*--allow-loss`, refused.stderr)
	}
	assert.Regexp(t, `(?s)"site-b".*"site-c"`, convert(3, "zenko-locations.json", "minio").stderr)

	export := convert(0, "minio-export.json", "oss").stdout
	assert.Contains(t, export, "<Action>ALL</Action>")
	assert.Contains(t, export, "<HistoricalObjectReplication>enabled<")

	assert.Contains(t, convert(0, "aws-no-filter.json", "s3").stdout, "<Filter>")
	assert.Regexp(t, `AWS.*Filter|Filter.*AWS`, pipe(t, 0, "", "check", samplePath(t, "aws-no-filter.json")).stdout)

	progress := pipe(t, 0, "", "check", samplePath(t, "oss-progress-answer.xml")).stdout
	assert.Regexp(t, `(?s)85%.*2015-09-24T15:28:14Z`, progress)

	placeholder := convert(1, "aws-placeholder.json", "s3")
	assert.Empty(t, placeholder.stdout)
	assert.Regexp(t, `aws-placeholder.json:1: .*<DESTINATION>`, placeholder.stderr)
}

func TestDiffComparesFilesWithLiveBuckets(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	twin, bare := s.b.Bucket(t, "twin-of-backup"), s.a.Bucket(t, "bare")
	written := sampleTo(t, "oss-any-tag.xml", backup)
	s.as("oss").set(t, source, written).ok(t)
	asS3 := pipe(t, 0, written, "convert", "--to", "s3", "--allow-loss", "-").stdout
	s.as("s3").set(t, twin, asS3).ok(t)

	diff := func(code int, input, a, b string) printed {
		return pipe(t, code, input, "diff", "--config", s.configFile(), a, b)
	}
	diff(0, written, "-", "site-a/"+source)
	diff(0, asS3, "site-b/"+twin, "-")
	assert.Contains(t, diff(3, "", "site-a/"+source, "site-b/"+twin).stdout, "the existing object")
	assert.Contains(t, diff(3, written, "-", "site-a/"+bare).stdout, "a put of")
	assert.Empty(t, diff(1, written, "-", "site-a/no-such-bucket").stdout)
	assert.Contains(t, diff(1, written, "-", "site-x/"+source).stderr, "--config")
}
