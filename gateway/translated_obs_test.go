package gateway

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// obsClient uses a host name, since for an address the SDK gives up its own signature.
func (f *fixture) obsClient(signature obs.SignatureType) *obs.ObsClient {
	transport := &http.Transport{DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, f.Listener.Addr().String())
	}}
	client, err := obs.New("app", userSecret, "http://gw.localhost", obs.WithSignature(signature), obs.WithHttpTransport(transport), obs.WithMaxRetryCount(0))
	require.NoError(f.t, err)
	f.t.Cleanup(client.Close)
	return client
}

func TestOBSCallsWorkInEachSpelling(t *testing.T) {
	for signature, prefix := range map[obs.SignatureType]string{obs.SignatureObs: "x-obs-", obs.SignatureV2: "x-amz-", obs.SignatureV4: "x-amz-"} {
		t.Run(string(signature), func(t *testing.T) {
			client, name := start(t).obsClient(signature), "spelled-"+strings.ToLower(string(signature))
			_, err := client.CreateBucket(&obs.CreateBucketInput{Bucket: name, StorageClass: obs.StorageClassWarm, BucketLocation: obs.BucketLocation{Location: "cn-north-4"}})
			require.NoError(t, err)
			location, err := client.GetBucketLocation(name)
			require.NoError(t, err)
			assert.Equal(t, "site-a", location.Location)
			described, err := client.GetBucketMetadata(&obs.GetBucketMetadataInput{Bucket: name})
			require.NoError(t, err)
			assert.Equal(t, "site-a STANDARD", described.Location+" "+string(described.StorageClass))
			all, err := client.ListBuckets(&obs.ListBucketsInput{QueryLocation: true, MaxKeys: 1, Marker: name[:len(name)-1] + string(name[len(name)-1]-1)})
			require.NoError(t, err)
			require.Len(t, all.Buckets, 1)
			assert.Equal(t, name+" site-a", all.Buckets[0].Name+" "+all.Buckets[0].Location)

			put := &obs.PutObjectInput{Body: strings.NewReader("0123456789")}
			put.Bucket, put.Key, put.StorageClass, put.Metadata = name, oddKey, obs.StorageClassWarm, map[string]string{"colour": "green"}
			_, err = client.PutObject(put)
			require.NoError(t, err)
			copying := &obs.CopyObjectInput{CopySourceBucket: name, CopySourceKey: oddKey}
			copying.Bucket, copying.Key = name, "copy"
			_, err = client.CopyObject(copying)
			require.NoError(t, err)

			get := &obs.GetObjectInput{RangeStart: 2, RangeEnd: 4}
			get.Bucket, get.Key = name, "copy"
			object, err := client.GetObject(get)
			require.NoError(t, err)
			data, err := io.ReadAll(object.Body)
			require.NoError(t, err)
			require.NoError(t, object.Body.Close())
			assert.Equal(t, "234 green", string(data)+" "+object.Metadata["colour"])

			list := &obs.ListObjectsInput{Bucket: name}
			list.EncodingType = "url"
			listed, err := client.ListObjects(list)
			require.NoError(t, err)
			require.Len(t, listed.Contents, 2)
			assert.Equal(t, oddKey, listed.Contents[1].Key)

			copying.MetadataDirective = obs.ReplaceNew
			_, err = client.CopyObject(copying)
			require.ErrorContains(t, err, prefix+"metadata-directive")
			_, err = client.RenameFile(&obs.RenameFileInput{Bucket: name, Key: "copy", NewObjectKey: "renamed"})
			require.ErrorContains(t, err, "Code=NotImplemented")

			deleted, err := client.DeleteObjects(&obs.DeleteObjectsInput{Bucket: name, EncodingType: "url", Objects: []obs.ObjectToDelete{{Key: oddKey}, {Key: "copy"}}})
			require.NoError(t, err)
			require.Len(t, deleted.Deleteds, 2)
			assert.Equal(t, oddKey, deleted.Deleteds[0].Key)
			_, err = client.GetObjectMetadata(&obs.GetObjectMetadataInput{Bucket: name, Key: oddKey})
			require.ErrorContains(t, err, "Code=NoSuchKey")
			_, err = client.DeleteBucket(name)
			require.NoError(t, err)
		})
	}
}
