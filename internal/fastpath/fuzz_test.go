package fastpath

import (
	"bufio"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
)

// headOf finds a message's head, which must not depend on how the bytes arrive.
func headOf(t *testing.T, message string) []byte {
	whole, _ := peekHead(bufio.NewReader(strings.NewReader(message)))
	trickled, _ := peekHead(bufio.NewReader(iotest.OneByteReader(strings.NewReader(message))))
	require.Equal(t, whole, trickled)
	return whole
}

// A request is read as net/http reads it, to the same byte, or left to net/http. Sent on, it is still the same request.
func FuzzRequestHead(f *testing.F) {
	for _, seed := range []string{
		"PUT /b/a%2Fb?x=1&y HTTP/1.1\r\nhost: h:1\r\nContent-Length: 012\r\nx-a: 1\r\nX-A:\t2 \r\nExpect: 100-Continue\r\n\r\nbody",
		"GET //b/é;?# HTTP/1.1\r\nHost: [::1]\r\nConnection: keep-alive\r\nConnection: Close\r\nEmpty:\r\n\r\nGET / HTTP/1.1\r\n\r\n",
		"POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n",
		"POST / HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\ntransfer-encoding: chunked\r\n\r\n",
		"GET / HTTP/1.1\r\nHost: h\r\nA: b\r\n c\r\nD : e\nF: g\r\n\r\n",
		"OPTIONS * HTTP/1.1\r\nHost: h\r\nPragma: no-cache\r\n\r\n",
		"HEAD http://h/ HTTP/1.0\r\n\r\n", "\r\n\r\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, message string) {
		head := headOf(t, message)
		var got http.Request
		taken := parseRequest(head, &got)
		// What is handed over has had its names capitalized, and nothing else.
		require.True(t, strings.EqualFold(strings.ToValidUTF8(string(head), "?"), strings.ToValidUTF8(message[:len(head)], "?")))
		if !taken {
			return
		}
		source := strings.NewReader(message)
		in := bufio.NewReader(source)
		want, err := http.ReadRequest(in)
		require.NoError(t, err)
		want.Body = nil
		require.Equal(t, want, &got)
		require.Len(t, head, len(message)-source.Len()-in.Buffered())

		out := got.Clone(t.Context())
		out.URL.Scheme, out.ContentLength = "http", 0
		if sent, ok := appendRequestHead(nil, out); ok {
			arrived, err := http.ReadRequest(bufio.NewReader(strings.NewReader(string(sent))))
			require.NoError(t, err)
			delete(got.Header, "Content-Length")
			delete(arrived.Header, "Content-Length")
			require.Equal(t, []string{got.Method, got.Host, got.URL.Path, got.URL.RawQuery},
				[]string{arrived.Method, arrived.Host, arrived.URL.Path, arrived.URL.RawQuery})
			require.Equal(t, got.Header, arrived.Header)
		}
	})
}

// An answer is read as net/http reads it, to the same byte, or left to net/http.
func FuzzResponseHead(f *testing.F) {
	for _, seed := range []string{
		"HTTP/1.1 206 Partial Content\r\nETag: \"a\"\r\nContent-Length: 4\r\nvary: a\r\nVary: b\r\nConnection: close\r\n\r\nbody",
		"HTTP/1.1 404\r\ncontent-length: 00\r\nConnection: Keep-Alive\r\n\r\n",
		"HTTP/1.1 304 Not Modified\r\nContent-Length: 4\r\n\r\n",
		"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n",
		"HTTP/1.1 200 OK\r\nContent-Length: 4\r\nTransfer-Encoding: chunked\r\n\r\n",
		"HTTP/1.1 +20 OK\r\nContent-Length: +4\r\n\r\n", "HTTP/1.0 200 OK\r\nContent-Length: 4\r\n\r\n",
	} {
		f.Add(seed, http.MethodGet)
		f.Add(seed, http.MethodHead)
	}
	f.Fuzz(func(t *testing.T, message, method string) {
		head, r := headOf(t, message), &http.Request{Method: method}
		got := parseResponse(head, r) //nolint:bodyclose // it has none.
		if got == nil {
			return
		}
		source := strings.NewReader(message)
		in := bufio.NewReader(source)
		want, err := http.ReadResponse(in, r) //nolint:bodyclose // closing would read past the head.
		require.NoError(t, err)
		want.Body = nil
		require.Equal(t, want, got)
		require.Len(t, head, len(message)-source.Len()-in.Buffered())
	})
}
