package main

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/service"
	"replgate/internal/vendortest"
)

func TestStatusShowsProgressAndLagOrThatTheyAreUnknown(t *testing.T) {
	c, oss, aws := ossToAWS(t)
	oss.SetXML("one", ossRuleXML("first", "a/", "backup", "<Action>PUT</Action><HistoricalObjectReplication>enabled</HistoricalObjectReplication>"))
	oss.SetProgress("one", "first", vendortest.Progress{Historical: 0.85, NewObject: time.Now().Add(-time.Hour)})
	aws.SetXML("one", awsV1XML("theirs", "z/", "backup"))

	shown := c.run(t, exitDone, "status", "one").stdout
	assert.Regexp(t, `old/one: 1 rule\n  rule "first".*\n    carried out by: backend; existing objects: 85%; copied up to: \S+; lag: 1h0m`, shown)
	assert.Regexp(t, `new/one: 1 rule\n  rule "theirs".*\n    carried out by: backend; progress: unknown; lag: unknown`, shown)
	assert.NotContains(t, shown, "two")

	var report statusReport
	require.NoError(t, json.Unmarshal([]byte(c.run(t, exitDone, "status", "--json", "old/").stdout), &report))
	require.Len(t, report.Buckets, 2, "the buckets of old that have rules")
	rule := report.Buckets[0].Rules[0]
	assert.Equal(t, service.ByBackend, rule.CarriedBy)
	assert.InDelta(t, 3600, *rule.Progress.LagSeconds, 60)
}

func TestStatusReportsABackendThatIsDownBesideTheOthers(t *testing.T) {
	c, oss, aws := ossToAWS(t)
	aws.SetXML("one", awsV1XML("theirs", "z/", "backup"))
	oss.Intercept(func(vendortest.Request) *vendortest.Fault { return &vendortest.Fault{Drop: true} })
	result := c.run(t, exitFailure, "status")
	assert.Contains(t, result.stdout, `rule "theirs"`)
	assert.Contains(t, result.stderr, "replgate: old: ")
}

func TestStatusTellsABucketWithoutRulesFromNoBucket(t *testing.T) {
	c, _, _ := ossToAWS(t)
	assert.Equal(t, "new/backup: 0 rules\n", c.run(t, exitDone, "status", "new/backup").stdout)
	assert.Contains(t, c.run(t, exitFailure, "status", "missing").stderr, `no bucket "missing" on any backend`)
}
