package fastpath

import (
	"bufio"
	"bytes"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// variants gives a head with a few bytes changed, added or removed, many times over.
func variants(head string, visit func(message, head []byte)) {
	const alphabet = "\r\n\r\n :\t,+-0a/%?#\x00\x7f\xc3"
	random := rand.New(rand.NewPCG(1, 2))
	for range 8000 {
		message := []byte(head)
		for range random.IntN(3) {
			at, b := random.IntN(len(message)), alphabet[random.IntN(len(alphabet))]
			message = slices.Replace(message, at, at+random.IntN(2), []byte{b}[:random.IntN(2)]...)
		}
		found, _ := peekHead(bufio.NewReader(bytes.NewReader(message)))
		visit(message, found)
	}
}

func TestRequestIsReadAsNetHTTPReadsItOrNotAtAll(t *testing.T) {
	taken := 0
	variants("PUT /b/a%2Fb?x=1 HTTP/1.1\r\nhost: h:1\r\nContent-Length: 12\r\nx-a: 1\r\nX-A:  2 \r\nConnection: close\r\n\r\n", func(message, head []byte) {
		var got http.Request
		if !parseRequest(head, &got) {
			return
		}
		taken++
		in := bufio.NewReader(bytes.NewReader(message))
		want, err := http.ReadRequest(in)
		require.NoError(t, err, "%q", message)
		want.Body = nil
		require.Equal(t, want, &got, "%q", message)
		require.Len(t, head, len(message)-in.Buffered(), "%q", message)
	})
	require.Greater(t, taken, 2000)
}

func TestResponseIsReadAsNetHTTPReadsItOrNotAtAll(t *testing.T) {
	taken, r := 0, &http.Request{Method: http.MethodGet}
	variants("HTTP/1.1 206 Partial Content\r\nETag: \"a\"\r\nContent-Length: 12\r\nvary: a\r\nVary: b\r\nConnection: close\r\n\r\n", func(message, head []byte) {
		got := parseResponse(head, r) //nolint:bodyclose // it has none.
		if got == nil {
			return
		}
		taken++
		want, err := http.ReadResponse(bufio.NewReader(bytes.NewReader(message)), r)
		require.NoError(t, err, "%q", message)
		_ = want.Body.Close()
		want.Body = nil
		require.Equal(t, want, got, "%q", message)
	})
	require.Greater(t, taken, 2000)
}
