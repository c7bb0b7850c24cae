package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestARuleWrittenInEachDialectIsReadInEachOther(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	for _, writer := range allDialects() {
		t.Run(writer, func(t *testing.T) {
			t.Parallel()
			source, backup := s.buckets(t)
			s.as(writer).set(t, source, oneRule(writer, "reports", oddPrefix, backup)).ok(t)

			for _, reader := range allDialects() {
				t.Run("read as "+reader, func(t *testing.T) {
					shown := s.as(reader).get(t, source)
					rule := shown.onlyRule(t)
					assert.Equal(t, "reports", rule.ID)
					assert.Equal(t, []string{oddPrefix}, rule.prefixes())
					assert.Equal(t, bucketAs(reader, backup), rule.Destination.Bucket)
					if writer == "oss" && reader != "oss" && reader != "s3" {
						assert.NotEmpty(t, shown.notes(), "the reader has no way to say that deletes of a version follow")
					}

					// A reader may write what it saw, which must then select the same keys. OSS's Status is for answers only.
					twin := s.a.Bucket(t, "twin")
					s.as(reader).set(t, twin, strings.Replace(shown.Body, text("Status", "doing"), "", 1)).ok(t)
					s.a.Put(t, twin, "elsewhere/"+reader)
					s.a.Put(t, twin, oddPrefix+reader)
					s.a.AwaitReplicated(t, twin)
					assert.Contains(t, s.b.Keys(t, backup), oddPrefix+reader)
					assert.NotContains(t, s.b.Keys(t, backup), "elsewhere/"+reader)
				})
			}
		})
	}
}

func TestAReaderThatWouldMisstateTheRulesGets409(t *testing.T) {
	t.Parallel()
	s := sharedSites(t)
	other := s.b.Bucket(t, "backup")
	for name, c := range map[string]struct {
		rules  func(backup string) []string
		reason string
	}{
		"a tag filter": {
			func(backup string) []string { return []string{filterRule("one", "1", backup, s3Tag("env", "prod"))} },
			"tag",
		},
		"two destinations": {
			func(backup string) []string {
				return []string{filterRule("one", "1", backup, text("Prefix", "a/")), filterRule("two", "2", other, text("Prefix", "b/"))}
			},
			"destination",
		},
	} {
		t.Run(name, func(t *testing.T) {
			source, backup := s.buckets(t)
			rules := c.rules(backup)
			s.as("s3").set(t, source, configuration("s3", rules...)).ok(t)

			for _, reader := range []string{"ionos", "zenko", "obs"} {
				got := s.as(reader).get(t, source)
				require.Equal(t, http.StatusConflict, got.Status, "%s: %s", reader, got.Body)
				assert.Contains(t, got.Body, c.reason, reader)
			}
			assert.Len(t, s.as("oss").get(t, source).rules(t), len(rules), "OSS can say it")
		})
	}
}
