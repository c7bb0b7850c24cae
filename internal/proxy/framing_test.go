package proxy

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBodiesOfAnySizeShareOneConnectionEachWay(t *testing.T) {
	var last atomic.Pointer[peer]
	var connections atomic.Int32
	client := rawDialer(t, func(p *peer, r *http.Request) bool {
		if last.Swap(p) != p {
			connections.Add(1)
		}
		return echo(p, r)
	})()
	sizes := []int{0, 1, 4096, 8 << 10, 16 << 10, 32<<10 - 200, 32<<10 - 60, 32 << 10, 64 << 10, 80<<10 + 1, 1 << 20, 5<<20 + 3, 7}
	for _, size := range sizes {
		requireEchoed(t, client, size)
	}
	// On a busy machine an answer may overtake the end of its upload, which costs the connection.
	assert.LessOrEqual(t, connections.Load(), int32(3))
}

func TestPipelinedRequestsAreAnsweredInOrder(t *testing.T) {
	client := rawDialer(t, echo)()
	large := strings.Repeat("x", 300<<10)
	go client.say("GET /b/1 HTTP/1.1\nHost: h\n\n"+
		"PUT /b/2 HTTP/1.1\nHost: h\nContent-Length: %d\n\n%s"+
		"HEAD /b/3 HTTP/1.1\nHost: h\n\n"+
		"POST /b/4 HTTP/1.1\nHost: h\ncontent-length:2\n\nab"+
		"PUT /b/5 HTTP/1.1\nHost: h\nTransfer-Encoding: chunked\n\n2\ncd\n0\n\n"+
		"GET /b/6 HTTP/1.1\nHost: h\nConnection: close\n\n", len(large), large)
	assert.Equal(t, "/b/1", client.mustHear(t, get).body)
	assert.True(t, "/b/2"+large == client.mustHear(t, put).body)
	assert.Equal(t, "4", client.mustHear(t, http.MethodHead).header.Get("Content-Length"))
	for _, want := range []string{"/b/4ab", "/b/5cd", "/b/6"} {
		assert.Equal(t, want, client.mustHear(t, get).body)
	}
	_, err := client.in.ReadByte()
	assert.ErrorIs(t, err, io.EOF)
}

func TestOddKeysReachTheBackendAsSpelled(t *testing.T) {
	client := rawDialer(t, echo)()
	for _, target := range []string{"/b//k", "/b/../k", "/b/./k/", "/b/a+b", "/b/a%2Fb%2f", "/b/é%C3%A9", "/b/k?", "/b/k?a=%7e;b&c", "//b/k"} {
		client.say("GET %s HTTP/1.1\nHost: h\n\n", target)
		assert.Equal(t, target, client.mustHear(t, get).body)
	}
}

func TestEachFormOfAnswerLeavesTheClientAtTheNext(t *testing.T) {
	for name, c := range map[string]struct {
		method, answer string
		status         int
		body           string
		hangsUp        bool
	}{
		"204":               {get, "HTTP/1.1 204 No Content\n\n", 204, "", false},
		"304 with a length": {get, "HTTP/1.1 304 Not Modified\nContent-Length: 9\n\n", 304, "", false},
		"HEAD":              {http.MethodHead, "HTTP/1.1 200 OK\nContent-Length: 900000\n\n", 200, "", false},
		"chunked HEAD":      {http.MethodHead, "HTTP/1.1 404 Not Found\nTransfer-Encoding: chunked\n\n", 404, "", false},
		"empty":             {get, "HTTP/1.1 200 OK\nContent-Length: 0\n\n", 200, "", false},
		"chunked":           {get, "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n1\na\n2\nbc\n0\n\n", 200, "abc", false},
		"chunked, a length": {get, "HTTP/1.1 200 OK\nContent-Length: 1\nTransfer-Encoding: chunked\n\n2\nbc\n0\n\n", 200, "bc", false},
		"interim":           {get, "HTTP/1.1 103 Early Hints\n\nHTTP/1.1 200 OK\nContent-Length: 1\n\na", 200, "a", false},
		"until closed":      {get, "HTTP/1.0 200 OK\n\nabc", 200, "abc", true},
		"long head":         {get, "HTTP/1.1 200 OK\nX-Long: " + strings.Repeat("x", 40<<10) + "\nContent-Length: 1\n\na", 200, "a", false},
		"surplus":           {get, "HTTP/1.1 200 OK\nContent-Length: 1\n\naHTTP/1.1 200 OK\nContent-Length: 1\n\nb", 200, "a", false},
	} {
		t.Run(name, func(t *testing.T) {
			client := rawDialer(t, func(p *peer, r *http.Request) bool {
				if r.RequestURI == "/b/next" {
					return echo(p, r)
				}
				p.say("%s", c.answer)
				return !c.hangsUp
			})()
			client.say("%s /b/first HTTP/1.1\nHost: h\n\n", c.method)
			answer := client.mustHear(t, c.method)
			assert.Equal(t, c.status, answer.status)
			assert.Equal(t, c.body, answer.body)
			if name == "surplus" && portable {
				return // net/http may hand the connection out before it has seen the surplus
			}
			client.say("GET /b/next HTTP/1.1\nHost: h\n\n")
			assert.Equal(t, "/b/next", client.mustHear(t, get).body)
		})
	}
}

