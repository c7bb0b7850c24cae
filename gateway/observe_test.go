package gateway

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"replgate/internal/config"
	"replgate/internal/miniotest"
)

// onBothServers runs a test behind net/http, and behind the fast path, which splices.
func onBothServers(t *testing.T, test func(*testing.T, *fixture), changes ...func(*config.Config)) {
	t.Run("portable", func(t *testing.T) { test(t, start(t, changes...)) })
	t.Run("fast", func(t *testing.T) {
		f := start(t, changes...)
		f.URL = serveFast(t, f.gateway)
		test(t, f)
	})
}

func (f *fixture) observed() Answer {
	f.t.Helper()
	select {
	case answer := <-f.answers:
		assert.Positive(f.t, answer.Took)
		answer.Took = 0
		return answer
	case <-time.After(time.Minute):
		require.FailNow(f.t, "the observer isn't told")
		return Answer{}
	}
}

func (f *fixture) logged(header http.Header) observer.LoggedEntry {
	f.t.Helper()
	ids := header.Values("x-replgate-request-id")
	require.Len(f.t, ids, 1)
	var lines []observer.LoggedEntry
	miniotest.Await(f.t, "the request's line in the log", func() bool {
		lines = f.logs.FilterMessage("request").FilterField(zap.String("request_id", ids[0])).All()
		return len(lines) > 0
	})
	require.Len(f.t, lines, 1)
	return lines[0]
}

func TestEveryRequestIsObservedAndLoggedUnderItsID(t *testing.T) {
	onBothServers(t, func(t *testing.T, f *fixture) {
		bucket, data := siteA.Bucket(t, "seen"), strings.Repeat("x", 3<<20)
		object, rules, operator := "/"+bucket+"/key", "/"+bucket+"?replication", signedV4(siteA.AccessKey, siteA.SecretKey)
		for _, test := range []struct {
			method, target, body string
			sign                 step
			dialect, call        string
			status               int
			// fromBackend says that the vendor's header has the backend's ID.
			fromBackend bool
		}{
			{"PUT", object, data, as("app"), "s3", "PutObject", 200, true},
			{"GET", object, "", as("app"), "s3", "GetObject", 200, true},
			{"PUT", object, data, operator, "s3", "PutObject", 200, true},
			{"GET", object + "?x-id=GetObject", "", operator, "s3", "GetObject", 200, true},
			{"HEAD", object + "-none", "", as("zenko"), "zenko", "HeadObject", 404, true},
			{"GET", "/" + bucket + "?list-type=2&prefix=a", "", operator, "s3", "ListObjectsV2", 200, true},
			{"GET", "/" + bucket + "?made-up", "", operator, "s3", "Other", 200, true},
			{"GET", rules, "", operator, "s3", "GetBucketReplication", 404, true},
			{"GET", "/minio/health/live", "", operator, "s3", "MinIOAPI", 200, true},
			{"GET", object, "", signedSHA1("OSS", "app", object), "oss", "GetObject", 200, false},
			{"GET", object + "-none", "", signedSHA1("OBS", "app", object+"-none"), "obs", "GetObject", 404, false},
			{"GET", rules, "", as("app"), "s3", "GetBucketReplication", 404, false},
			{"PUT", rules, "<a", as("app"), "s3", "PutBucketReplication", 400, false},
			{"PUT", object, "data", signedV4("app", "wrong"), "s3", "PutObject", 403, false},
			{"HEAD", object, "", signedV4("app", "wrong"), "s3", "HeadObject", 403, false},
			{"BREW", object, "", as("app"), "s3", "Other", 501, false},
			{"GET", object + "?" + strings.Repeat("a&", maxParameters), "", func(*http.Request) {}, "s3", "Other", 400, false},
		} {
			name := test.method + " " + shorten(test.target, 80)
			got := f.do(test.method, test.target, test.body, test.sign)
			assert.Equal(t, Answer{
				Dialect: test.dialect, Call: test.call, Backend: "site-a", Status: test.status,
				Received: int64(len(test.body)), Sent: int64(len(got.Body)),
			}, f.observed(), name)

			line := f.logged(got.Header).ContextMap()
			shown := got.Header.Get("x-amz-request-id") + got.Header.Get("x-oss-request-id") + got.Header.Get("x-obs-request-id")
			if test.fromBackend {
				assert.Equal(t, shown, line["backend_request_id"], name)
			} else {
				assert.Equal(t, shown, line["request_id"], name)
			}
			if test.status >= http.StatusBadRequest && test.method != http.MethodHead {
				assert.Contains(t, got.Body, "<RequestId>"+shown+"<", name)
			}
		}
	})
}

func TestWhatGoesWrongWithAProxiedRequestIsBlamedRightlyAndLogged(t *testing.T) {
	const promised, given = 1 << 30, 1 << 20
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("x-replgate-request-id", "of-another-gateway")
		if strings.HasSuffix(r.URL.Path, "/failing") {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Length", "1073741824")
		for sent, err := 0, error(nil); err == nil && sent < promised; sent += given {
			if _, err = w.Write(make([]byte, given)); strings.HasSuffix(r.URL.Path, "/broken") {
				return
			}
		}
	}))
	t.Cleanup(backend.Close)
	onBothServers(t, func(t *testing.T, f *fixture) {
		for key, want := range map[string]Answer{
			"failing": {Status: 500, BackendFailed: true}, "broken": {Status: 200, Sent: given, BackendFailed: true}, "left": {Status: 200},
		} {
			response, err := f.Client().Do(f.request(http.MethodGet, "/bucket/"+key, "", as("app")))
			require.NoError(t, err)
			_, _ = io.CopyN(io.Discard, response.Body, 2*given)
			response.Body.Close()
			got := f.observed()
			if key == "left" {
				assert.True(t, 2*given <= got.Sent && got.Sent < promised, got.Sent)
				want.Sent = got.Sent
			}
			want.Dialect, want.Call, want.Backend = "s3", "GetObject", "site-a"
			assert.Equal(t, want, got, key)
			assert.Equal(t, zap.WarnLevel, f.logged(response.Header).Level, key)
		}
	}, func(c *config.Config) { c.Backends[0].Endpoint = backend.URL })
}
