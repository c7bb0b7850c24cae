package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDiffShowsAnObjectOnWhichTheSidesDisagree(t *testing.T) {
	a, b := saved(t, exceptAudit()), saved(t, awsDocument(awsRule("all", 1, "<Prefix>logs/</Prefix>", "Enabled", "backup")))
	got := runLine(t, "diff", a, b).exits(t, exitDiffers)
	assert.Equal(t, `different: A and B disagree in 1 case
a delete of "logs/audit/example" is
  repeated at backup by rule "all" of B
  but not by A, where rule "audit" decides
`, strings.NewReplacer(a, "A", b, "B").Replace(got.stdout))
	assert.Empty(t, got.stderr)

	assert.JSONEq(t, `{"same": false, "options": [], "notes": [], "differences": [{"destination": {"bucket": "backup"}, "event": "delete",
		"object": {"key": "logs/audit/example"}, "side": "second", "rule": "rule \"all\"", "refuser": "rule \"audit\""}]}`,
		runLine(t, "diff", "--json", a, b).exits(t, exitDiffers).stdout)
}

func TestOptionsAreListedAndDoNotDecide(t *testing.T) {
	got := runLine(t, "diff", saved(t, exceptAudit()), saved(t, strings.Replace(exceptAudit(), "copier", "other", 1))).exits(t, exitDone)
	assert.Regexp(t, `^same: .*\noption: role for backup is ".*copier" in .*other" in `, got.stdout)
}

func TestEachSideCanHaveItsOwnDialect(t *testing.T) {
	tags := "<And><Tag><Key>a</Key><Value>1</Value></Tag><Tag><Key>b</Key><Value>2</Value></Tag></And>"
	file := saved(t, awsDocument(awsRule("tags", 1, tags, "Disabled", "backup")))
	runLine(t, "diff", "--from", "minio", file, file).exits(t, exitDone)
	// MinIO takes several tags as any of them.
	got := runLine(t, "diff", "--from", "s3", "--from-b", "minio", "--json", file, file).exits(t, exitDiffers)
	assert.Contains(t, got.stdout, `"side":"second"`)
}
