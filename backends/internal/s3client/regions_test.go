package s3client_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/internal/s3client"
)

func TestWithoutAnEndpointABucketIsFollowedToItsRegionsHost(t *testing.T) {
	const home, away = "photos.s3.us-east-1.amazonaws.com", "photos.s3.ap-south-1.amazonaws.com"
	var hosts []string
	// This takes the place of the network, so nothing is dialled.
	offline := func(o *s3.Options) {
		o.HTTPClient = smithyhttp.ClientDoFunc(func(r *http.Request) (*http.Response, error) {
			hosts = append(hosts, r.URL.Host)
			answer := httptest.NewRecorder()
			if r.URL.Host != away {
				answer.Header().Set("X-Amz-Bucket-Region", "ap-south-1")
				answer.WriteHeader(http.StatusMovedPermanently)
			}
			return answer.Result(), nil
		})
	}
	client, err := s3client.New(t.Context(), backends.Settings{Name: "aws", AccessKey: "key", SecretKey: "secret"},
		s3client.Store{Title: "AWS", DefaultRegion: "us-east-1", Amazon: true})
	require.NoError(t, err)
	for range 2 {
		require.NoError(t, client.Read(t.Context(), "photos", func(ctx context.Context, api *s3.Client, option s3client.Option) error {
			_, err := api.GetBucketVersioning(ctx, &s3.GetBucketVersioningInput{Bucket: new("photos")}, option, offline)
			return err
		}))
	}
	assert.Equal(t, []string{home, away, away}, hosts)
}