func TestAnswerOfDoubtfulLengthIsNotRelayed(t *testing.T) {
	for _, fields := range []string{"Content-Length: 1\nContent-Length: 2", "Content-Length: +1", "Transfer-Encoding: gzip"} {
		client := rawDialer(t, func(p *peer, _ *http.Request) bool {
			p.say("HTTP/1.1 200 OK\n%s\n\nab", fields)
			return true
		})()
		client.say("GET /b/k HTTP/1.1\nHost: h\n\n")
		assert.Contains(t, client.mustHear(t, get).body, "backend-unavailable", fields)
	}
}

func TestRequestOfDoubtfulFormNeverReachesTheBackend(t *testing.T) {
	dial := rawDialer(t, func(_ *peer, r *http.Request) bool {
		t.Errorf("the backend got %v", r.Header)
		return false
	})
	for _, fields := range []string{
		"Content-Length: 1\nContent-Length: 2", "Content-Length: 1, 2", "Content-Length: +1", "Content-Length: -1",
		"Content-Length: 0x1", "Content-Length:", "Content-Length: 9223372036854775808", "Content-Length : 1",
		"Transfer-Encoding: gzip", "Transfer-Encoding: identity", "Transfer-Encoding: chunked\nTransfer-Encoding: chunked",
		"Transfer-Encoding : chunked", "Host: other", "X-A: a\rb", "X-A: \x00", "no colon", "Expect: more",
	} {
		client := dial()
		client.say("PUT /b/k HTTP/1.1\nHost: h\n%s\n\nab", fields)
		assert.GreaterOrEqual(t, client.mustHear(t, put).status, http.StatusBadRequest, fields)
	}
}

func TestChunkedRequestLosesALengthThatContradictsIt(t *testing.T) {
	client := rawDialer(t, echo)()
	client.say("PUT /b/k HTTP/1.1\nHost: h\nContent-Length: 1\nTransfer-Encoding: chunked\n\n3\nabc\n0\n\n")
	assert.Equal(t, "/b/kabc", client.mustHear(t, put).body)
}

func TestUnusualButValidRequestsAreServed(t *testing.T) {
	dial := rawDialer(t, echo)
	for _, request := range []string{
		"GET /b/k HTTP/1.0\r\n\r\n",
		"GET /b/k HTTP/1.1\nHost: h\n\n",
		"GET http://h/b/k HTTP/1.1\r\nHost: h\r\n\r\n",
		"GET /b/k HTTP/1.1\r\nHost: h\r\nX-Folded: a\r\n b\r\n\r\n",
		"GET /b/k HTTP/1.1\r\nHost: h\r\nX-Long: " + strings.Repeat("x", 20<<10) + "\r\n\r\n",
	} {
		client := dial()
		_, err := io.WriteString(client, request)
		require.NoError(t, err)
		assert.Equal(t, "/b/k", client.mustHear(t, get).body)
	}
}

func TestUploadIsInvitedOnceTheBackendAsksForIt(t *testing.T) {
	client := rawDialer(t, func(p *peer, r *http.Request) bool {
		assert.Equal(t, "100-continue", r.Header.Get("Expect"))
		p.say("HTTP/1.1 100 Continue\n\n")
		return echo(p, r)
	})()
	for _, size := range []int{3, 1 << 20} {
		client.say("PUT /b/k HTTP/1.1\nHost: h\nExpect: 100-continue\nContent-Length: %d\n\n", size)
		require.Equal(t, http.StatusContinue, client.mustHear(t, put).status)
		client.say("%s", strings.Repeat("x", size))
		assert.Len(t, client.mustHear(t, put).body, len("/b/k")+size)
	}
}
