package proxy

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/config"
)

// peerPatience only keeps a failing test from hanging.
const peerPatience = 20 * time.Second

// peer is either end of a connection, for tests that spell out their bytes.
type peer struct {
	*net.TCPConn
	in *bufio.Reader
}

func newPeer(conn net.Conn) *peer {
	_ = conn.SetDeadline(time.Now().Add(peerPatience))
	return &peer{conn.(*net.TCPConn), bufio.NewReader(conn)}
}

// say writes text with each line end as CRLF.
func (p *peer) say(format string, args ...any) {
	_, _ = io.WriteString(p, strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", "\r\n"))
}

// hear reads an answer, and gives the error with which its body ended.
func (p *peer) hear(method string) (heard, error) {
	response, err := http.ReadResponse(p.in, &http.Request{Method: method})
	if err != nil {
		return heard{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return heard{response.StatusCode, response.Header, string(body)}, err
}

type heard struct {
	status int
	header http.Header
	body   string
}

func (p *peer) mustHear(t *testing.T, method string) heard {
	t.Helper()
	answer, err := p.hear(method)
	require.NoError(t, err)
	return answer
}

// rawBackend runs a script for each request, and hangs up when that reports false.
func rawBackend(t *testing.T, script func(*peer, *http.Request) bool) config.Backend {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				for p := newPeer(conn); ; {
					if r, err := http.ReadRequest(p.in); err != nil || !script(p, r) {
						return
					}
				}
			}()
		}
	}()
	return config.Backend{Name: "raw", Endpoint: "http://" + listener.Addr().String()}
}

// dialer starts a front, and gives a way to connect to it.
func dialer(t *testing.T, p *Proxy) func() *peer {
	address := serve(t, userFront(p)).Listener.Addr().String()
	return func() *peer {
		conn, err := net.Dial("tcp", address)
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		return newPeer(conn)
	}
}

func rawDialer(t *testing.T, script func(*peer, *http.Request) bool) func() *peer {
	return dialer(t, proxyTo(t, rawBackend(t, script)))
}

// echo answers with the request's target and body.
func echo(p *peer, r *http.Request) bool {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return false
	}
	p.say("HTTP/1.1 200 OK\nContent-Length: %d\n\n", len(r.RequestURI)+len(body))
	if r.Method != http.MethodHead {
		_, _ = p.Write(append([]byte(r.RequestURI), body...))
	}
	return true
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8)}).Read(data)
	return data
}

func requireEchoed(t *testing.T, client *peer, size int) {
	t.Helper()
	data := noise(size)
	client.say("PUT /b/k HTTP/1.1\nHost: h\nContent-Length: %d\n\n", size)
	_, err := client.Write(data)
	require.NoError(t, err)
	got := client.mustHear(t, http.MethodPut).body
	require.True(t, bytes.Equal(append([]byte("/b/k"), data...), []byte(got)), "%d bytes came back as %d others", size, len(got))
}

func await[T any](t *testing.T, events <-chan T) T {
	t.Helper()
	select {
	case event := <-events:
		return event
	case <-time.After(peerPatience / 2):
		require.FailNow(t, "nothing happened")
		panic("unreachable")
	}
}
