package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/internal/convert"
	"replgate/translate"
)

func TestARefusedLossExitsWith3AndGivesTheWayOut(t *testing.T) {
	file := saved(t, exceptAudit())
	refused := runLine(t, "convert", "--to", "obs", file).exits(t, exitDiffers)
	assert.Empty(t, refused.stdout)
	assert.Regexp(t, `loss: rule "logs": .* would not be copied; .*, or pass --allow-loss to leave deleted objects visible`, refused.stderr)

	asJSON := runLine(t, "convert", "--to", "obs", "--json", file).exits(t, exitDiffers)
	assert.Empty(t, asJSON.stdout)
	var report convert.Report
	require.NoError(t, json.Unmarshal([]byte(asJSON.stderr), &report))
	assert.Len(t, report.Losses, 1)

	allowed := runLine(t, "convert", "--to", "obs", "--allow-loss", file).exits(t, exitDone)
	assert.Contains(t, allowed.stdout, "<DeleteData>Disabled</DeleteData>")
	assert.Contains(t, allowed.stderr, `loss: rule "logs"`)
	assert.NotContains(t, allowed.stderr, "--allow-loss")
}

func TestConvertAsJSONHoldsTheResultAndTheReport(t *testing.T) {
	file := saved(t, exceptAudit())
	got := runLine(t, "convert", "--to", "s3", "--json", file).exits(t, exitDone)
	var report convert.Report
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &report))
	assert.Equal(t, convert.Report{
		From: "s3", To: "s3", Format: "xml", Outcome: translate.Exact, Notes: []translate.Note{}, Losses: []translate.Loss{},
		Output: runLine(t, "convert", "--to", "s3", file).stdout,
	}, report)
	assert.Empty(t, got.stderr)
}

func TestSplitWritesRequestsThatOSSTakes(t *testing.T) {
	file := saved(t, awsDocument(awsRule("a", 1, "", "Disabled", "east"), awsRule("b", 2, "", "Disabled", "west")))
	dir := filepath.Join(t.TempDir(), "requests")
	line := []string{"convert", "--to", "oss", "--location", "oss-cn-beijing", "--split", dir, file}
	got := runLine(t, line...).exits(t, exitDone)
	assert.Equal(t, 2, strings.Count(got.stdout, "</ReplicationConfiguration>"))
	assert.Contains(t, got.stderr, "send each by itself")
	for name, bucket := range map[string]string{"001-east.xml": "east", "002-west.xml": "west"} {
		body, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		root, err := document.Parse(body)
		require.NoError(t, err)
		config, err := oss.New().Decode(root, dialects.DecodeOptions{})
		require.NoError(t, err)
		assert.Equal(t, []translate.Destination{{Bucket: bucket}}, config.Destinations())
	}
	runLine(t, "diff", file, saved(t, got.stdout)).exits(t, exitDone)

	again := runLine(t, line...).exits(t, exitFailure)
	assert.Contains(t, again.stderr, "already holds files")
	assert.Empty(t, again.stdout)
	assert.FileExists(t, filepath.Join(dir, "001-east.xml"))
}
