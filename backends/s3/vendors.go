package s3

import (
	"context"
	"time"

	"replgate/backends"
	"replgate/backends/internal/s3client"
	"replgate/dialects"
	"replgate/dialects/ionos"
	s3dialect "replgate/dialects/s3"
	"replgate/dialects/zenko"
)

// vendor is all that differs between the stores.
type vendor struct {
	store   s3client.Store
	dialect dialects.Dialect
	// ownLocations says that a rule names one of the store's own locations, not only a bucket.
	ownLocations bool
	// rolePairs says that the store wants two roles for some locations and one for others.
	rolePairs bool
	delays    delays
}

// NewAWS makes a backend for Amazon S3 without dialling anything. The context
// only bounds the reading of AWS's shared config, for Settings.CredentialChain.
func NewAWS(ctx context.Context, settings backends.Settings) (*Backend, error) {
	return newBackend(ctx, settings, vendor{
		store:   s3client.Store{Title: "AWS", DefaultRegion: "us-east-1", Amazon: true},
		dialect: s3dialect.New(),
		delays:  delays{show: 30 * time.Second},
	})
}

// NewIONOS makes a backend for IONOS Object Storage without dialling anything.
func NewIONOS(settings backends.Settings) (*Backend, error) {
	return newBackend(context.Background(), settings, vendor{
		store:   s3client.Store{Title: "IONOS", DefaultRegion: "de"},
		dialect: ionos.New(),
		delays:  delays{show: 30 * time.Second, settle: 10 * time.Second, relapse: time.Minute},
	})
}

// NewZenko makes a backend for Zenko without dialling anything.
func NewZenko(settings backends.Settings) (*Backend, error) {
	return newBackend(context.Background(), settings, vendor{
		store:        s3client.Store{Title: "Zenko", DefaultRegion: "us-east-1"},
		dialect:      zenko.New(),
		ownLocations: true,
		rolePairs:    true,
	})
}
