package gateway

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheSurestSignChoosesTheDialect(t *testing.T) {
	f, source, backup := start(t), siteA.Bucket(t, "source"), siteB.Bucket(t, "far")
	requireOK(t, f.putRules(source, s3Rules(backup), as("app")))
	path := "/" + source + "/?replication"
	obsAgent := header("User-Agent", "obs-sdk-js/3.26.8")
	bare, arn := "<Bucket>"+backup+"<", "<Bucket>arn:aws:s3:::"+backup+"<"
	for name, test := range map[string]struct {
		target, server, bucket string
		steps                  []step
	}{
		"no sign":                 {path, "", arn, []step{as("app")}},
		"user agent":              {path, "OBS", arn, []step{obsAgent, as("app")}},
		"user over user agent":    {path, "", arn, []step{obsAgent, as("zenko")}},
		"OBS signature over user": {path, "OBS", bare, []step{signedSHA1("OBS", "zenko", path)}},
		"OSS signature over user": {path, "AliyunOSS", bare, []step{signedSHA1("OSS", "zenko", path)}},
		"sub-resource over user":  {path + "Progress", "AliyunOSS", bare, []step{as("zenko")}},
	} {
		t.Run(name, func(t *testing.T) {
			answer := f.do(http.MethodGet, test.target, "", test.steps...)
			requireOK(t, answer)
			assert.Contains(t, answer.Body, test.bucket)
			if server := answer.Header.Get("Server"); test.server == "" {
				assert.NotContains(t, []string{"OBS", "AliyunOSS"}, server)
			} else {
				assert.Equal(t, test.server, server)
			}
		})
	}
}

func TestAnAgencyMeansOBSUnlessTheUserHasADialect(t *testing.T) {
	f, source, backup := start(t), siteA.Bucket(t, "source"), siteB.Bucket(t, "far")
	assertRefused(t, f.putRules(source, obsRules(backup), as("zenko")), http.StatusBadRequest, "Agency")
	answer := f.putRules(source, obsRules(backup), as("app"))
	requireOK(t, answer)
	assert.Equal(t, "OBS", answer.Header.Get("Server"))
}

func TestTheOBSProbeNeedsNoSignatureOrBucket(t *testing.T) {
	f := start(t)
	for _, name := range []string{"gw.localhost", "absent.gw.localhost"} {
		answer := f.do(http.MethodHead, "/?apiversion", "", host(name))
		requireOK(t, answer)
		assert.Equal(t, "3.0", answer.Header.Get("x-obs-api"))
	}
}

func TestACallThatTheDialectLacksIsRefusedWithThoseItHas(t *testing.T) {
	f, path := start(t), "/photos/?replication"
	assertRefused(t, f.do(http.MethodPost, path, "", as("app")), http.StatusMethodNotAllowed, "PUT ?replication")
	assertRefused(t, f.do(http.MethodDelete, path, "", signedSHA1("OSS", "app", path)), http.StatusMethodNotAllowed, "comp=delete")
	assertRefused(t, f.do(http.MethodPost, path+"&comp=edit", "", as("app")), http.StatusMethodNotAllowed, "comp=add")
}

func TestAnUnreadableSignatureIsRefusedInItsVendorsDialect(t *testing.T) {
	answer := start(t).do(http.MethodGet, "/photos/?replication", "", header("Authorization", "OSS4-HMAC-SHA256 nonsense"))
	assert.Equal(t, http.StatusBadRequest, answer.Status)
	assert.Equal(t, "AliyunOSS", answer.Header.Get("Server"))
}
