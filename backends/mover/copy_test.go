package mover_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/mover"
	"replgate/internal/miniotest"
	"replgate/translate"
)

func TestVersionsAndMarkersArriveOnceAndInOrderThoughAnswersAreLost(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.from.put("k", "old")
		r.relays["b"].set(losingAnswers())
		r.set(everything())
		r.from.put("k", "same")
		r.from.directly().put("k", "same")
		r.from.delete("k")
		r.from.put("k", "last")
		r.settle()
		assert.Equal(t, []string{"old", "same", "same", marker, "last"}, r.to.history("k"))
		assert.Zero(t, r.count("mover_writes"))
	})
}

func TestARuleStartsExactlyWhenItIsSetAndWhenItWidens(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		source := r.from.directly()
		source.put("a/before", "x")
		r.set(translate.Rule{Filter: under("a/")})
		source.put("a/after", "x")
		source.put("b/before", "x")
		r.set(translate.Rule{Filter: under("a/", "b/")})
		source.put("b/after", "x")
		r.settle()
		assert.Equal(t, []string{"a/after", "b/after"}, r.to.keys())

		r.set(translate.Rule{Filter: under("b/"), Existing: translate.CopyExisting})
		source.put("a/late", "x")
		r.settle()
		assert.Equal(t, []string{"a/after", "b/after", "b/before"}, r.to.keys())
	})
}

func TestDeletesMadeBeforeARuleAskedForThemAreNotRepeated(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(translate.Rule{Existing: translate.CopyExisting})
		version := r.from.put("removed", "x")
		r.from.put("hidden", "x")
		r.settle()
		r.from.directly().deleteVersion("removed", version)
		r.from.directly().delete("hidden")
		r.set(everything())
		r.settle()
		assert.Equal(t, []string{"x"}, r.to.history("removed"))
		assert.Equal(t, []string{"x"}, r.to.history("hidden"))
	})
}

func TestADeletedExistingObjectDoesNotComeBackToLife(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.from.put("k", "x")
		marked := r.from.delete("k")
		r.set(everything())
		r.settle()
		assert.Equal(t, []string{"x", marker}, r.to.history("k"))
		r.from.deleteVersion("k", marked)
		r.settle()
		assert.Equal(t, []string{"x"}, r.to.history("k"))
	})
}

func TestATagChangeIsAPutOfThatVersion(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		existing := r.from.put("existing", "x")
		r.set(translate.Rule{Filter: inEnv("prod")}, translate.Rule{Filter: inEnv("test")})
		older := r.from.put("k", "older")
		newer := r.from.put("k", "newer", "env=prod")
		r.settle()
		require.Equal(t, []string{"k"}, r.to.keys())
		assert.Empty(t, r.status("k", older))

		r.from.setEnv("existing", existing, "prod")
		r.from.setEnv("k", older, "prod")
		r.from.setEnv("k", newer, "test")
		r.settle()
		assert.Equal(t, []string{"existing", "k"}, r.to.keys())
		history := r.to.history("k")
		assert.Equal(t, []string{"older", "newer"}, history[max(0, len(history)-2):], "the newer version stays current")
		assert.Contains(t, r.to.tagsOf("k"), "test")
		assert.Equal(t, mover.StatusCompleted, r.status("k", older))
	})
}

func TestTheScanFindsTagChangesWhereTagsAreListed(t *testing.T) {
	t.Parallel()
	r := newRig(t, postgres.URL(t), "minio", "minio")
	version := r.from.put("k", "x")
	r.set(translate.Rule{Filter: inEnv("prod")})
	r.settle()
	require.Empty(t, r.to.keys())
	r.from.directly().setEnv("k", version, "prod")
	r.settle()
	assert.Equal(t, []string{"k"}, r.to.keys())
}

func TestAVersionRemovedBeforeItsTurnStillDecidesItsDelete(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(translate.Rule{Filter: inEnv("prod"), Deletes: translate.AllDeletes, Existing: translate.CopyExisting})
		r.from.put("selected", "kept", "env=prod")
		r.from.put("other", "kept", "env=prod")
		r.settle()
		r.stop()
		for key, tag := range map[string]string{"selected": "env=prod", "other": "env=test"} {
			version := r.from.put(key, "x", tag)
			r.from.delete(key)
			r.from.deleteVersion(key, version)
		}
		r.start()
		r.settle()
		assert.Equal(t, []string{"kept", marker}, r.to.history("selected"))
		assert.Equal(t, []string{"kept"}, r.to.history("other"))
	})
}

