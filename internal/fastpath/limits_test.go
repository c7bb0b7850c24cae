package fastpath

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/tlstest"
)

const patience = time.Minute

// way is one of the three on which a Server serves a connection.
type way struct {
	t       *testing.T
	server  *Server
	address string
	// odd is a header that has a request handed over, or empty.
	odd   string
	trust *tls.Config
}

func onEachWay(t *testing.T, handler http.HandlerFunc, set func(*Server), test func(*testing.T, *way)) {
	t.Parallel()
	for _, name := range []string{"fast", "handed over", "TLS"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := &way{t: t, server: NewServer(&http.Server{Handler: handler, ErrorLog: log.New(io.Discard, "", 0)})}
			switch name {
			case "handed over":
				w.odd = "Pragma: x\r\n"
			case "TLS":
				w.server.TLS, w.trust = tlsPair(t)
			}
			set(w.server)
			_, w.address = start(t, w.server)
			test(t, w)
		})
	}
}

func tlsPair(t *testing.T) (server, client *tls.Config) {
	authority := tlstest.NewAuthority(t)
	files := authority.Issue(t)
	certificate, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	require.NoError(t, err)
	return &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2"}},
		&tls.Config{RootCAs: authority.Pool, ServerName: "localhost", NextProtos: []string{"h2", "http/1.1"}}
}

type caller struct {
	net.Conn
	t  *testing.T
	in *bufio.Reader
}

// dial makes no handshake yet.
func (w *way) dial() *caller {
	conn, err := net.Dial("tcp", w.address)
	require.NoError(w.t, err)
	w.t.Cleanup(func() { conn.Close() })
	require.NoError(w.t, conn.SetDeadline(time.Now().Add(patience)))
	if w.trust != nil {
		conn = tls.Client(conn, w.trust)
	}
	return &caller{Conn: conn, t: w.t, in: bufio.NewReader(conn)}
}

func (w *way) head(path string, length int) string {
	return fmt.Sprintf("PUT %s HTTP/1.1\r\nHost: h\r\n%sContent-Length: %d\r\n\r\n", path, w.odd, length)
}

// await waits until that many connections are open, and that many of them have a request.
func (w *way) await(open, working int) {
	w.t.Helper()
	require.Eventually(w.t, func() bool {
		found := 0
		return w.server.eachGuest(func(g *guest) {
			if g.since.Load() == busy {
				found++
			}
		}) == open && found == working
	}, patience, time.Millisecond)
}

func (c *caller) say(text string) *caller {
	_, err := io.WriteString(c, text)
	require.NoError(c.t, err)
	return c
}

func (c *caller) hears(want string) *caller {
	c.t.Helper()
	_, body, err := hear(c.in)
	require.NoError(c.t, err)
	require.Contains(c.t, body, want)
	return c
}

func (c *caller) isClosed() {
	c.t.Helper()
	_, err := io.Copy(io.Discard, c.in)
	assert.NotErrorIs(c.t, err, os.ErrDeadlineExceeded)
}

func echo(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	fmt.Fprintf(w, "got %q, stalled %t", body, os.IsTimeout(err))
}

func TestAHeadIsHeldToItsSizeAndItsCount(t *testing.T) {
	const limit = 64 << 10
	onEachWay(t, echo, func(s *Server) { s.portable.MaxHeaderBytes = limit }, func(_ *testing.T, w *way) {
		with := func(headers string, length int) string {
			return strings.TrimSuffix(w.head("/", length), crlf) + headers + crlf
		}
		sized := func(size int) string {
			return with("X: "+strings.Repeat("a", size-len(with("X: \r\n", 0)))+crlf, 0)
		}
		counted := func(count int) (headers string) {
			for i := range count {
				headers += fmt.Sprintf("%x:\r\n", i)
			}
			return headers
		}
		lines := strings.Repeat("\n", 3*maxHeaders)
		w.dial().say(sized(limit)).hears("got").say(sized(limit)).hears("got").
			say(with(counted(maxHeaders-3), len(lines)) + lines).hears("got").
			say(sized(limit + 2)).hears("RequestHeaderSectionTooLarge").isClosed() // net/http may have read one byte ahead.
		w.dial().say(sized(limit + 1)).hears("RequestHeaderSectionTooLarge").isClosed()
		w.dial().say(with(counted(maxHeaders+1), 0)).hears("RequestHeaderSectionTooLarge").isClosed()
		w.dial().say("GET / HTTP/1.1\r\n" + counted(3*maxHeaders)).hears("RequestHeaderSectionTooLarge").isClosed()
		w.await(0, 0)
	})
}

func TestATrickledHeadRunsOutOfTime(t *testing.T) {
	onEachWay(t, echo, func(s *Server) { s.portable.ReadHeaderTimeout = 2 * time.Second }, func(t *testing.T, w *way) {
		silent, c := w.dial(), w.dial().say("GET / HTTP/1.1\r\n"+w.odd+"X: ")
		var err error
		for ; err == nil; time.Sleep(20 * time.Millisecond) {
			_, err = io.WriteString(c, "a")
		}
		assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
		silent.isClosed()
		w.await(0, 0)
	})
}

