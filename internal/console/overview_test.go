package console_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/monitor"
	"replgate/internal/state"
)

type overview struct {
	Monitor               string
	Total, Matching, Page int
	Counts                map[string]int
	Bundles               []bundle
	Flows                 []struct {
		Bucket, Health, Reason string
		Pending                *int
	}
}

type bundle struct {
	From, To, Health string
	Flows            int
}

func (o overview) buckets() (names []string) {
	for _, flow := range o.Flows {
		names = append(names, flow.Bucket)
	}
	return names
}

func TestTheOverviewOfAThousandBucketsIsSmallAndWorstFirst(t *testing.T) {
	f := setUp(t)
	f.see(thousandBuckets()...)
	answer := f.do(http.MethodGet, "/api/overview", nil)
	assert.Less(t, answer.Body.Len(), 16<<10)
	all := decoded[overview](t, answer, http.StatusOK)
	assert.Equal(t, []string{"bucket-0777", "bucket-1000", "bucket-0900"}, all.buckets()[:3])
	assert.Equal(t, []bundle{{"site", "vault", "failing", 1}, {"site", "vault", "behind", 10}, {"site", "vault", "flowing", 989}}, all.Bundles)

	found := get[overview](f, "/api/overview?q=BUCKET-07+site/&health=behind")
	assert.Equal(t, []string{"bucket-0700"}, found.buckets())
	assert.Equal(t, map[string]int{"failing": 1, "behind": 1, "flowing": 98}, found.Counts)
	assert.Equal(t, 1000, found.Total)
	assert.Zero(t, get[overview](f, "/api/overview?from=vault").Matching)
	assert.Zero(t, get[overview](f, "/api/overview?to=site").Matching)

	last := get[overview](f, "/api/overview?page=9000")
	assert.Equal(t, 20, last.Page)
	assert.Equal(t, "bucket-0999", last.buckets()[49])
}

func TestABucketThatCantBeReadIsNeverShownAsFlowing(t *testing.T) {
	f := setUp(t)
	sound, failing, uncounted := seen("sound", monitor.Flowing, 0), seen("failing", monitor.Failing, 0), seen("uncounted", monitor.Flowing, 0)
	sound.Fault, failing.Fault, uncounted.Flows[0].Counted = "it is down", "it is down", false
	f.see(sound, uncounted, failing, monitor.Bucket{Bucket: state.Bucket{Backend: "site", Name: "unseen"}, Fault: "no rights"})
	flows := get[overview](f, "/api/overview").Flows
	require.Len(t, flows, 4)
	for i, want := range []string{"failing: failing", "sound: unreadable", "unseen: unreadable", "uncounted: flowing"} {
		assert.Equal(t, want, flows[i].Bucket+": "+flows[i].Health)
	}
	assert.Equal(t, "no rights", flows[2].Reason)
	assert.Nil(t, flows[3].Pending, "a store that doesn't count has no zero to show")
}

func TestOneBackendThatIsNoLongerLookedAtMakesTheOverviewStale(t *testing.T) {
	f := setUp(t)
	assert.Equal(t, "current", get[overview](f, "/api/overview").Monitor)
	f.amend(func(s *monitor.Snapshot) { s.Backends[1].Checked = s.Taken.Add(-3 * time.Hour) })
	assert.Equal(t, "stale", get[overview](f, "/api/overview").Monitor)
}
