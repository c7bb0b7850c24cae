package e2e

import (
	"testing"

	"github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss"
	"github.com/aliyun/alibabacloud-oss-go-sdk-v2/oss/credentials"
	"github.com/stretchr/testify/require"
)

// alibabaV2 is alibabacloud-oss-go-sdk-v2, which signs with V4 and puts the bucket in the host.
type alibabaV2 struct{ client *oss.Client }

func connectAlibabaV2(t *testing.T, g *gateway) application {
	u := account("app")
	return alibabaV2{oss.NewClient(oss.LoadDefaultConfig().
		WithCredentialsProvider(credentials.NewStaticCredentialsProvider(u.AccessKey, u.SecretKey)).
		WithRegion("cn-hangzhou").WithEndpoint(g.namedEndpoint()).WithHttpClient(keepAliveClient(t)))}
}

func (a alibabaV2) makeBucket(t *testing.T, bucket string) {
	_, err := a.client.PutBucket(t.Context(), &oss.PutBucketRequest{Bucket: &bucket})
	require.NoError(t, err)
}

func (a alibabaV2) enableVersioning(t *testing.T, bucket string) {
	_, err := a.client.PutBucketVersioning(t.Context(), &oss.PutBucketVersioningRequest{
		Bucket: &bucket, VersioningConfiguration: &oss.VersioningConfiguration{Status: oss.VersionEnabled},
	})
	require.NoError(t, err)
}

// setRule names the transfer type, as it must for OSS itself: the SDK would send an empty one.
func (a alibabaV2) setRule(t *testing.T, bucket string, r sdkRule) {
	_, err := a.client.PutBucketReplication(t.Context(), &oss.PutBucketReplicationRequest{
		Bucket: &bucket,
		ReplicationConfiguration: &oss.ReplicationConfiguration{Rules: []oss.ReplicationRule{{
			ID:          &r.ID,
			PrefixSet:   &oss.ReplicationPrefixSet{Prefixs: []string{r.Prefix}},
			Destination: &oss.ReplicationDestination{Bucket: &r.Bucket, Location: new(backupLocation), TransferType: oss.TransferTypeInternal},
		}}},
	})
	require.NoError(t, err)
}

func (a alibabaV2) deleteRule(t *testing.T, bucket, id string) {
	_, err := a.client.DeleteBucketReplication(t.Context(), &oss.DeleteBucketReplicationRequest{
		Bucket: &bucket, ReplicationRules: &oss.ReplicationRules{IDs: []string{id}},
	})
	require.NoError(t, err)
}

func (a alibabaV2) upload(t *testing.T, bucket string, from folder) {
	for _, key := range from.keys {
		_, err := a.client.NewUploader().UploadFile(t.Context(), &oss.PutObjectRequest{Bucket: &bucket, Key: &key}, from.path(key))
		require.NoError(t, err, key)
	}
}

func (a alibabaV2) download(t *testing.T, bucket string, to folder) {
	for _, key := range to.keys {
		var err error
		if request := (&oss.GetObjectRequest{Bucket: &bucket, Key: &key}); isLarge(key) {
			_, err = a.client.NewDownloader().DownloadFile(t.Context(), request, to.path(key))
		} else {
			_, err = a.client.GetObjectToFile(t.Context(), request, to.path(key))
		}
		require.NoError(t, err, key)
	}
}

func (a alibabaV2) list(t *testing.T, bucket string) (keys []string) {
	for pages := a.client.NewListObjectsV2Paginator(&oss.ListObjectsV2Request{Bucket: &bucket}); pages.HasNext(); {
		page, err := pages.NextPage(t.Context())
		require.NoError(t, err)
		for _, object := range page.Contents {
			keys = append(keys, oss.ToString(object.Key))
		}
	}
	return keys
}

func (a alibabaV2) presign(t *testing.T, bucket, key string) string {
	link, err := a.client.Presign(t.Context(), &oss.GetObjectRequest{Bucket: &bucket, Key: &key})
	require.NoError(t, err)
	return link.URL
}

func (a alibabaV2) remove(t *testing.T, bucket, key string) {
	_, err := a.client.DeleteObject(t.Context(), &oss.DeleteObjectRequest{Bucket: &bucket, Key: &key})
	require.NoError(t, err)
}

func (a alibabaV2) destroy(t *testing.T, bucket string) {
	page, err := a.client.ListObjectVersions(t.Context(), &oss.ListObjectVersionsRequest{Bucket: &bucket})
	require.NoError(t, err)
	var all []oss.DeleteObject
	for _, v := range page.ObjectVersions {
		all = append(all, oss.DeleteObject{Key: v.Key, VersionId: v.VersionId})
	}
	for _, m := range page.ObjectDeleteMarkers {
		all = append(all, oss.DeleteObject{Key: m.Key, VersionId: m.VersionId})
	}
	result, err := a.client.DeleteMultipleObjects(t.Context(), &oss.DeleteMultipleObjectsRequest{Bucket: &bucket, Delete: &oss.Delete{Objects: all}})
	require.NoError(t, err)
	require.Len(t, result.DeletedObjects, len(all))
	_, err = a.client.DeleteBucket(t.Context(), &oss.DeleteBucketRequest{Bucket: &bucket})
	require.NoError(t, err)
}
