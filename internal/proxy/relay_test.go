package proxy

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/internal/config"
)

const stubKey = "STUBBACKENDKEY"

func stub(t *testing.T, handler http.HandlerFunc) config.Backend {
	return config.Backend{Name: "stub", Endpoint: serve(t, handler).URL, AccessKey: stubKey, SecretKey: "secret"}
}

func TestPassChangesNothingButTheClientsAddress(t *testing.T) {
	for _, target := range []string{"/photos/a%2fb//../c+{d}|é?b=%7e;x&a", "//photos/%41?"} {
		backend := stub(t, func(w http.ResponseWriter, r *http.Request) {
			body, err := io.ReadAll(r.Body)
			assert.NoError(t, err)
			assert.Equal(t, "data", string(body))
			assert.Equal(t, target, r.RequestURI)
			assert.Equal(t, "Photos.Example:1", r.Host)
			assert.Equal(t, http.Header{
				"Authorization": {"AWS other:signature"}, "X-Minio-Thing": {"a", "b"},
				"X-Forwarded-For": {"127.0.0.1"}, "X-Forwarded-Proto": {"http"},
			}, r.Header)
			assert.Equal(t, "in", r.Trailer.Get("Sum"))
			w.Header()["Content-Type"] = nil
			w.Header().Set("Trailer", "Sum")
			fmt.Fprint(w, "<html>")
			w.Header().Set("Sum", "out")
		})
		conn, err := net.Dial("tcp", serve(t, userFront(proxyTo(t, backend))).Listener.Addr().String())
		require.NoError(t, err)
		fmt.Fprint(conn, strings.Join([]string{
			"PUT " + target + " HTTP/1.1", "Host: Photos.Example:1", "Authorization: AWS other:signature",
			"X-Minio-Thing: a", "X-Minio-Thing: b", "X-Forwarded-For: 192.0.2.1", "X-Real-IP: 192.0.2.1", "Forwarded: for=192.0.2.1",
			"Transfer-Encoding: chunked", "Trailer: Sum", "", "4", "data", "0", "Sum: in", "", "",
		}, "\r\n"))
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		assert.Equal(t, "<html>", string(body))
		assert.Equal(t, []string{"out"}, response.Trailer["Sum"])
		assert.Empty(t, response.Header.Get("Content-Type"))
		response.Body.Close()
		conn.Close()
	}
}

func TestRefusedUploadIsNotInvitedToSendItsBody(t *testing.T) {
	conn, err := net.Dial("tcp", minioFront(t).Listener.Addr().String())
	require.NoError(t, err)
	defer conn.Close()
	fmt.Fprintf(conn, "PUT /%s/key HTTP/1.1\r\nHost: gateway\r\nExpect: 100-continue\r\nContent-Length: 5\r\n\r\n", minio.Bucket(t, "expect"))
	status, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, status, "403")
}

func TestAnswerThatBreaksOffNeverLooksWhole(t *testing.T) {
	for _, length := range [][]string{nil, {"100"}} {
		seen := make(chan struct{})
		handler := userFront(proxyTo(t, stub(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header()["Content-Length"] = length
			fmt.Fprint(w, "half")
			assert.NoError(t, http.NewResponseController(w).Flush())
			if length == nil {
				<-seen // shows that the answer streams
			}
			panic(http.ErrAbortHandler)
		})))
		recovering := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			defer func() { assert.Equal(t, http.ErrAbortHandler, recover()) }()
			handler.ServeHTTP(w, r)
		}))
		response, err := recovering.Client().Do(asUser(newRequest(t, get, recovering.URL+"/photos/key", "")))
		close(seen)
		if err == nil {
			_, err = io.ReadAll(response.Body)
			response.Body.Close()
		}
		assert.Error(t, err)
	}
}

func TestBackendThatIsDownOrSilentIsUnavailable(t *testing.T) {
	down := serve(t, http.NotFoundHandler())
	release := make(chan struct{})
	defer close(release)
	silent := stub(t, func(http.ResponseWriter, *http.Request) { <-release })
	const brief = 100 * time.Millisecond
	var fronts []string
	for _, backend := range []config.Backend{{Endpoint: down.URL}, silent} {
		p := proxyWithin(t, backend, timeouts{connect: time.Second, stall: brief, answer: brief, slowAnswer: brief})
		fronts = append(fronts, serve(t, userFront(p)).URL)
	}
	down.Close()
	for _, address := range fronts {
		assert.Contains(t, do(t, newRequest(t, get, address+"/photos", "")).Body, "backend-unavailable")
		assert.Contains(t, do(t, asUser(newRequest(t, put, address+"/photos/key", "data"))).Body, "backend-unavailable")
	}
}

func TestBackendsKeyStaysOutOfErrorsAndRedirects(t *testing.T) {
	for status, want := range map[int]string{http.StatusForbidden: "AccessDenied", http.StatusTemporaryRedirect: "backend-unavailable"} {
		server := serve(t, userFront(proxyTo(t, stub(t, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Location", "/?key="+stubKey)
			w.WriteHeader(status)
			fmt.Fprintf(w, "<Error><Code>AccessDenied</Code><Message>%s</Message></Error>", r.Header.Get("Authorization"))
		}))))
		answer := do(t, asUser(newRequest(t, get, server.URL+"/photos/key", "")))
		assert.Contains(t, answer.Body, want)
		assert.NotContains(t, fmt.Sprint(answer), stubKey)
	}
}

func TestEndpointMustBeABareURL(t *testing.T) {
	for _, endpoint := range []string{"", "127.0.0.1:9000", "ftp://127.0.0.1", "http://127.0.0.1/path"} {
		_, err := New(config.Backend{Endpoint: endpoint}, zap.NewNop())
		assert.ErrorContains(t, err, "endpoint must be", endpoint)
	}
}
