package gateway

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/fastpath"
)

func serveFast(t testing.TB, handler http.Handler) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	server := fastpath.NewServer(&http.Server{Handler: handler})
	go func() { _ = server.Serve(listener) }() // It ends with Close.
	t.Cleanup(func() { server.Close() })
	return "http://" + listener.Addr().String()
}

// BenchmarkSmallRequest is for its allocations, which include a stand-in backend's and the client's.
func BenchmarkSmallRequest(b *testing.B) {
	backend := serveFast(b, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(io.Discard, r.Body) }))
	gateway, err := New(&config.Config{
		DefaultBackend: "a", Users: []config.User{{AccessKey: "app", SecretKey: userSecret}},
		Backends: []config.Backend{{Name: "a", Type: config.MinIO, Endpoint: backend, Region: "r", AccessKey: "k", SecretKey: "s"}},
	}, nil, zap.NewNop())
	require.NoError(b, err)
	url := serveFast(b, gateway)
	for _, user := range []string{"app", "stranger"} {
		for method, body := range map[string]string{http.MethodGet: "", http.MethodPut: "data"} {
			b.Run(user+"/"+method, func(b *testing.B) {
				request := httptest.NewRequest(method, url+"/bucket/key", strings.NewReader(body))
				as(user)(request)
				var message bytes.Buffer
				require.NoError(b, request.Write(&message))
				conn, err := net.Dial("tcp", request.Host)
				require.NoError(b, err)
				defer conn.Close()
				b.ReportAllocs()
				for in := bufio.NewReader(conn); b.Loop(); {
					_, _ = conn.Write(message.Bytes()) // A failure shows in the read.
					if line, err := in.ReadSlice('\n'); !bytes.Contains(line, []byte(" 200 ")) {
						b.Fatal(string(line), err)
					}
					_, _ = in.Discard(in.Buffered())
				}
			})
		}
	}
}