func TestTheLongestWaitGivesWayAtTheLimitAndNoRequestDoes(t *testing.T) {
	onEachWay(t, echo, func(s *Server) { s.MaxConnections = 4 }, func(_ *testing.T, w *way) {
		upload := w.dial().say(w.head("/", 2) + "a")
		w.await(1, 1)
		silent := w.dial()
		w.await(2, 1)
		idle := w.dial().say(w.head("/", 0)).hears("got")
		w.await(3, 1)
		slowHead := w.dial().say("PUT / HTTP/1.1\r\n" + w.odd)
		w.await(4, 1)

		for i, oldest := range []*caller{silent, idle, slowHead} {
			w.dial().say(w.head("/", 1))
			oldest.isClosed()
			w.await(4, 2+i)
		}
		late, said := w.dial(), make(chan struct{})
		go func() {
			defer close(said)
			_, _ = io.WriteString(late, w.head("/", 1)+"z") // A handshake waits for room too.
		}()
		require.Eventually(w.t, w.server.crowded.Load, patience, time.Millisecond)
		time.Sleep(2 * dismissalGrace)
		w.await(4, 4)
		upload.say("b").hears(`got "ab"`)
		<-said
		late.hears(`got "z"`)
	})
}

const testStall = 2 * time.Second

func withStall(s *Server) { s.Stall = testStall }

func TestABodyThatStopsIsEnded(t *testing.T) {
	handler := func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/unread" {
			echo(w, r)
		}
	}
	onEachWay(t, handler, withStall, func(_ *testing.T, w *way) {
		sized, unread := w.dial().say(w.head("/", 2)+"a"), w.dial().say(w.head("/unread", 2))
		chunked := w.dial().say("PUT / HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n2\r\na")
		sized.hears(`got "a", stalled true`).isClosed()
		chunked.hears("stalled true").isClosed()
		unread.isClosed()
		w.await(0, 0)
	})
}

func TestASlowHandlerIsNotTakenForAStalledClient(t *testing.T) {
	handler := func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		time.Sleep(testStall * 3 / 2)
		fmt.Fprint(w, "cancelled: ", r.Context().Err())
	}
	onEachWay(t, handler, withStall, func(_ *testing.T, w *way) {
		bodiless := w.dial().say(w.head("/", 0))
		w.dial().say(w.head("/", 1) + "a").hears("cancelled: <nil>")
		bodiless.hears("cancelled: <nil>")
	})
}

func TestAClientThatReadsNothingIsEndedVisibly(t *testing.T) {
	endless := func(w http.ResponseWriter, _ *http.Request) {
		for piece, err := make([]byte, 1<<16), error(nil); err == nil; {
			_, err = w.Write(piece)
		}
	}
	onEachWay(t, endless, withStall, func(t *testing.T, w *way) {
		c := w.dial().say(w.head("/", 0))
		w.await(1, 1)
		w.await(0, 0)
		_, _, err := hear(c.in)
		assert.Error(t, err)
	})
}

func TestShutdownWaitsForNoHeadThatTrickles(t *testing.T) {
	onEachWay(t, echo, func(*Server) {}, func(t *testing.T, w *way) {
		silent, slowHead := w.dial(), w.dial().say("PUT / HTTP/1.1\r\n"+w.odd)
		w.await(2, 0)
		require.NoError(t, w.server.Shutdown(t.Context()))
		silent.isClosed()
		slowHead.isClosed()
	})
}

func TestTLSIsHTTP1AndTellsAPlainClientSo(t *testing.T) {
	s := NewServer(&http.Server{ErrorLog: log.New(io.Discard, "", 0), Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "secured ", r.TLS.NegotiatedProtocol)
	})})
	w := &way{t: t, server: s}
	s.TLS, w.trust = tlsPair(t)
	_, w.address = start(t, s)
	w.dial().say(plainRequest).hears("secured http/1.1")
	w.trust = nil
	for _, request := range []string{plainRequest, "DELETE /b HTTP/1.1\r\n\r\n", w.head("/", 1<<16) + strings.Repeat("x", 1<<16)} {
		w.dial().say(request).hears("use https://").isClosed()
	}
}

func TestConnectionsAreFittedToTheDescriptors(t *testing.T) {
	for descriptors, want := range map[int]int{4: 1, 256: 32, 1024: 128, 4096: 768, 17408: 4096, 1 << 20: 4096} {
		assert.Equal(t, want, fitConnections(4096, descriptors), descriptors)
	}
	assert.Zero(t, fitConnections(0, 1024))
}

func TestOnlySomeBuffersAreLarge(t *testing.T) {
	large := func() (count int) {
		for range 2 * maxLargeBuffers {
			buffer := TakeBuffer(-1)
			defer ReturnBuffer(buffer)
			count += len(buffer) / copySize
		}
		return count
	}
	for range 2 {
		assert.InDelta(t, maxLargeBuffers-1, large(), 1) // An earlier test's upload may still hold one.
	}
}
