package signature

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var oddKeys = []string{"plain", "a b+c", "报告/é.txt", "a//b", "100%2F", "q?x=1&y#z", "*~!'()[]:@,;$", "dir/"}

// listen gives a server, and the requests that reach it.
func listen(t *testing.T) (string, <-chan *http.Request) {
	requests := make(chan *http.Request, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		requests <- r.Clone(context.Background())
		if r.Method == http.MethodDelete {
			w.WriteHeader(http.StatusNoContent)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func TestAWSSDKRequestsVerifyUntilAltered(t *testing.T) {
	endpoint, requests := listen(t)
	options := s3.Options{
		BaseEndpoint: &endpoint, Region: "eu-central-3", UsePathStyle: true,
		Credentials: credentials.NewStaticCredentialsProvider(accessKey, secretKey, ""),
	}
	client := s3.New(options)
	options.BaseEndpoint, options.UsePathStyle = aws.String("http://gw.localhost:9700"), false
	virtualHost := s3.New(options)

	for _, key := range oddKeys {
		_, err := client.PutObject(t.Context(), &s3.PutObjectInput{
			Bucket: aws.String("photos"), Key: &key, Body: strings.NewReader("data"), Metadata: map[string]string{"note": "two  spaces"},
		})
		require.NoError(t, err)
		assert.Equal(t, AWSV4, requireOnlyUnalteredVerifies(t, <-requests, time.Now()).Scheme)

		_, err = client.ListObjectsV2(t.Context(), &s3.ListObjectsV2Input{Bucket: aws.String("photos"), Prefix: &key})
		require.NoError(t, err)
		requireOnlyUnalteredVerifies(t, <-requests, time.Now())

		for _, signer := range []*s3.Client{client, virtualHost} {
			presigned, err := s3.NewPresignClient(signer).PresignGetObject(t.Context(), &s3.GetObjectInput{
				Bucket: aws.String("photos"), Key: &key, ResponseContentDisposition: aws.String(`attachment; filename="a b"`),
			})
			require.NoError(t, err)
			assert.True(t, requireOnlyUnalteredVerifies(t, httptest.NewRequest(http.MethodGet, presigned.URL, nil), time.Now()).Presigned)
		}
	}
}

func TestOSSSDKRequestsVerifyUntilAltered(t *testing.T) {
	for scheme, version := range map[Scheme]oss.AuthVersionType{OSSV1: oss.AuthV1, OSSV2: oss.AuthV2, OSSV4: oss.AuthV4} {
		t.Run(scheme.String(), func(t *testing.T) {
			endpoint, requests := listen(t)
			client, err := oss.New(endpoint, accessKey, secretKey,
				oss.AuthVersion(version), oss.Region("cn-hangzhou"), oss.AdditionalHeaders([]string{"Cache-Control"}))
			require.NoError(t, err)
			bucket, err := client.Bucket("photos")
			require.NoError(t, err)
			for _, key := range oddKeys {
				require.NoError(t, bucket.PutObject(key, strings.NewReader("data"), oss.Meta("note", "two  spaces"), oss.CacheControl("no-cache")))
				claim := requireOnlyUnalteredVerifies(t, <-requests, time.Now())
				assert.Equal(t, scheme, claim.Scheme)
				assert.Equal(t, FamilyOSS, claim.Scheme.Family())

				require.NoError(t, bucket.DeleteObject(key, oss.VersionId("a+b c/=")))
				requireOnlyUnalteredVerifies(t, <-requests, time.Now())

				address, err := bucket.SignURL(key, oss.HTTPGet, 60, oss.ResponseContentType("text/plain; charset=utf-8"))
				require.NoError(t, err)
				presigned := httptest.NewRequest(http.MethodGet, address, nil)
				assert.True(t, requireOnlyUnalteredVerifies(t, presigned, time.Now()).Presigned)
				assert.ErrorContains(t, check(presigned, time.Now().Add(2*time.Minute), secretKey), "expired")
			}
		})
	}
}
