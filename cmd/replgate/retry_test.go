package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"replgate/translate"
)

func TestRetrySaysWhatIsWrongWithItsOperands(t *testing.T) {
	c, _, _ := ossToAWS(t)
	assert.Contains(t, c.run(t, exitUsage, "retry", "old/").stderr, "names no bucket")
	assert.Contains(t, c.run(t, exitUsage, "retry", "old/one/key").stderr, "a KEY after a space")
	assert.Contains(t, c.run(t, exitUsage, "retry", "old/one", "").stderr, "KEY is empty")
	assert.Contains(t, c.run(t, exitFailure, "retry", "nowhere/one").stderr, `"nowhere"`)
	assert.Contains(t, c.run(t, exitFailure, "retry", "old/one").stderr, "the mover carries out no rule of old/one")
}

func TestAFailingObjectIsShownOnOneLineWithTheWayOut(t *testing.T) {
	var shown strings.Builder
	printFailures(&shown, bucketStatus{Backend: "a", Bucket: "photos", MoreFailing: true, Failing: []failingObject{{
		Key: "two\nlines", VersionID: "v1", Destination: translate.Destination{Bucket: "backup", Location: "b"},
		Attempts: 5, Since: time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC), Error: "denied",
	}}})
	assert.Equal(t, `  failing: "two\nlines" version v1 to backup@b, 5 attempts since 2026-03-02T09:00:00Z: denied
  only the first 100 failing objects are shown
  once the cause is fixed, run: replgate retry a/photos
`, shown.String())
}
