package e2e

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// richS3Configuration has options that MinIO drops, and rules out of priority order.
func richS3Configuration(backup string) string {
	minutes := text("Minutes", "15")
	options := text("StorageClass", "GLACIER") +
		element("ReplicationTime", text("Status", "Enabled"), element("Time", minutes)) +
		element("Metrics", text("Status", "Enabled"), element("EventThreshold", minutes))
	return configuration("s3",
		strings.Replace(filterRule("logs", "5", backup, text("Prefix", "logs/")), "</Destination>", options+"</Destination>", 1),
		filterRule("tagged", "20", backup, element("And", text("Prefix", oddPrefix), s3Tag("env", "prod"))),
		strings.Replace(filterRule("paused", "1", backup), "Enabled", "Disabled", 1),
	)
}

func TestGETGivesBackWhatWasWrittenAlsoAfterARestart(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	written := richS3Configuration(backup)
	assert.NotEmpty(t, s.as("s3").set(t, source, written).ok(t).notes())
	assert.Equal(t, leaves(t, written), leaves(t, s.as("s3").get(t, source).ok(t).Body))

	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		s.stop(t, signal)
		s.start(t)
		assert.Equal(t, leaves(t, written), leaves(t, s.as("s3").get(t, source).ok(t).Body), "after the signal %q", signal)
	}

	s.a.Put(t, source, "other")
	s.a.Put(t, source, oddPrefix+"untagged")
	s.a.Put(t, source, oddPrefix+"tagged", "env=prod")
	s.a.Put(t, source, "logs/a")
	s.requireCopied(t, source, backup, "logs/a", oddPrefix+"tagged")

	assert.Equal(t, http.StatusNoContent, s.as("s3").remove(t, source, "").Status)
	assert.Empty(t, s.a.Targets(t, source))
}

func TestGETShowsAChangeMadeBehindTheGatewaysBack(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	s.as("zenko").set(t, source, oneRule("zenko", "logs", "logs/", backup)).ok(t)

	path := "/" + source + "?replication="
	edited := strings.Replace(s.a.Do(t, http.MethodGet, path, "").Body, "logs/", "audit/", 1)
	answer(s.a.Do(t, http.MethodPut, path, edited)).ok(t)
	for _, reader := range allDialects() {
		rule := s.as(reader).get(t, source).onlyRule(t)
		assert.Equal(t, []string{"audit/"}, rule.prefixes(), reader)
		assert.Equal(t, bucketAs(reader, backup), rule.Destination.Bucket, reader)
	}

	s.a.MC(t, "replicate", "rm", "--all", "--force", "local/"+source)
	s.as("zenko").get(t, source).refused(t, http.StatusNotFound, "ReplicationConfigurationNotFoundError")
}

func TestReplacingAConfigurationStopsTheOldRuleAndRemovesItsTarget(t *testing.T) {
	t.Parallel()
	scene := newScene(t, sharedSites(t), "ionos")
	scene.as("ionos").set(t, scene.source, scene.valid()).ok(t)

	targets := scene.a.Targets(t, scene.source)
	require.Len(t, targets, 1)
	assert.Equal(t, scene.free, targets[0].Bucket)
	scene.a.Put(t, scene.source, "kept/a")
	scene.a.Put(t, scene.source, "new/a")
	scene.requireCopied(t, scene.source, scene.free, "new/a")
	assert.Empty(t, scene.b.Keys(t, scene.taken))
}

func TestAFileAsEditorsSaveItIsReadAndItsPrefixKeepsItsSpaces(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	for _, dialect := range allDialects() {
		t.Run(dialect, func(t *testing.T) {
			source, backup := s.buckets(t)
			const prefix = " a & b "
			saved := "\uFEFF<?xml version=\"1.0\"?>\r\n" + strings.NewReplacer(
				"<ReplicationConfiguration>", "<ReplicationConfiguration xmlns=\"urn:any\">\r\n", "><", ">\r\n\t<",
			).Replace(oneRule(dialect, "spaces", prefix, backup))

			s.as(dialect).set(t, source, saved).ok(t)
			assert.Equal(t, []string{prefix}, s.as(dialect).get(t, source).onlyRule(t).prefixes())
			for _, key := range []string{"a & b c", " a & bc", " a & b c"} {
				s.a.Put(t, source, key)
			}
			s.requireCopied(t, source, backup, " a & b c")
		})
	}
}

// AWS refuses this rule. With MinIO's DeleteReplication element it is MinIO's, which carries it out.
func TestDeleteMarkersUnderATagFilterFollowOnlyTaggedObjects(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	rule := strings.Replace(filterRule("tagged", "1", backup, s3Tag("env", "prod")), "Disabled", "Enabled", 1)
	rule = strings.Replace(rule, "</Rule>", "<DeleteReplication><Status>Disabled</Status></DeleteReplication></Rule>", 1)
	s.as("s3").set(t, source, configuration("s3", rule)).ok(t)

	s.a.Put(t, source, "untagged")
	s.a.Put(t, source, "tagged", "env=prod")
	s.requireCopied(t, source, backup, "tagged")
	s.a.Delete(t, source, "untagged")
	s.a.Delete(t, source, "tagged")
	s.a.AwaitReplicated(t, source)
	assert.Equal(t, []string{"tagged"}, s.b.Markers(t, backup))
}
