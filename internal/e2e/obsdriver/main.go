// Command obsdriver makes huaweicloud-sdk-go-obs calls for the end-to-end tests: a JSON request a
// line in, a reply a line out. It is a process of its own because the worker pool behind the SDK's
// UploadFile and DownloadFile has a data race, which would fail any test that runs with -race.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"
)

type request struct{ Call, Bucket, Key, File string }

type reply struct {
	Keys []string
	URL  string
}

func main() {
	if len(os.Args) != 5 {
		log.Fatal("usage: obsdriver ENDPOINT ACCESS_KEY SECRET_KEY native|compatible")
	}
	client, err := connect(os.Args[1], os.Args[2], os.Args[3], os.Args[4])
	if err == nil {
		err = serve(client)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func connect(endpoint, accessKey, secretKey, spelling string) (*obs.ObsClient, error) {
	// Every name leads to loopback. The SDK's own transport turns compression off too.
	transport := obs.WithHttpTransport(&http.Transport{
		DisableCompression: true,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			_, port, err := net.SplitHostPort(address)
			if err != nil {
				return nil, err
			}
			return new(net.Dialer).DialContext(ctx, network, net.JoinHostPort("127.0.0.1", port))
		},
	})
	if spelling == "native" {
		return obs.New(accessKey, secretKey, endpoint, transport, obs.WithSignature(obs.SignatureObs))
	}
	return obs.New(accessKey, secretKey, endpoint, transport)
}

func serve(client *obs.ObsClient) error {
	for requests := json.NewDecoder(os.Stdin); requests.More(); {
		var r request
		if err := requests.Decode(&r); err != nil {
			return err
		}
		result, err := answer(client, r)
		if err != nil {
			return fmt.Errorf("%s %s/%s: %w", r.Call, r.Bucket, r.Key, err)
		}
		if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
			return err
		}
	}
	return nil
}

func answer(client *obs.ObsClient, r request) (result reply, err error) {
	object := obs.ObjectOperationInput{Bucket: r.Bucket, Key: r.Key}
	switch r.Call {
	case "makeBucket":
		_, err = client.CreateBucket(&obs.CreateBucketInput{Bucket: r.Bucket})
	case "enableVersioning":
		enabled := obs.BucketVersioningConfiguration{Status: obs.VersioningStatusEnabled}
		_, err = client.SetBucketVersioning(&obs.SetBucketVersioningInput{Bucket: r.Bucket, BucketVersioningConfiguration: enabled})
	case "upload":
		_, err = client.PutFile(&obs.PutFileInput{PutObjectBasicInput: obs.PutObjectBasicInput{ObjectOperationInput: object}, SourceFile: r.File})
	case "uploadLarge":
		_, err = client.UploadFile(&obs.UploadFileInput{ObjectOperationInput: object, UploadFile: r.File})
	case "download", "downloadLarge":
		source := obs.GetObjectMetadataInput{Bucket: r.Bucket, Key: r.Key}
		_, err = client.DownloadFile(&obs.DownloadFileInput{GetObjectMetadataInput: source, DownloadFile: r.File})
	case "list":
		result.Keys, err = list(client, r.Bucket)
	case "presign":
		var link *obs.CreateSignedUrlOutput
		if link, err = client.CreateSignedUrl(&obs.CreateSignedUrlInput{Method: obs.HttpMethodGet, Bucket: r.Bucket, Key: r.Key}); err == nil {
			result.URL = link.SignedUrl
		}
	case "remove":
		_, err = client.DeleteObject(&obs.DeleteObjectInput{Bucket: r.Bucket, Key: r.Key})
	case "destroy":
		err = destroy(client, r.Bucket)
	default:
		err = errors.New("no such call")
	}
	return result, err
}

func list(client *obs.ObsClient, bucket string) (keys []string, err error) {
	for page := (&obs.ListObjectsOutput{IsTruncated: true}); page.IsTruncated; {
		if page, err = client.ListObjects(&obs.ListObjectsInput{Bucket: bucket, Marker: page.NextMarker}); err != nil {
			return nil, err
		}
		if page.IsTruncated && page.NextMarker == "" {
			return nil, errors.New("a page doesn't name the next")
		}
		for _, object := range page.Contents {
			keys = append(keys, object.Key)
		}
	}
	return keys, nil
}

func destroy(client *obs.ObsClient, bucket string) error {
	page, err := client.ListVersions(&obs.ListVersionsInput{Bucket: bucket})
	if err != nil {
		return err
	}
	var all []obs.ObjectToDelete
	for _, v := range page.Versions {
		all = append(all, obs.ObjectToDelete{Key: v.Key, VersionId: v.VersionId})
	}
	for _, m := range page.DeleteMarkers {
		all = append(all, obs.ObjectToDelete{Key: m.Key, VersionId: m.VersionId})
	}
	if _, err = client.DeleteObjects(&obs.DeleteObjectsInput{Bucket: bucket, Objects: all}); err != nil {
		return err
	}
	_, err = client.DeleteBucket(bucket)
	return err
}
