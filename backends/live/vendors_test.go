package live

import (
	"context"
	"strings"

	osssdk "github.com/aliyun/aliyun-oss-go-sdk/oss"
	awssdk "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	obssdk "github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"

	"replgate/backends"
	"replgate/backends/internal/s3client"
	"replgate/backends/obs"
	"replgate/backends/oss"
	"replgate/backends/s3"
)

type vendor struct {
	backend func(backends.Settings) (backends.Backend, error)
	admin   func(backends.Settings) (admin, error)
	// ownLocations says that the store checks a destination's location, and not its bucket.
	ownLocations bool
	progress     bool
}

// admin does to buckets what no backend does.
type admin struct{ create, enableVersioning, remove func(bucket string) error }

func vendors() map[string]vendor {
	newAWS := func(settings backends.Settings) (*s3.Backend, error) {
		return s3.NewAWS(context.Background(), settings)
	}
	return map[string]vendor{
		"aws":   {backend: asBackend(newAWS), admin: s3Admin(s3client.Store{Title: "AWS", Amazon: true})},
		"ionos": {backend: asBackend(s3.NewIONOS), admin: s3Admin(s3client.Store{Title: "IONOS"})},
		"zenko": {backend: asBackend(s3.NewZenko), admin: s3Admin(s3client.Store{Title: "Zenko"}), ownLocations: true},
		"obs":   {backend: asBackend(obs.New), admin: obsAdmin},
		"oss":   {backend: asBackend(oss.New), admin: ossAdmin, progress: true},
	}
}

func asBackend[B backends.Backend](construct func(backends.Settings) (B, error)) func(backends.Settings) (backends.Backend, error) {
	return func(settings backends.Settings) (backends.Backend, error) { return construct(settings) }
}

func s3Admin(store s3client.Store) func(backends.Settings) (admin, error) {
	return func(settings backends.Settings) (admin, error) {
		client, err := s3client.New(context.Background(), settings, store)
		call := func(do func(context.Context, *awssdk.Client, *string, s3client.Option) error) func(string) error {
			return func(bucket string) error {
				return client.Write(context.Background(), bucket, func(ctx context.Context, api *awssdk.Client, option s3client.Option) error {
					return do(ctx, api, &bucket, option)
				})
			}
		}
		var place *types.CreateBucketConfiguration
		if settings.Region != "us-east-1" { // the one region that must not be named
			place = &types.CreateBucketConfiguration{LocationConstraint: types.BucketLocationConstraint(settings.Region)}
		}
		return admin{
			create: call(func(ctx context.Context, api *awssdk.Client, bucket *string, option s3client.Option) error {
				_, err := api.CreateBucket(ctx, &awssdk.CreateBucketInput{Bucket: bucket, CreateBucketConfiguration: place}, option)
				return err
			}),
			enableVersioning: call(func(ctx context.Context, api *awssdk.Client, bucket *string, option s3client.Option) error {
				input := &awssdk.PutBucketVersioningInput{Bucket: bucket, VersioningConfiguration: &types.VersioningConfiguration{}}
				body := `<VersioningConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><Status>Enabled</Status></VersioningConfiguration>`
				_, err := api.PutBucketVersioning(ctx, input, option, s3client.SendBody([]byte(body)))
				return err
			}),
			remove: call(func(ctx context.Context, api *awssdk.Client, bucket *string, option s3client.Option) error {
				_, err := api.DeleteBucket(ctx, &awssdk.DeleteBucketInput{Bucket: bucket}, option)
				return err
			}),
		}, err
	}
}

func obsAdmin(settings backends.Settings) (admin, error) {
	client, err := obssdk.New(settings.AccessKey, settings.SecretKey, settings.Endpoint, obssdk.WithSignature(obssdk.SignatureObs))
	return admin{
		create: func(bucket string) error {
			_, err := client.CreateBucket(&obssdk.CreateBucketInput{Bucket: bucket, BucketLocation: obssdk.BucketLocation{Location: settings.Region}})
			return err
		},
		enableVersioning: func(bucket string) error {
			input := &obssdk.SetBucketVersioningInput{Bucket: bucket}
			input.Status = obssdk.VersioningStatusEnabled
			_, err := client.SetBucketVersioning(input)
			return err
		},
		remove: func(bucket string) error {
			_, err := client.DeleteBucket(bucket)
			return err
		},
	}, err
}

func ossAdmin(settings backends.Settings) (admin, error) {
	client, err := osssdk.New(settings.Endpoint, settings.AccessKey, settings.SecretKey,
		osssdk.AuthVersion(osssdk.AuthV4), osssdk.Region(strings.TrimPrefix(settings.Region, "oss-")))
	return admin{
		create: func(bucket string) error { return client.CreateBucket(bucket) },
		enableVersioning: func(bucket string) error {
			return client.SetBucketVersioning(bucket, osssdk.VersioningConfig{Status: string(osssdk.VersionEnabled)})
		},
		remove: func(bucket string) error { return client.DeleteBucket(bucket) },
	}, err
}
