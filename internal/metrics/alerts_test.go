package metrics

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const alertsFile, alertTests, manual = "../../deploy/alerts.yml", "testdata/alerts_test.yml", "../../docs/monitoring.md"

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// matches gives each distinct first group.
func matches(t *testing.T, pattern, text string) (all []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		all = append(all, match[1])
	}
	require.NotEmpty(t, all, pattern)
	slices.Sort(all)
	return slices.Compact(all)
}

func TestPromtoolAcceptsTheAlertsAndEachFiresWhenItShould(t *testing.T) {
	_, err := exec.LookPath("promtool")
	require.NoError(t, err, "run the tests with `make test`, which installs promtool")
	for _, arguments := range [][]string{{"check", "rules", "--lint-fatal", alertsFile}, {"test", "rules", alertTests}} {
		output, err := exec.CommandContext(t.Context(), "promtool", arguments...).CombinedOutput()
		assert.NoError(t, err, "%s", output)
	}
	assert.Equal(t, matches(t, `- alert: (\w+)`, readFile(t, alertsFile)), matches(t, `- alertname: (\w+)`, readFile(t, alertTests)))
}

func TestTheAlertsAndTheManualNameTheMetricsThatExist(t *testing.T) {
	served := matches(t, `# TYPE (replgate_\w+)`, scraped(t, withEveryMetric()))
	assert.Subset(t, served, matches(t, `(replgate_\w+)`, readFile(t, alertsFile)))
	assert.Equal(t, served, matches(t, `(replgate_\w+)`, readFile(t, manual)))
}

// The alerts are tested on series written by hand, which prove nothing if their labels aren't the real ones.
func TestTheAlertsAreTestedOnSeriesWithTheRealLabels(t *testing.T) {
	served := scraped(t, withEveryMetric())
	for _, series := range matches(t, `series: (replgate_.*)`, readFile(t, alertTests)) {
		name := matches(t, `^(\w+)`, series)[0]
		example := matches(t, `(?m)^(`+name+`\b.*)`, served)[0]
		for _, label := range matches(t, `(\w+)="`, series) {
			if label != "job" && label != "instance" {
				assert.Regexp(t, `[{,]`+label+`="`, example)
			}
		}
	}
}
