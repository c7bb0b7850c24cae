// Package obs keeps replication rules on Huawei OBS.
//
// The OBS Go SDK has no replication calls, so each request goes to a URL that
// the SDK signs. A host name gets OBS's native signature and spelling; for an
// IPv4 address the SDK signs as S3 does, and the S3-compatible spelling is sent.
//
// Every configuration needs an agency: the backend's role, or else the rules'.
// A write replaces all rules at once, so it is repeated after a passing fault,
// and rules that already stand aren't written again. OBS reports no progress.
//
// A backend is one region, and reaches the other OBS backends. The package is
// tested against a local server that follows OBS's reference, not against the cloud.
package obs

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	sdk "github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"

	"replgate/backends"
	"replgate/backends/internal/account"
	"replgate/backends/keyring"
	"replgate/dialects"
	"replgate/dialects/obs"
	"replgate/translate"
)

// Backend is an OBS account at one region's endpoint.
type Backend struct {
	account *account.Account
	dialect dialects.Dialect
	// signer gives the SDK under the keys in force.
	signer func() (*sdk.ObsClient, error)
	http   *http.Client
}

var _ backends.Backend = (*Backend)(nil)

// New makes a backend without dialling anything. Settings.Role is the agency.
func New(settings backends.Settings) (*Backend, error) {
	a, err := account.New(settings, obs.Native().Profile(), reasons())
	if err != nil {
		return nil, err
	}
	if strings.Contains(a.Host, ":") {
		return nil, fmt.Errorf("backend %q: the OBS SDK can't sign for an IPv6 address; use a host name", a.Name)
	}
	b := &Backend{account: a, dialect: obs.Native(), http: a.NewHTTPClient()}
	if sdk.IsIP(a.Host) {
		b.dialect = obs.Compatible()
	}
	b.signer = keyring.TryDerive(a.Keyring, func(keys keyring.Keys) (*sdk.ObsClient, error) {
		return sdk.New(keys.Access, keys.Secret, a.Endpoint, sdk.WithSignature(sdk.SignatureObs), sdk.WithHttpClient(b.http))
	})
	if _, err := b.signer(); err != nil {
		return nil, fmt.Errorf("backend %q: %w", a.Name, err)
	}
	return b, nil
}

// Name is the backend's name in the config.
func (b *Backend) Name() string { return b.account.Name }

// Profile says what OBS carries out by itself.
func (b *Backend) Profile() translate.Profile { return b.account.Profile() }

// Reaches is true for this backend and its peers.
func (b *Backend) Reaches(location string) bool { return b.account.Reaches(location) }

// Buckets lists the account's buckets, but for those in a peer's region.
func (b *Backend) Buckets(ctx context.Context) ([]string, error) {
	all, err := b.account.List(func(marker string) ([]byte, error) {
		query := map[string]string{"max-keys": "1000"}
		if marker != "" {
			query["marker"] = marker
		}
		return b.do(ctx, &sdk.CreateSignedUrlInput{Method: sdk.HttpMethodGet, QueryParams: query}, nil)
	})
	return b.account.Own(all, strings.ToLower), err
}

// Versioning reads a bucket's versioning.
func (b *Backend) Versioning(ctx context.Context, bucket string) (backends.Versioning, error) {
	body, err := b.call(ctx, sdk.HttpMethodGet, bucket, sdk.SubResourceVersioning, nil)
	if err != nil {
		return "", err
	}
	return b.account.Versioning(body)
}

// Settle has nothing to clean up, since OBS takes a change whole or not at all.
func (b *Backend) Settle(ctx context.Context, bucket string, _, _ translate.Config) error {
	_, err := b.Replication(ctx, bucket)
	return err
}

// Progress is always the zero Progress, which claims nothing: OBS doesn't report any.
func (b *Backend) Progress(ctx context.Context, bucket string, destination translate.Destination) (backends.Progress, error) {
	config, err := b.Replication(ctx, bucket)
	if err == nil && !slices.ContainsFunc(config.Rules, func(rule translate.Rule) bool { return rule.Destination.Bucket == destination.Bucket }) {
		err = account.NoSuchRule(bucket, destination)
	}
	return backends.Progress{}, err
}
