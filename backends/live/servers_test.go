//go:build !live

package live

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/internal/vendortest"
)

func TestTheLiveSuitePassesOnEachTestServerAndLeavesItAsFound(t *testing.T) {
	for kind, test := range map[string]struct {
		vendor     vendortest.Vendor
		peerRegion string
	}{
		"aws": {vendortest.AWS, ""}, "ionos": {vendortest.IONOS, ""}, "zenko": {vendortest.Zenko, ""},
		"obs": {vendortest.OBS, "cn-east-3"}, "oss": {vendortest.OSS, ""},
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := vendortest.Start(t, test.vendor)
			server.MakeBucket("someone-elses", vendortest.Enabled, "")
			variables := map[string]string{
				"TYPE": kind, "ENDPOINT": server.Endpoint, "REGION": server.Region, "PEER_REGION": test.peerRegion,
				"ACCESS_KEY": server.AccessKey, "SECRET_KEY": server.SecretKey, "ROLE": server.Role,
			}
			t.Run("suite", func(t *testing.T) {
				runSuite(t, func(name string) string { return variables[strings.TrimPrefix(name, "REPLGATE_LIVE_")] })
			})
			assert.NotZero(t, server.Writes())
			backend, err := vendors()[kind].backend(backends.Settings{
				Name: "after", Endpoint: server.Endpoint, Region: server.Region, AccessKey: server.AccessKey, SecretKey: server.SecretKey,
			})
			require.NoError(t, err)
			left, err := backend.Buckets(t.Context())
			require.NoError(t, err)
			assert.Equal(t, []string{"someone-elses"}, left)
		})
	}
}