func TestWhatAnEarlierRuleDeliveredIsNotCopiedAgain(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		first := r.from.put("k", "1")
		r.from.delete("k")
		r.from.put("k", "2")
		r.from.put("plain", "x")
		r.settle()
		r.set()
		uploads := r.relays["b"].uploads.Load()
		r.set(everything())
		r.settle()
		assert.Equal(t, []string{"1", marker, "2"}, r.to.history("k"))
		assert.Equal(t, uploads, r.relays["b"].uploads.Load())

		r.from.deleteVersion("k", first)
		r.settle()
		assert.Equal(t, []string{marker, "2"}, r.to.history("k"))
	})
}

func TestWhatTheStoreItselfReplicatedIsNotCopiedAgain(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		siteA.MC(t, "replicate", "add", "local/"+r.from.Name, "--remote-bucket", siteB.URL()+"/"+r.to.Name)
		r.from.put("k", "x")
		siteA.AwaitReplicated(t, r.from.Name)
		r.from.do(http.MethodDelete, "?replication", "")
		r.set(everything())
		r.settle()
		assert.Equal(t, []string{"x"}, r.to.history("k"))
		assert.Zero(t, r.relays["b"].uploads.Load())
	})
}

func TestTwoWayRulesSettleButAUsersCopyOfAReplicaTravels(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.from.set(r.to, everything())
		r.to.set(r.from, everything())
		settle := func() {
			for range 2 {
				r.from.settle(r.to)
				r.to.settle(r.from)
			}
		}
		r.from.put("from-a", "x")
		r.to.put("from-b", "y")
		r.to.delete("from-b")
		settle()
		_, err := siteB.Client().CopyObject(t.Context(), &s3.CopyObjectInput{Bucket: &r.to.Name, Key: new("copy"), CopySource: new(r.to.Name + "/from-a")})
		require.NoError(t, err)
		settle()
		for _, side := range []bucket{r.from, r.to} {
			assert.Equal(t, []string{"x"}, side.history("from-a"))
			assert.Equal(t, []string{"y", marker}, side.history("from-b"))
			assert.Equal(t, []string{"x"}, side.history("copy"))
		}
	})
}

func TestUnversionedBucketsFollowOverwritesAndDeletesButKeepTheDestinationsOwn(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.unversioned()
		r.to.put("theirs", "own")
		r.set(everything())
		for _, key := range []string{"untouched", "kept", "deleted", "deleted-directly", "replaced-there"} {
			r.from.put(key, "1")
		}
		r.settle()
		r.to.put("replaced-there", "own")
		r.from.directly().put("kept", "2")
		r.from.delete("deleted")
		r.from.delete("theirs")
		r.from.directly().delete("deleted-directly")
		r.from.directly().delete("replaced-there")
		r.settle()
		assert.Equal(t, []string{"kept", "replaced-there", "theirs", "untouched"}, r.to.keys())
		assert.Equal(t, []string{"2"}, r.to.history("kept"))
		assert.Equal(t, mover.StatusCompleted, r.status("kept", ""))
	})
}

func TestAnyKeyIsRecorded(t *testing.T) {
	inBothSetups(t, func(t *testing.T, r *rig) {
		r.set(everything())
		r.settle()
		keys := []string{"报告 &<'\"%s$1", "a+b", "a/b", "Z", "é"}
		for _, key := range keys {
			r.from.put(key, "x")
		}
		slices.Sort(keys)
		siteB.AwaitKeys(t, r.to.Name, keys...)
	})
}

func TestABackfillOfSeveralPagesCostsAboutOneReadAndOneWriteAnObject(t *testing.T) {
	t.Parallel()
	const objects = 200
	r := newRig(t, postgres.URL(t), "s3", "s3")
	for n := range objects {
		r.from.do(http.MethodPut, fmt.Sprintf("/%04d", n), "x")
	}
	r.relays["b"].stall("0150")
	r.set(everything())
	var fractions []float64
	miniotest.Await(t, "most of the backfill", func() bool {
		fractions = append(fractions, r.progress().Existing)
		return slices.Max(fractions) > 0.95
	})
	assert.Less(t, slices.Max(fractions), 1.0)
	assert.True(t, slices.IsSorted(fractions))
	r.relays["b"].mend()
	r.restart()
	r.settle()
	assert.Len(t, siteB.Versions(t, r.to.Name), objects)
	assert.Less(t, r.relays["a"].objectCalls.Load(), int64(objects+20))
	assert.Less(t, r.relays["b"].objectCalls.Load(), int64(objects+20))
	assert.Less(t, r.relays["b"].requests.Load(), int64(objects*3/2))
}
