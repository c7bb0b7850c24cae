package admin_test

import (
	"bufio"
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

// What is guarded shows only to the token, or on loopback to the listener's own names and origin.
func FuzzGuard(f *testing.F) {
	for _, host := range []string{"LocalHost.:9701", "127.0.0.1", "[::1]:1", "localhost.other.test", "localhost:1@other.test", "[::ffff:127.0.0.1]"} {
		for _, header := range []string{
			"Origin: http://" + host, "Origin: null", "Sec-Fetch-Site: cross-site", basic(token), basic(token[1:]), "Authorization: bearer  " + token,
		} {
			f.Add("GET /api/overview HTTP/1.1\r\nHost: " + host + "\r\n" + header + "\r\n\r\n")
		}
	}
	f.Add("HEAD http://localhost/healthz/../metrics HTTP/1.1\r\nHost: other.test\r\n\r\n")
	f.Add("GET /metrics HTTP/1.1\r\nHost: other.test\r\nAuthorization: Bearer " + token + "\r\n\r\n")
	open, locked, closed := newHandler("127.0.0.1", config.Config{}, nil),
		newHandler("0.0.0.0", config.Config{AdminToken: token}, nil), newHandler("0.0.0.0", config.Config{}, nil)
	ownHost := regexp.MustCompile(`(?i)^\[?(localhost|127(\.\d+){3}|[0:]*:0*1(%.*)?|[0:]+ffff:(127(\.\d+){3}|7f[\da-f:]+)(%.*)?)\.?\]?(:\d*)?$`)

	f.Fuzz(func(t *testing.T, head string) {
		r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(head)))
		if err != nil {
			return
		}
		shows := func(h http.Handler) bool {
			answer := httptest.NewRecorder()
			h.ServeHTTP(answer, r)
			require.NotContains(t, answer.Body.String(), token)
			return strings.Contains(answer.Body.String(), "guarded")
		}
		require.False(t, shows(closed))
		if shows(locked) {
			_, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
			pair, _ := base64.StdEncoding.DecodeString(given) // A Bearer token isn't base64.
			require.True(t, strings.TrimSpace(given) == token || strings.HasSuffix(string(pair), ":"+token), given)
		}
		if shows(open) {
			require.Regexp(t, ownHost, r.Host)
			for _, origin := range r.Header["Origin"] {
				_, host, _ := strings.Cut(origin, "://")
				require.True(t, strings.EqualFold(r.Host, host), origin)
			}
		}
	})
}
