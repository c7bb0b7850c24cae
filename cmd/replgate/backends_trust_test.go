package main

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/objectstore"
	"replgate/internal/proxy"
	"replgate/internal/signature"
	"replgate/internal/tlstest"
	"replgate/internal/vendortest"
)

// dialEveryWay opens a backend, and gives what each of its clients makes of it when called.
func dialEveryWay(t *testing.T, backend config.Backend) (*app, func() []error) {
	cfg := &config.Config{State: filepath.Join(t.TempDir(), "state.db"), Backends: []config.Backend{backend}, Mover: config.Mover{Concurrency: 1}}
	a, err := newApp(t.Context(), cfg, runStores, zap.NewNop())
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, a.close()) })
	rules, err := a.service.BackendNamed(backend.Name)
	require.NoError(t, err)
	relay, err := proxy.New(cfg.Backends[0], zap.NewNop())
	require.NoError(t, err)
	objects, err := objectstore.New(cfg.Backends[0])
	require.NoError(t, err)
	return a, func() []error {
		_, ofRules := rules.Versioning(t.Context(), "photos")
		_, ofRelay := relay.Buckets(t.Context())
		_, ofObjects := objectstore.Bucket{Store: objects, Name: "photos"}.Versioning(t.Context())
		return []error{ofRules, ofRelay, ofObjects}
	}
}

func TestEveryClientOfAVendorFollowsItsCAAndKeys(t *testing.T) {
	for kind, vendor := range map[config.BackendType]vendortest.Vendor{
		config.AWS: vendortest.AWS, config.IONOS: vendortest.IONOS, config.Zenko: vendortest.Zenko,
		config.OBS: vendortest.OBS, config.OSS: vendortest.OSS, config.S3: vendortest.Zenko,
	} {
		t.Run(string(kind), func(t *testing.T) {
			server := vendortest.Start(t, vendor, vendortest.WithObjects(func(http.ResponseWriter, *http.Request, *signature.Claim, signature.Resource) {}))
			server.MakeBucket("photos", vendortest.Enabled, "")
			authority, other := tlstest.NewAuthority(t), tlstest.NewAuthority(t)
			backend := config.Backend{
				Name: "cloud", Type: kind, Endpoint: authority.Issue(t).Front(t, server.Endpoint), Region: server.Region,
				AccessKey: server.AccessKey, SecretKey: "an-outdated-secret",
			}
			if kind == config.OSS {
				backend.Region = "oss-" + strings.TrimPrefix(server.Region, "oss-") // Every client must take OSS's own spelling.
			}
			a, dial := dialEveryWay(t, backend)
			reload := func(caFile, secret string) error {
				backend.CAFile, backend.SecretKey = caFile, config.Secret(secret)
				return a.reloadBackends(t.Context(), &config.Config{Backends: []config.Backend{backend}})
			}
			for _, err := range dial() {
				require.ErrorContains(t, err, "doesn't trust; set its ca_file")
			}
			require.Empty(t, server.Requests())

			require.NoError(t, reload(authority.File, "an-outdated-secret"))
			for _, err := range dial() {
				require.Error(t, err)
				require.NotContains(t, err.Error(), "ca_file")
			}
			require.NoError(t, reload(authority.File, server.SecretKey))
			require.Equal(t, []error{nil, nil, nil}, dial())

			require.ErrorContains(t, reload(other.File, server.SecretKey), "isn't in its ca_file")
			require.ErrorContains(t, reload(authority.File, "mistyped"), "correct secret_key")
			require.ErrorContains(t, reload(filepath.Join(t.TempDir(), "gone.pem"), server.SecretKey), "ca_file")
			require.Equal(t, []error{nil, nil, nil}, dial())
		})
	}
}
