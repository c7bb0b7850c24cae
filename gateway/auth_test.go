package gateway

import (
	"net/http"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWrongSecretChangesNothing(t *testing.T) {
	f, bucket := start(t), siteA.Bucket(t, "source")
	wrong := signedV4("app", "another-secret")
	assertRefused(t, f.do(http.MethodPut, "/"+bucket+"/key", "data", wrong), http.StatusForbidden, "SignatureDoesNotMatch")
	assertRefused(t, f.putRules(bucket, s3Rules(siteB.Bucket(t, "far")), wrong), http.StatusForbidden, "SignatureDoesNotMatch")
	assert.Empty(t, siteA.Keys(t, bucket))
	assert.Empty(t, siteA.Targets(t, bucket))
}

func TestAReadOnlyUserReadsAndChangesNothing(t *testing.T) {
	f, bucket, backup := start(t), siteA.Bucket(t, "source"), siteB.Bucket(t, "far")
	siteA.Put(t, bucket, "key")
	requireOK(t, f.putRules(bucket, s3Rules(backup), as("app")))
	for _, target := range []string{"/key", "?list-type=2", "?replication", "?replicationProgress"} {
		requireOK(t, f.do(http.MethodGet, "/"+bucket+target, "", as("reader")))
	}
	for _, call := range [][2]string{
		{http.MethodPut, "/new"}, {http.MethodDelete, "/key"}, {http.MethodPost, "?delete"}, {http.MethodPut, "-new"},
		{http.MethodPut, "?replication"}, {http.MethodDelete, "?replication"}, {http.MethodPut, "?rtc"},
		{http.MethodPost, "?replication&comp=add"}, {http.MethodPost, "?replication&comp=delete"},
	} {
		assertRefused(t, f.do(call[0], "/"+bucket+call[1], "", as("reader")), http.StatusForbidden, "read-only")
	}
	assert.Len(t, siteA.Versions(t, bucket), 1)
	assert.Len(t, siteA.Targets(t, bucket), 1)
}

func TestAConfinedUserReachesOnlyItsBuckets(t *testing.T) {
	f, own, other := start(t), siteA.Bucket(t, "own"), siteA.Bucket(t, "other")
	siteA.Put(t, own, "mine")
	siteA.Put(t, other, "theirs")
	copyFrom := func(source string) step { return header("X-Amz-Copy-Source", source) }
	const denied = "AccessDenied"

	requireOK(t, f.do(http.MethodPut, "/"+own+"/copy", "", copyFrom(own+"/mine"), as("confined")))
	assertRefused(t, f.do(http.MethodGet, "/"+other+"/theirs", "", as("confined")), http.StatusForbidden, denied)
	assertRefused(t, f.do(http.MethodGet, "/"+own, "", host(other+".gw.localhost"), as("confined")), http.StatusForbidden, denied)
	assertRefused(t, f.do(http.MethodGet, "/"+other+"?replication", "", as("confined")), http.StatusForbidden, denied)
	assertRefused(t, f.do(http.MethodPut, "/"+own+"/taken", "", copyFrom("/"+other+"/theirs"), as("confined")), http.StatusForbidden, denied)
	for _, answer := range []int{
		f.do(http.MethodGet, "/"+own+"/../"+other+"/theirs", "", as("confined")).Status,
		f.do(http.MethodPut, "/"+own+"/taken", "", copyFrom(own+"/../"+other+"/theirs"), as("confined")).Status,
		f.putRules(own, s3Rules(other), as("confined")).Status,
	} {
		assert.Contains(t, []int{http.StatusBadRequest, http.StatusForbidden}, answer)
	}
	assert.Equal(t, []string{"copy", "mine"}, siteA.Keys(t, own))
	assert.Empty(t, siteA.Targets(t, own))
}

func TestACopyReadsItsSourceOnTheSourcesBackend(t *testing.T) {
	f, near, far := start(t), siteA.Bucket(t, "near"), siteB.Bucket(t, "far")
	siteB.Put(t, far, "key")
	answer := f.do(http.MethodPut, "/"+near+"/copy", "", header("X-Amz-Copy-Source", far+"/key"), as("app"))
	assert.Equal(t, http.StatusOK, answer.Status, answer.Body)
	assert.Equal(t, []string{"copy"}, siteA.Keys(t, near))
}

func TestTheBucketListMergesBackendsAndShowsOnlyTheUsersOwn(t *testing.T) {
	f := start(t)
	near, far := siteA.Bucket(t, "own-listed"), siteB.Bucket(t, "far-own-listed")
	foreign, unreachable := siteA.Bucket(t, "other"), siteB.Bucket(t, "own-misplaced")
	list := func(input s3.ListBucketsInput) (names []string, pages int) {
		for paginator := s3.NewListBucketsPaginator(f.sdk("confined"), &input); paginator.HasMorePages(); pages++ {
			page, err := paginator.NextPage(t.Context())
			require.NoError(t, err)
			for _, bucket := range page.Buckets {
				assert.NotZero(t, aws.ToTime(bucket.CreationDate))
				names = append(names, *bucket.Name)
			}
		}
		return names, pages
	}

	all, _ := list(s3.ListBucketsInput{})
	assert.Subset(t, all, []string{near, far})
	assert.NotContains(t, all, foreign)
	assert.NotContains(t, all, unreachable)
	assert.IsIncreasing(t, all)

	paged, pages := list(s3.ListBucketsInput{MaxBuckets: aws.Int32(1)})
	assert.Equal(t, all, paged)
	assert.Len(t, all, pages)

	prefixed, _ := list(s3.ListBucketsInput{Prefix: &far})
	assert.Equal(t, []string{far}, prefixed)
}
