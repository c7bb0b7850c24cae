package gateway

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

func TestMinIOJudgesThoseWhoAreNoGatewayUsers(t *testing.T) {
	f, bucket := start(t), siteB.Bucket(t, "far")
	requireOK(t, f.do(http.MethodPut, "/"+bucket+"/key", "data", signedV4(siteB.AccessKey, siteB.SecretKey)))
	requireOK(t, f.do(http.MethodGet, "/minio/health/live", ""))
	assertRefused(t, f.do(http.MethodGet, "/"+bucket+"/key", ""), http.StatusForbidden, "AccessDenied")
	assertRefused(t, f.do(http.MethodGet, "/"+bucket+"/key", "", as("nobody")), http.StatusForbidden, "InvalidAccessKeyId")
}

func TestAGatewayUserGetsNoRightsOnMinIOsOwnAPI(t *testing.T) {
	assertRefused(t, start(t).do(http.MethodGet, "/minio/admin/v3/info", "", as("app")), http.StatusForbidden, "InvalidAccessKeyId")
}

func TestOSSCallsNeverReachMinIO(t *testing.T) {
	f, bucket := start(t), siteA.Bucket(t, "source")
	root := signedV4(siteA.AccessKey, siteA.SecretKey)
	for _, query := range []string{"replicationProgress", "replicationLocation", "rtc", "replication&comp=add"} {
		answer := f.do(http.MethodGet, "/"+bucket+"?"+query, "", root)
		assertRefused(t, answer, http.StatusForbidden, "no gateway user has this access key")
		assert.Equal(t, "AliyunOSS", answer.Header.Get("Server"))
		assertRefused(t, f.do(http.MethodGet, "/"+bucket+"?"+query, ""), http.StatusForbidden, "anonymous")
	}
	path := "/" + bucket + "/?replication"
	assertRefused(t, f.do(http.MethodGet, path, "", signedSHA1("OSS", "nobody", path)), http.StatusForbidden, "no gateway user")
}

func TestAVirtualHostIsNotPassedToAMinIOThatWouldTakeTheKeyForABucket(t *testing.T) {
	f, bucket := start(t), siteA.Bucket(t, "named-like-a-key")
	answer := f.do(http.MethodDelete, "/"+bucket, "", host("photos.gw.localhost"), signedV4(siteA.AccessKey, siteA.SecretKey))
	assertRefused(t, answer, http.StatusBadRequest, "MINIO_DOMAIN=gw.localhost")
	requireOK(t, siteA.Do(t, http.MethodHead, "/"+bucket, ""))
}

func TestAVirtualHostPassesToAMinIOThatKnowsTheDomain(t *testing.T) {
	// The stand-in refuses as a MinIO with MINIO_DOMAIN=gw.localhost does.
	knowing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		bucket, _, _ := strings.Cut(r.Host, ".gw.localhost")
		w.WriteHeader(http.StatusForbidden)
		fmt.Fprintf(w, "<Error><Code>AccessDenied</Code><BucketName>%s</BucketName></Error>", bucket)
	}))
	defer knowing.Close()
	f := start(t, func(cfg *config.Config) { cfg.Backends[0].Endpoint = knowing.URL })
	assertRefused(t, f.do(http.MethodGet, "/key", "", host("photos.gw.localhost:9700")), http.StatusForbidden, "<BucketName>photos<")
}

func TestMCWorksForAGatewayUserWithMinIOsKeys(t *testing.T) {
	f := start(t, func(cfg *config.Config) {
		cfg.Users = []config.User{{AccessKey: siteA.AccessKey, SecretKey: config.Secret(siteA.SecretKey)}}
	})
	mc := func(args ...string) string {
		output, err := siteA.MCThrough(t, f.URL, args...)
		require.NoError(t, err, output)
		return output
	}
	source, backup := siteA.Bucket(t, "source"), siteB.Bucket(t, "far")
	mc("mb", "local/"+source+"-new")
	assert.Contains(t, mc("ls", "local"), source+"-new")
	mc("replicate", "add", "local/"+source, "--id", "by-mc", "--priority", "1", "--remote-bucket", siteB.URL()+"/"+backup)
	assert.Contains(t, mc("replicate", "ls", "local/"+source), "by-mc")
	mc("cp", "gateway.go", "local/"+source+"/key")
	siteB.AwaitKeys(t, backup, "key")
	mc("replicate", "status", "local/"+source)
	mc("replicate", "rm", "--all", "--force", "local/"+source)
	assert.Empty(t, siteA.Targets(t, source))
}

func TestACallThatIsNeverResignedPassesOnlyForAMinIOUserWithinItsRights(t *testing.T) {
	bucket := siteA.Bucket(t, "policy")
	root, path := signedV4(siteA.AccessKey, siteA.SecretKey), "/"+bucket+"?policy"
	startWith := func(user config.User) *fixture {
		user.AccessKey, user.SecretKey = siteA.AccessKey, config.Secret(siteA.SecretKey)
		return start(t, func(cfg *config.Config) { cfg.Users = append(cfg.Users, user) })
	}
	f := startWith(config.User{})
	assert.Equal(t, http.StatusNoContent, f.do(http.MethodDelete, path, "", root).Status)
	assertRefused(t, f.do(http.MethodDelete, path, "", as("app")), http.StatusForbidden, "operator")
	for _, limited := range []config.User{{Access: config.ReadOnly}, {Buckets: config.Patterns{"own-*"}}} {
		assertRefused(t, startWith(limited).do(http.MethodDelete, path, "", root), http.StatusForbidden, "operator")
	}
}
