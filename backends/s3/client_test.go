package s3_test

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/backends/s3"
	"replgate/dialects"
)

func TestBadSettingsNameTheFix(t *testing.T) {
	for says, change := range map[string]func(*backends.Settings){
		"give it a name":          func(s *backends.Settings) { s.Name = "" },
		"write the endpoint":      func(s *backends.Settings) { s.Endpoint = "http://user:" + secretKey + "@127.0.0.1" },
		"without keys or a path":  func(s *backends.Settings) { s.Endpoint += "/bucket" },
		"is not a region":         func(s *backends.Settings) { s.Region = "eu/west" },
		"needs an access_key and": func(s *backends.Settings) { s.SecretKey = "" },
		"credential_chain":        func(s *backends.Settings) { s.CredentialChain = true },
		"write its role as":       func(s *backends.Settings) { s.Role = "copier" },
	} {
		eachVendor(t, func(t *testing.T, construct constructor) {
			settings := backends.Settings{Name: "self", Endpoint: "http://127.0.0.1", AccessKey: accessKey, SecretKey: secretKey}
			change(&settings)
			_, err := construct(settings)
			require.ErrorContains(t, err, says)
			assert.NotContains(t, err.Error(), secretKey)
		})
	}
	_, err := s3.NewZenko(backends.Settings{Name: "self", AccessKey: accessKey, SecretKey: secretKey})
	assert.ErrorContains(t, err, "write the endpoint")
}

func TestTheEnvironmentCountsOnlyWithTheCredentialChain(t *testing.T) {
	store, elsewhere := newStub(t), newStub(t)
	empty := filepath.Join(t.TempDir(), "empty")
	require.NoError(t, os.WriteFile(empty, nil, 0o600))
	for name, value := range map[string]string{
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": empty, "AWS_SHARED_CREDENTIALS_FILE": empty, "AWS_PROFILE": "",
		"AWS_ACCESS_KEY_ID": "FROMENV", "AWS_SECRET_ACCESS_KEY": "env-secret", "AWS_SESSION_TOKEN": "env-token",
		"AWS_REGION": "eu-north-1", "AWS_ENDPOINT_URL": elsewhere.url, "AWS_ENDPOINT_URL_S3": elsewhere.url,
	} {
		t.Setenv(name, value)
	}
	chain := func(s *backends.Settings) { s.AccessKey, s.SecretKey, s.CredentialChain = "", "", true }
	read(t, store.backend(t, newAWS))
	read(t, store.backend(t, newAWS, chain))
	reads := store.received(http.MethodGet)
	require.Len(t, reads, 2)
	assert.Regexp(t, accessKey+`/\d+/us-east-1/`, reads[0].Header.Get("Authorization"))
	assert.Empty(t, reads[0].Header.Get("X-Amz-Security-Token"))
	assert.Regexp(t, `FROMENV/\d+/eu-north-1/`, reads[1].Header.Get("Authorization"))
	assert.Equal(t, "env-token", reads[1].Header.Get("X-Amz-Security-Token"))
	assert.Empty(t, elsewhere.received(http.MethodGet))
}

func TestRefusalsBecomeKindsWithoutKeys(t *testing.T) {
	for _, test := range []struct {
		status        int
		code, message string
		want          dialects.Kind
	}{
		{400, "InvalidArgument", "", dialects.InvalidArgument},
		{400, "MalformedXML", "", dialects.Malformed},
		{400, "InvalidRequest", "Destination bucket must have versioning enabled.", dialects.VersioningMismatch},
		{400, "InvalidRequest", "Destination bucket must exist.", dialects.BadDestination},
		{404, "NoSuchBucket", "", dialects.BadDestination},
		{400, "ExpiredToken", "", dialects.BackendUnavailable},
		{403, "SignatureDoesNotMatch", "", dialects.BackendUnavailable},
		{200, "InternalError", "", dialects.BackendUnavailable},
		{501, "NotImplemented", "", dialects.NotImplemented},
		{400, "Key " + secretKey, "", dialects.BackendUnavailable},
	} {
		store := newStub(t)
		store.play(func(w http.ResponseWriter, r request) bool {
			return r.Method == http.MethodPut && refuse(w, test.status, test.code, test.message+accessKey+" "+secretKey)
		})
		err := store.backend(t, newAWS).SetReplication(t.Context(), "source", oneRule("a"))
		require.Equal(t, test.want, dialects.KindOf(err), "%s: %v", test.code, err)
		assert.NotRegexp(t, accessKey+"|"+secretKey, err.Error())
	}
}

