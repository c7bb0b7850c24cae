package objectstore

import (
	"net/http"
	"net/url"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

// replay copies a history as the mover does, and gives the replicas' IDs.
func replay(t *testing.T, from, to Bucket, versions []Version) (ids []string) {
	var copied Copied
	for _, v := range versions {
		var err error
		if v.Marker {
			copied, err = CopyMarker(t.Context(), from, to, v, copied.Modified)
		} else {
			copied, err = Copy(t.Context(), from, to, v, CopyOptions{After: copied.Modified})
		}
		require.NoError(t, err)
		ids = append(ids, copied.VersionID)
	}
	return ids
}

func TestRepeatedWritesToMinIOKeepOrderAndMakeNoDuplicates(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		from, to := versionedBucket(t, kind), versionedBucket(t, config.MinIO)
		for i := range 4 {
			put(t, from, "k", []byte(strconv.Itoa(i)))
			remove(t, from, "k")
		}
		putInParts(t, from, "k", noise(large), large)
		put(t, from, "k", []byte("last"))
		versions := history(t, from, "k")
		for i := range versions {
			versions[i].Modified = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		ids := replay(t, from, to, versions)
		assert.Equal(t, ids, replay(t, from, to, versions))

		replicas := history(t, to, "k")
		require.Equal(t, ids, idsOf(replicas))
		assert.Equal(t, "last", string(read(t, to, "k", "")))
		for i, replica := range replicas {
			id, _ := to.ReplicaID(from, versions[i])
			assert.Equal(t, id, replica.ID)
			assert.Equal(t, kind != config.Local, replica.ID == versions[i].ID, "a UUID is kept")
			assert.Equal(t, versions[i].Marker, replica.Marker)
			assert.WithinDuration(t, versions[i].Modified, replica.Modified, time.Second)
			if !replica.Marker {
				assert.Equal(t, from.OriginOf(versions[i]), replica.Details.Origin)
			}
		}
	})
}

func TestAMarkerAndAFolderReachMinIOWithNothingBeforeThem(t *testing.T) {
	from, to := versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	put(t, from, "k", nil)
	put(t, from, "folder/", nil)
	for _, v := range []Version{remove(t, from, "k"), history(t, from, "folder/")[0]} {
		ids := replay(t, from, to, []Version{v, v})
		assert.Equal(t, ids[:1], idsOf(history(t, to, v.Key)))
		require.NoError(t, to.DeleteVersion(t.Context(), v.Key, ids[0]))
		assert.Empty(t, history(t, to, v.Key))
	}
}

func TestMinIOsOwnRulesSendNoReplicaOnward(t *testing.T) {
	from, middle, end := versionedBucket(t, config.Local), versionedBucket(t, config.MinIO), versionedBucket(t, config.MinIO)
	minio.MC(t, "replicate", "add", "local/"+middle.Name, "--remote-bucket", minio.URL()+"/"+end.Name,
		"--replicate", "delete,delete-marker,metadata-sync")
	native := put(t, middle, "native", nil)
	minio.AwaitKeys(t, end.Name, "native")
	minio.AwaitReplicated(t, middle.Name)

	put(t, from, "k", nil)
	putInParts(t, from, "k", noise(large), large)
	remove(t, from, "k")
	ids := replay(t, from, middle, history(t, from, "k"))
	require.NoError(t, middle.SetTags(t.Context(), "k", ids[0], map[string]string{"a": "b"}))
	require.NoError(t, middle.SetTags(t.Context(), "k", ids[1], nil))
	require.NoError(t, middle.DeleteVersion(t.Context(), "native", native.ID))
	for _, id := range ids[:2] {
		replica, err := middle.Head(t.Context(), "k", id)
		require.NoError(t, err)
		assert.Equal(t, replicaStatus, replica.Header.Get(statusHeader))
	}

	put(t, middle, "sentinel", nil)
	minio.AwaitReplicated(t, middle.Name)
	minio.AwaitKeys(t, end.Name, "native", "sentinel")
	assert.Empty(t, history(t, end, "k"))
	assert.True(t, history(t, end, "native")[0].Details.Replica, "MinIO's own replicas are recognized in a listing")

	put(t, end, "only-at-the-target", nil)
	require.Equal(t, http.StatusOK, minio.Do(t, http.MethodGet, "/"+middle.Name+"/only-at-the-target", "").Status)
	_, err := middle.Head(t.Context(), "only-at-the-target", "")
	require.ErrorIs(t, err, ErrNotFound)
}

func TestAUsersCopyOfAReplicaIsNoReplica(t *testing.T) {
	onEachStore(t, func(t *testing.T, kind config.BackendType) {
		from, to, other := versionedBucket(t, config.MinIO), versionedBucket(t, kind), versionedBucket(t, kind)
		source := to.Name + "/k?versionId=" + mustCopy(t, from, to, put(t, from, "k", noise(10))).VersionID
		places := map[Bucket]string{to: "k2", other: "k"}
		if kind == config.MinIO {
			places[to] = "k"
		}
		for b, key := range places {
			put(t, b, key, nil, "X-Amz-Copy-Source", source)
			object, err := b.Head(t.Context(), key, "")
			require.NoError(t, err)
			require.NotEmpty(t, object.Header.Get(markHeader))
			assert.False(t, object.Replica, key)
		}
	})
}

func TestAVersionUnderLegalHoldOutlivesAReplicatedDelete(t *testing.T) {
	b := Bucket{Store: storeOf(t, realBackends[config.MinIO]), Name: "locked-" + strconv.FormatInt(bucketCount.Add(1), 10)}
	must(t, b, request{method: http.MethodPut, header: http.Header{"X-Amz-Bucket-Object-Lock-Enabled": {"true"}}})
	v := put(t, b, "k", nil)
	hold, _ := request{method: http.MethodPut, key: "k", query: url.Values{"legal-hold": {""}}}.withContent([]byte("<LegalHold><Status>ON</Status></LegalHold>"))
	must(t, b, hold)
	require.ErrorIs(t, b.DeleteVersion(t.Context(), "k", v.ID), ErrRefused)
}
