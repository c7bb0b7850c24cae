package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// sampleTo is a sample with its destination bucket renamed.
func sampleTo(t *testing.T, name, backup string) string {
	t.Helper()
	return strings.ReplaceAll(sample(t, name), "photos-backup", backup)
}

func TestAnyOfTwoTagsUnderTwoPrefixesBecomesFourRules(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	written := sampleTo(t, "oss-any-tag.xml", backup)
	s.a.Put(t, source, "video/old", "env=test")
	s.a.Put(t, source, "video/old-untagged")

	added := s.as("oss").set(t, source, written).ok(t)
	assert.NotEmpty(t, added.notes())
	assert.Len(t, answer(s.a.Do(t, http.MethodGet, "/"+source+"?replication=", "")).rules(t), 4)
	requireAsWritten(t, written, s.as("oss").get(t, source), "Rule/Status=doing", "Rule/ID="+added.Header.Get("x-oss-replication-rule-id"))

	s.a.Put(t, source, "source1/untagged")
	s.a.Put(t, source, "source1/other-value", "env=production")
	s.a.Put(t, source, "audio/env", "env=test")
	s.a.Put(t, source, "source1/env", "env=test")
	s.a.Put(t, source, "video/dept", "dept=dev")
	s.a.Put(t, source, "video/both", "env=test", "dept=dev")
	s.a.Delete(t, source, "video/dept")
	s.requireCopied(t, source, backup, "video/old", "source1/env", "video/dept", "video/both")
	assert.Empty(t, s.b.Markers(t, backup), "the action PUT copies no deletes")
}

func TestWithoutTheMoverAllOfTwoTagsIsRefusedRatherThanCopyingMore(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, withoutMover)
	source, backup := s.buckets(t)

	message := s.as("oss").set(t, source, sampleTo(t, "oss-all-tags.xml", backup)).refused(t, http.StatusBadRequest, "InvalidRequest")
	assert.Contains(t, message, "tags")
	s.as("oss").get(t, source).refused(t, http.StatusNotFound, "NoSuchReplicationConfiguration")
	assert.Empty(t, s.a.Targets(t, source))
	s.a.Put(t, source, "video/one-tag", "env=production")
	s.requireCopied(t, source, backup)
}

func TestAZenkoPrefixLimitsWhatIsCopiedAndMarkersFollow(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	source, backup := s.buckets(t)
	written := sampleTo(t, "zenko-prefix.xml", backup)

	got := s.as("zenko").set(t, source, written).ok(t)
	assert.Empty(t, got.Body)
	assert.NotEmpty(t, got.Header.Get("x-amz-id-2"))
	requireAsWritten(t, written, s.as("zenko").get(t, source))

	for _, key := range []string{"taxdocs/a", "old/TaxDocs", "TaxDocs/a", "TaxDocs2026"} {
		s.a.Put(t, source, key)
	}
	s.requireCopied(t, source, backup, "TaxDocs/a", "TaxDocs2026")
	s.a.Delete(t, source, "taxdocs/a")
	s.a.Delete(t, source, "TaxDocs/a")
	s.a.AwaitReplicated(t, source)
	assert.Equal(t, []string{"TaxDocs/a"}, s.b.Markers(t, backup))
}