func TestOnlySafeCallsAreRepeatedAndOnlyAFewTimes(t *testing.T) {
	for _, test := range []struct {
		method, code string
		attempts     int
	}{{http.MethodGet, "InternalError", 3}, {http.MethodPut, "InternalError", 1}, {http.MethodPut, "SlowDown", 3}} {
		t.Run(test.method+" "+test.code, func(t *testing.T) {
			t.Parallel()
			store := newStub(t)
			store.play(func(w http.ResponseWriter, r request) bool {
				return r.Method == test.method && refuse(w, http.StatusServiceUnavailable, test.code, "")
			})
			err := store.backend(t, s3.NewIONOS).SetReplication(t.Context(), "source", oneRule("a"))
			assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
			attempts := store.received(test.method)
			require.Len(t, attempts, test.attempts)
			assert.Equal(t, attempts[0].body, attempts[len(attempts)-1].body)
		})
	}
}

func TestASilentStoreIsUnavailable(t *testing.T) {
	store := newStub(t)
	store.play(func(_ http.ResponseWriter, r request) bool { <-r.Context().Done(); return true })
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err := store.backend(t, newAWS).Replication(ctx, "source")
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
	assert.ErrorContains(t, err, "didn't answer in time")
}

func TestAWebPageIsNotAnEmptyAnswer(t *testing.T) {
	store := newStub(t)
	store.play(func(w http.ResponseWriter, _ request) bool { return show(w, "<html><body>Sign in</body></html>") })
	backend := store.backend(t, s3.NewZenko)
	_, buckets := backend.Buckets(t.Context())
	_, versioning := backend.Versioning(t.Context(), "source")
	_, rules := backend.Replication(t.Context(), "source")
	for _, err := range []error{buckets, versioning, rules} {
		assert.ErrorContains(t, err, "check its endpoint")
	}
}

func TestWhatIsNoBucketNameIsNotSent(t *testing.T) {
	store := newStub(t)
	for _, name := range []string{"", "..", "source/key", "source?acl"} {
		_, err := store.backend(t, newAWS).Replication(t.Context(), name)
		assert.Equal(t, dialects.NoSuchBucket, dialects.KindOf(err), name)
	}
	assert.Empty(t, store.received(http.MethodGet))
}

func TestBucketListsAreFollowedToTheirEndButNotInCircles(t *testing.T) {
	store := newStub(t)
	backend := store.backend(t, newAWS)
	pages := func(next map[string]string) {
		store.play(func(w http.ResponseWriter, r request) bool {
			token := r.URL.Query().Get("continuation-token")
			return show(w, fmt.Sprintf("<ListAllMyBucketsResult><Buckets><Bucket><Name>page%s</Name></Bucket></Buckets>"+
				"<ContinuationToken>%s</ContinuationToken></ListAllMyBucketsResult>", token, next[token]))
		})
	}
	pages(map[string]string{"": "2", "2": "3"})
	names, err := backend.Buckets(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{"page", "page2", "page3"}, names)

	pages(map[string]string{"": "2", "2": "2"})
	_, err = backend.Buckets(t.Context())
	assert.Equal(t, dialects.BackendUnavailable, dialects.KindOf(err))
}

func TestAnAWSBucketIsFollowedToItsRegionButNotToAnotherHost(t *testing.T) {
	for _, test := range []struct {
		status   int
		code     string
		onlyHead bool
	}{{301, "PermanentRedirect", false}, {307, "TemporaryRedirect", false}, {400, "AuthorizationHeaderMalformed", true}} {
		store, elsewhere := newStub(t), newStub(t)
		store.play(func(w http.ResponseWriter, r request) bool {
			if strings.Contains(r.Header.Get("Authorization"), "/ap-south-1/") {
				return false
			}
			if !test.onlyHead || r.Method == http.MethodHead {
				w.Header().Set("X-Amz-Bucket-Region", "ap-south-1")
			}
			w.Header().Set("Location", elsewhere.url)
			return refuse(w, test.status, test.code, "")
		})
		backend := store.backend(t, newAWS)
		require.NoError(t, backend.SetReplication(t.Context(), "source", oneRule("a")), test.code)
		assert.Len(t, store.received(http.MethodGet), 1, "the region is remembered")

		_, err := store.backend(t, s3.NewIONOS).Replication(t.Context(), "source")
		assert.ErrorContains(t, err, "another region")
		assert.Empty(t, append(elsewhere.received(http.MethodGet), elsewhere.received(http.MethodPut)...))
	}
}
