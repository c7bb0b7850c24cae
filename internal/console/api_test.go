package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
)

type refusal struct {
	Error, RequestID string
	Faults           []struct {
		Line    int
		Message string
	}
}

func TestBadCallsAreRefusedWithTheirCause(t *testing.T) {
	f := setUp(t)
	bucket := "/api" + f.photos().path()
	for target, want := range map[string]struct {
		status int
		words  string
	}{
		"/api/nothing":                                {404, "no such call"},
		"/api/overview?health=fine":                   {400, "use one of [failing unreadable"},
		"/api/overview?page=0":                        {400, "whole number"},
		"/api/buckets/elsewhere/photos":               {404, `no backend named "elsewhere"`},
		"/api/buckets/site/absent":                    {404, `"absent"`},
		"/api/buckets/site/a%2F..%2Fb":                {400, "no bucket's name"},
		"/api/buckets/site/photos%3Fpolicy/explain":   {400, "no bucket's name"},
		"/api/buckets/site/vault-1/document":          {409, `looks for the bucket "vault-1" on backend "vault"`},
		bucket + "/document?dialect=gcs":              {400, "use s3, ionos"},
		bucket + "/explain":                           {400, "the key is empty"},
		bucket + "/explain?key=k&tag=a":               {400, "write key=value"},
		bucket + "/explain?key=k&tag=a%3D1&tag=a%3D2": {400, "two values"},
		bucket + "/explain?key=k&event=copy":          {400, "use put, existing"},
		"/api/history?before=yesterday":               {400, "whole number"},
		"/api/history?bucket=%00":                     {400, "no name"},
		"/api/history/99999999999999999999":           {400, "whole number"},
		"/api/history/404":                            {404, "no change 404"},
		"/api/convert":                                {405, "only POST"},
	} {
		assert.Contains(t, decoded[refusal](t, f.do(http.MethodGet, target, nil), want.status).Error, want.words, target)
	}
	assert.Zero(t, f.logged.Len())
}

func TestNothingTakesAWrite(t *testing.T) {
	f := setUp(t)
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete, http.MethodPatch} {
		for _, target := range []string{"/", "/app.js", "/api/overview", "/api/buckets/site/photos", "/api/history/1"} {
			answer := f.do(method, target, nil)
			assert.Equal(t, http.StatusMethodNotAllowed, answer.Code, "%s %s", method, target)
			assert.Equal(t, http.MethodGet, answer.Header().Get("Allow"))
		}
	}
}

func TestEveryAnswerHasTheSecurityHeaders(t *testing.T) {
	f := setUp(t)
	for target, status := range map[string]int{"/": 200, "/app.js": 200, "/api/overview": 200, "/api/x": 404, "/x": 404, "/%2e%2e/console.go": 404} {
		answer := f.do(http.MethodGet, target, nil)
		assert.Equal(t, status, answer.Code, target)
		policy := answer.Header().Get("Content-Security-Policy")
		assert.Regexp(t, `^default-src 'none';.* frame-ancestors 'none'`, policy, target)
		assert.NotRegexp(t, `unsafe|\*|:`, policy)
		assert.Equal(t, "nosniff", answer.Header().Get("X-Content-Type-Options"))
		assert.Equal(t, "no-store", answer.Header().Get("Cache-Control"))
	}
}

func TestAnInternalErrorShowsOnlyARequestIDThatIsInTheLog(t *testing.T) {
	f := setUp(t)
	require.NoError(t, f.sources.Store.Close())
	answer := f.do(http.MethodGet, "/api/history", nil)
	refused := decoded[refusal](t, answer, http.StatusInternalServerError)
	assert.NotContains(t, answer.Body.String(), "closed")
	assert.Equal(t, refused.RequestID, answer.Header().Get("X-Replgate-Request-Id"))
	lines := f.logged.FilterField(zap.String("request_id", refused.RequestID)).All()
	require.Len(t, lines, 1)
	assert.Contains(t, lines[0].ContextMap()["error"], "closed")
}
