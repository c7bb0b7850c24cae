package gateway

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/signature"
)

func TestHostAndPathGiveBucketAndKey(t *testing.T) {
	domains := []string{"gw.localhost", "eu.gw.localhost"}
	for url, want := range map[string]signature.Resource{
		"127.0.0.1:9700/":                 {},
		"[::1]:9700/photos":               {Bucket: "photos"},
		"gw.localhost/photos/":            {Bucket: "photos"},
		"eu.gw.localhost/photos/a":        {Bucket: "photos", Key: "a"},
		"notgw.localhost/photos/a":        {Bucket: "photos", Key: "a"},
		"gw.localhost/photos//a/../b+%2F": {Bucket: "photos", Key: "/a/../b+/"},
		"gw.localhost/%70hotos/100%25":    {Bucket: "photos", Key: "100%"},
		"gw.localhost/a%2Fb/c":            {Bucket: "a/b", Key: "c"},
		"gw.localhost//photos":            {Key: "/photos"},
		"photos.gw.localhost/":            {Bucket: "photos", VirtualHost: true},
		"photos.gw.localhost:9700/a/b":    {Bucket: "photos", Key: "a/b", VirtualHost: true},
		"Photos.GW.localhost./minio/x":    {Bucket: "photos", Key: "minio/x", VirtualHost: true},
		"my.photos.eu.gw.localhost//a":    {Bucket: "my.photos", Key: "/a", VirtualHost: true},
	} {
		assert.Equal(t, want, locate(httptest.NewRequest(http.MethodGet, "http://"+url, nil), domains), url)
	}
}

func TestTheDomainKeepsTheClientsSpelling(t *testing.T) {
	assert.Equal(t, "GW.localhost", domainAsSent("My.Photos.GW.localhost:9700", "my.photos"))
}

func TestOddKeysArriveAsWritten(t *testing.T) {
	f, bucket := start(t), siteA.Bucket(t, "odd")
	keys := []string{"100%2F", "a b+c&d=e~*;?#", "folder/", "报告/é.txt"}
	for _, key := range keys {
		_, err := f.sdk("app").PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: strings.NewReader("")})
		require.NoError(t, err, key)
	}
	assert.ElementsMatch(t, keys, siteA.Keys(t, bucket))
}

func TestAVirtualHostReachesItsHolderWithOrWithoutAPort(t *testing.T) {
	f, bucket := start(t), siteB.Bucket(t, "far")
	requireOK(t, f.do(http.MethodPut, "/minio/one", "1", host(bucket+".gw.localhost"), as("app")))
	requireOK(t, f.do(http.MethodPut, "/two", "2", host(bucket+".gw.localhost:9700"), as("app")))
	assert.Equal(t, []string{"minio/one", "two"}, siteB.Keys(t, bucket))
}

func TestABackendsBodiless404GetsNothingAdded(t *testing.T) {
	answer := start(t).do(http.MethodHead, "/"+siteA.Bucket(t, "empty")+"/absent", "", as("app"))
	assert.Equal(t, http.StatusNotFound, answer.Status)
	assert.NotContains(t, answer.Header.Get("Content-Type"), "text/plain")
}

func TestANameThatIsNoBucketIsRefused(t *testing.T) {
	f := start(t)
	for _, target := range []string{"/own-a%2F..%2Fother/key", "//photos/key", "/../photos", "/ab"} {
		assertRefused(t, f.do(http.MethodGet, target, "", as("app")), http.StatusBadRequest, "InvalidBucketName")
	}
	assertRefused(t, f.do(http.MethodGet, "/admin/v3/info", "", host("minio.gw.localhost"), as("app")), http.StatusBadRequest, "reserved")
}
