package main

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/translate"
)

func TestCheckListsEveryFaultWithItsLine(t *testing.T) {
	file := saved(t, awsDocument(awsRule("a", 1, "", "Maybe", "backup"), awsRule("b", 2, "<Size>1</Size>", "Enabled", "backup")))
	got := runLine(t, "check", "--from", "s3", file).exits(t, exitFailure)
	name := regexp.QuoteMeta(file)
	assert.Regexp(t, "^"+name+":2: .*Maybe.*\n"+name+":3: .*Size.*\n2 faults\n$", got.stdout)

	var report checkReport
	require.NoError(t, json.Unmarshal([]byte(runLine(t, "check", "--from", "s3", "--json", file).exits(t, exitFailure).stdout), &report))
	assert.False(t, report.Valid)
	assert.Len(t, report.Faults, 2)
}

func TestCheckNotesWhatTheVendorWouldMissInARequest(t *testing.T) {
	const role = "<Role>arn:aws:iam::123456789012:role/copier</Role>"
	assert.NotContains(t, runLine(t, "check", saved(t, exceptAudit())).stdout, "would refuse")
	for replacement, want := range map[string]string{"": "it has no role", "<Role>copier</Role>": `"copier" is no role`} {
		got := runLine(t, "check", "--from", "s3", saved(t, strings.Replace(exceptAudit(), role, replacement, 1))).exits(t, exitDone)
		assert.Contains(t, got.stdout, "AWS S3 would refuse it as a request, since "+want)
	}
}

func TestCheckSaysHowEachVendorTakesASoundFile(t *testing.T) {
	file := saved(t, awsDocument(
		awsRule("logs", 1, "<Prefix>logs/</Prefix>", "Disabled", "backup"),
		awsRule("audit", 2, "<Prefix>logs/audit/</Prefix>", "Disabled", "backup")))
	var report checkReport
	require.NoError(t, json.Unmarshal([]byte(runLine(t, "check", "--json", file).exits(t, exitDone).stdout), &report))
	outcomes := map[string]translate.Outcome{}
	for _, vendor := range report.Vendors {
		outcomes[vendor.Vendor] = vendor.Outcome
	}
	assert.Equal(t, map[string]translate.Outcome{
		"s3": translate.Exact, "minio": translate.Exact, "obs": translate.Rewritten,
		"oss": translate.Noted, "ionos": translate.Lossy, "zenko": translate.Lossy,
	}, outcomes)
	assert.Regexp(t, `(?m)^obs +rewritten +1 rule$`, runLine(t, "check", file).stdout)
}
