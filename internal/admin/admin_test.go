package admin_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"go.uber.org/zap"

	"replgate/gateway"
	"replgate/internal/admin"
	"replgate/internal/config"
)

const token = "a-token:of-the-tests"

// newHandler is told an address, and binds none.
func newHandler(ip string, cfg config.Config, ping error) *admin.Handler {
	page := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "guarded") })
	return admin.New(&net.TCPAddr{IP: net.ParseIP(ip), Port: 9701}, &cfg, admin.Parts{
		Health: gateway.Admin(), Metrics: page, Console: page, Log: zap.NewNop(),
		Ping: func(context.Context) error { return ping },
	})
}

func ask(t *testing.T, h http.Handler, url string, headers ...string) *httptest.ResponseRecorder {
	t.Helper()
	request, answer := httptest.NewRequest(http.MethodGet, url, nil), httptest.NewRecorder()
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Add(name, value)
	}
	h.ServeHTTP(answer, request)
	if answer.Code != http.StatusOK {
		assert.NotContains(t, answer.Body.String(), "guarded")
	}
	return answer
}

func basic(password string) string {
	return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+password))
}

func TestOffLoopbackOnlyTheProbesAreOpenWithoutAToken(t *testing.T) {
	for _, ip := range []string{"0.0.0.0", "::", "192.0.2.7"} {
		h := newHandler(ip, config.Config{}, nil)
		assert.True(t, h.Closed())
		for _, path := range []string{"/", "/api/overview", "/metrics", "/healthz/../api/overview", "/readyz/"} {
			for _, header := range []string{"Accept: */*", basic(""), "Authorization: Bearer ", "X-Forwarded-For: 127.0.0.1"} {
				answer := ask(t, h, "http://127.0.0.1:9701"+path, header)
				assert.Equal(t, http.StatusForbidden, answer.Code, path)
				assert.Contains(t, answer.Body.String(), "set admin_token")
			}
		}
		for _, path := range []string{"/healthz", "/readyz"} {
			assert.Equal(t, "ok\n", ask(t, h, "http://any.example"+path).Body.String())
		}
	}
}

func TestATokenThatIsSetIsNeededOnAnyAddress(t *testing.T) {
	for _, ip := range []string{"127.0.0.1", "0.0.0.0"} {
		h := newHandler(ip, config.Config{AdminToken: token}, nil)
		assert.False(t, h.Closed())
		for _, url := range []string{"http://localhost/", "http://localhost/api/overview", "http://localhost/metrics"} {
			for _, right := range []string{basic(token), "Authorization: Bearer " + token, "Authorization: bearer " + token} {
				assert.Equal(t, http.StatusOK, ask(t, h, url, right).Code, right)
			}
			for _, wrong := range []string{"Accept: */*", basic(""), basic(token + "x"), "Authorization: Bearer " + token[1:], "Authorization: " + token} {
				answer := ask(t, h, url+"?token="+token, wrong)
				assert.Equal(t, http.StatusUnauthorized, answer.Code, wrong)
				assert.Contains(t, answer.Header().Get("WWW-Authenticate"), "Basic")
			}
		}
	}
}

func TestForeignHostsAndOriginsAreRefused(t *testing.T) {
	h := newHandler("127.0.0.1", config.Config{AdminListen: "Node1:9701", AdminHosts: []string{"ops.example"}}, nil)
	for host, own := range map[string]bool{
		"127.0.0.1:9701": true, "[::1]:9701": true, "localhost:8080": true, "LOCALHOST.": true, "ops.example": true, "node1:9701": true,
		"evil.example:9701": false, "localhost.evil.example": false, "127.0.0.1.evil.example": false, "x.ops.example": false, "192.0.2.7:9701": false,
	} {
		for _, path := range []string{"/", "/api/overview", "/metrics"} {
			assert.Equal(t, own, ask(t, h, "http://"+host+path).Code == http.StatusOK, host+path)
		}
	}
	for header, own := range map[string]bool{
		"Origin: http://localhost:9701": true, "Origin: https://localhost:9701": true, "Sec-Fetch-Site: same-origin": true, "Sec-Fetch-Site: none": true,
		"Origin: http://localhost:3000": false, "Origin: http://evil.example": false, "Origin: null": false, "Origin: ": false,
		"Origin: http://localhost:9701.evil.example": false, "Sec-Fetch-Site: cross-site": false, "Sec-Fetch-Site: same-site": false,
	} {
		assert.Equal(t, own, ask(t, h, "http://localhost:9701/api/overview", header).Code == http.StatusOK, header)
	}
	assert.Equal(t, http.StatusForbidden, ask(t, h, "https://localhost:9701/", "Origin: http://localhost:9701").Code)
	assert.Equal(t, http.StatusOK, ask(t, h, "http://localhost/", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document").Code, "a link in an alert")
}

func TestTheTokenOpensOnlyTheMetricsUnderAForeignName(t *testing.T) {
	h := newHandler("0.0.0.0", config.Config{AdminToken: token}, nil)
	assert.Equal(t, http.StatusOK, ask(t, h, "http://node7.example/metrics", basic(token)).Code)
	assert.Equal(t, http.StatusOK, ask(t, h, "http://192.0.2.7:9701/", basic(token)).Code)
	assert.Equal(t, http.StatusForbidden, ask(t, h, "http://node7.example/", basic(token)).Code)
	assert.Equal(t, http.StatusForbidden, ask(t, h, "http://localhost/", basic(token), "Origin: http://evil.example").Code)
}

func TestReadinessFailsWithoutTheStateStoreAndWhileStopping(t *testing.T) {
	down := newHandler("127.0.0.1", config.Config{}, errors.New("dial db.internal: refused"))
	answer := ask(t, down, "http://localhost/readyz")
	assert.Equal(t, http.StatusServiceUnavailable, answer.Code)
	assert.NotContains(t, answer.Body.String(), "db.internal")
	assert.Equal(t, http.StatusOK, ask(t, down, "http://localhost/healthz").Code)

	h := newHandler("127.0.0.1", config.Config{}, nil)
	assert.Equal(t, http.StatusOK, ask(t, h, "http://localhost/readyz").Code)
	h.Drain()
	assert.Equal(t, http.StatusServiceUnavailable, ask(t, h, "http://localhost/readyz").Code)
	assert.Equal(t, http.StatusOK, ask(t, h, "http://localhost/healthz").Code)
}
