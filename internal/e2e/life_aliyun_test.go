package e2e

import (
	"testing"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/require"
)

// aliyunPartSize is the caller's choice: this SDK has no default.
const aliyunPartSize = 5 * mebibyte

func connectAliyunGo(t *testing.T, g *gateway) application {
	u := account("app")
	client, err := oss.New(g.endpoint(), u.AccessKey, u.SecretKey)
	require.NoError(t, err)
	return aliyunGo{client: client}
}

func (a aliyunGo) makeBucket(t *testing.T, bucket string) {
	require.NoError(t, a.client.CreateBucket(bucket))
}

func (a aliyunGo) enableVersioning(t *testing.T, bucket string) {
	require.NoError(t, a.client.SetBucketVersioning(bucket, oss.VersioningConfig{Status: string(oss.VersionEnabled)}))
}

func (a aliyunGo) upload(t *testing.T, bucket string, from folder) {
	for _, key := range from.keys {
		if isLarge(key) {
			require.NoError(t, a.bucket(t, bucket).UploadFile(key, from.path(key), aliyunPartSize))
		} else {
			require.NoError(t, a.bucket(t, bucket).PutObjectFromFile(key, from.path(key)), key)
		}
	}
}

func (a aliyunGo) download(t *testing.T, bucket string, to folder) {
	for _, key := range to.keys {
		if isLarge(key) {
			require.NoError(t, a.bucket(t, bucket).DownloadFile(key, to.path(key), aliyunPartSize))
		} else {
			require.NoError(t, a.bucket(t, bucket).GetObjectToFile(key, to.path(key)), key)
		}
	}
}

func (a aliyunGo) list(t *testing.T, bucket string) (keys []string) {
	for page := (oss.ListObjectsResult{IsTruncated: true}); page.IsTruncated; {
		var err error
		page, err = a.bucket(t, bucket).ListObjects(oss.Marker(page.NextMarker))
		require.NoError(t, err)
		for _, object := range page.Objects {
			keys = append(keys, object.Key)
		}
	}
	return keys
}

func (a aliyunGo) presign(t *testing.T, bucket, key string) string {
	link, err := a.bucket(t, bucket).SignURL(key, oss.HTTPGet, 600)
	require.NoError(t, err)
	return link
}

func (a aliyunGo) remove(t *testing.T, bucket, key string) {
	require.NoError(t, a.bucket(t, bucket).DeleteObject(key))
}

func (a aliyunGo) destroy(t *testing.T, bucket string) {
	page, err := a.bucket(t, bucket).ListObjectVersions()
	require.NoError(t, err)
	var all []oss.DeleteObject
	for _, v := range page.ObjectVersions {
		all = append(all, oss.DeleteObject{Key: v.Key, VersionId: v.VersionId})
	}
	for _, m := range page.ObjectDeleteMarkers {
		all = append(all, oss.DeleteObject{Key: m.Key, VersionId: m.VersionId})
	}
	result, err := a.bucket(t, bucket).DeleteObjectVersions(all)
	require.NoError(t, err)
	require.Len(t, result.DeletedObjectsDetail, len(all))
	require.NoError(t, a.client.DeleteBucket(bucket))
}
