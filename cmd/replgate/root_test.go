package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// finished is a command line that has run.
type finished struct {
	code           int
	stdout, stderr string
}

func runLine(t *testing.T, args ...string) finished {
	t.Helper()
	var stdout, stderr strings.Builder
	code := run(t.Context(), args, &stdout, &stderr)
	return finished{code, stdout.String(), stderr.String()}
}

func (f finished) exits(t *testing.T, code int) finished {
	t.Helper()
	require.Equal(t, code, f.code, "stdout: %s\nstderr: %s", f.stdout, f.stderr)
	return f
}

func saved(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rules")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func awsDocument(rules ...string) string {
	return "<ReplicationConfiguration><Role>arn:aws:iam::123456789012:role/copier</Role>\n" + strings.Join(rules, "") + "</ReplicationConfiguration>"
}

func awsRule(id string, priority int, filter, markers, bucket string) string {
	return fmt.Sprintf("<Rule><ID>%s</ID><Priority>%d</Priority><Status>Enabled</Status><Filter>%s</Filter>"+
		"<DeleteMarkerReplication><Status>%s</Status></DeleteMarkerReplication>"+
		"<Destination><Bucket>arn:aws:s3:::%s</Bucket></Destination></Rule>\n", id, priority, filter, markers, bucket)
}

// exceptAudit copies delete markers under logs/, but not under logs/audit/.
func exceptAudit() string {
	return awsDocument(
		awsRule("logs", 1, "<Prefix>logs/</Prefix>", "Enabled", "backup"),
		awsRule("audit", 2, "<Prefix>logs/audit/</Prefix>", "Disabled", "backup"))
}

func TestAFaultOfTheCommandLineExitsWith2AndNamesIt(t *testing.T) {
	file := saved(t, exceptAudit())
	for want, args := range map[string][]string{
		`"to" not set`:       {"convert", file},
		"use one of s3,":     {"convert", "--to", "gcs", file},
		"use one of xml,":    {"convert", "--to", "s3", "--format", "toml", file},
		"has no yaml form":   {"convert", "--to", "obs", "--format", "yaml", file},
		"is no role of AWS":  {"convert", "--to", "s3", "--role", "copier", file},
		"is no location of":  {"convert", "--to", "zenko", "--location", "a,b", file},
		"--split is for OSS": {"convert", "--to", "s3", "--split", t.TempDir(), file},
		"takes one FILE":     {"check"},
		"takes A and B":      {"diff", file},
		"only one side":      {"diff", "-", "-"},
		`"key" not set`:      {"explain", file},
		"write key=value":    {"explain", file, "--key", "k", "--tag", "env"},
		"two values":         {"explain", file, "--key", "k", "--tag", "a=1", "--tag", "a=2"},
		"use one of put,":    {"explain", file, "--key", "k", "--event", "get"},
	} {
		got := runLine(t, args...).exits(t, exitUsage)
		assert.Contains(t, got.stderr, want)
		assert.Empty(t, got.stdout, want)
	}
}

func TestAFileThatCannotBeReadExitsWith1AndPrintsNoResult(t *testing.T) {
	good := saved(t, exceptAudit())
	for _, bad := range []string{saved(t, "<ReplicationConfiguration>"), saved(t, ""), t.TempDir(), filepath.Join(t.TempDir(), "missing")} {
		for _, args := range [][]string{{"convert", "--to", "s3", bad}, {"diff", good, bad}, {"explain", "--key", "k", bad}} {
			for _, line := range [][]string{args, append(args, "--json")} {
				got := runLine(t, line...).exits(t, exitFailure)
				assert.Contains(t, got.stderr, bad)
				assert.Empty(t, got.stdout)
			}
		}
	}
}

func TestUsersTextMakesNoEscapesAndNoLines(t *testing.T) {
	const text = `\u001b[2J\u009b\u202e\nforged`
	sound := saved(t, `{"rules":[{"id":"`+text+`","filter":{"prefixes":["`+text+`"]},"destination":{"bucket":"backup"},"deletes":"all","existing":"copy"}]}`)
	faulty := saved(t, `{"Role":"r","Rules":[{"`+text+`":1}]}`)
	for _, args := range [][]string{
		{"convert", "--to", "s3", sound}, {"convert", "--to", "s3", faulty}, {"check", sound}, {"check", faulty},
		{"diff", sound, saved(t, exceptAudit())}, {"diff", faulty, faulty}, {"explain", "--key", "k\x1b\nforged", sound}, {"check", "no\x1b\nforged"},
	} {
		for _, line := range [][]string{args, append(args, "--json")} {
			got := runLine(t, line...)
			printed := got.stdout + got.stderr
			assert.NotEmpty(t, printed)
			assert.NotRegexp(t, "[\x1b\u009b\u202e]|\n(replgate: )?forged", printed, line)
		}
	}
}

func TestEscapedJSONReadsBackAsItWas(t *testing.T) {
	const text = "é\x7f\u009b\U000e0001<&>"
	var printed strings.Builder
	require.NoError(t, printJSON(&printed, text))
	assert.Equal(t, `"é\u007f\u009b\udb40\udc01<&>"`+"\n", printed.String())
	var back string
	require.NoError(t, json.Unmarshal([]byte(printed.String()), &back))
	assert.Equal(t, text, back)
}

func TestTheShellCompletesFlagValues(t *testing.T) {
	for want, args := range map[string][]string{
		"canonical":      {"convert", "--to"},
		"terraform":      {"convert", "--format"},
		"zenko":          {"check", "--from"},
		"oss":            {"diff", "--from-b"},
		"delete-version": {"explain", "--event"},
	} {
		got := runLine(t, "__complete", args[0], args[1], "").exits(t, exitDone)
		assert.Contains(t, strings.Fields(got.stdout), want)
	}
}

func TestEveryCommandsHelpHasExamples(t *testing.T) {
	for _, command := range newRootCommand().Commands() {
		if command.Hidden {
			continue // Only replgate itself runs these.
		}
		assert.Contains(t, runLine(t, command.Name(), "--help").exits(t, exitDone).stdout, "Examples:\n", command.Name())
	}
}
