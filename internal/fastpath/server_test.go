package fastpath

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/keyring"
)

const (
	plainRequest = "GET / HTTP/1.1\r\nHost: h\r\n\r\n"
	// oddRequest is handed over.
	oddRequest = "GET / HTTP/1.1\nHost: h\n\n"
)

type server interface {
	Serve(net.Listener) error
	Shutdown(context.Context) error
	Close() error
}

type starter func(*http.Server) (s server, address string)

// onBoth runs a test against a Server and against net/http's.
func onBoth(t *testing.T, test func(*testing.T, starter)) {
	t.Run("fast", func(t *testing.T) {
		test(t, func(settings *http.Server) (server, string) { return start(t, NewServer(settings)) })
	})
	t.Run("portable", func(t *testing.T) {
		test(t, func(settings *http.Server) (server, string) { return start(t, settings) })
	})
}

func start(t testing.TB, s server) (server, string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ended := make(chan error)
	go func() { ended <- s.Serve(listener) }()
	t.Cleanup(func() {
		_ = s.Close()
		assert.ErrorIs(t, <-ended, http.ErrServerClosed)
	})
	return s, listener.Addr().String()
}

func ask(t *testing.T, address, request string) *bufio.Reader {
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(10*time.Second)))
	_, err = io.WriteString(conn, request)
	require.NoError(t, err)
	return bufio.NewReader(conn)
}

func hear(in *bufio.Reader) (http.Header, string, error) {
	response, err := http.ReadResponse(in, nil)
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return response.Header, string(body), err
}

func assertClosed(t *testing.T, in *bufio.Reader) {
	t.Helper()
	_, err := io.ReadAll(in)
	assert.NoError(t, err)
}

func TestShutdownClosesIdleConnectionsAndAwaitsRequests(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		begun, finish := make(chan struct{}), make(chan struct{})
		s, address := start(&http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			begun <- struct{}{}
			<-finish
			_, _ = io.WriteString(w, "whole")
		})})
		idle := ask(t, address, plainRequest)
		finish <- <-begun
		_, _, err := hear(idle)
		require.NoError(t, err)
		busy := []*bufio.Reader{ask(t, address, plainRequest), ask(t, address, oddRequest)}
		<-begun
		<-begun

		stopped := make(chan error, 1)
		go func() { stopped <- s.Shutdown(t.Context()) }()
		assertClosed(t, idle)
		assert.Empty(t, stopped)
		close(finish)
		for _, in := range busy {
			_, body, err := hear(in)
			require.NoError(t, err)
			assert.Equal(t, "whole", body)
			assertClosed(t, in)
		}
		assert.NoError(t, <-stopped)
	})
}

func TestCloseCutsOffWhatShutdownGaveUpOn(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		events := make(chan struct{})
		s, address := start(&http.Server{Handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			events <- struct{}{}
			<-r.Context().Done()
			close(events)
		})})
		in := ask(t, address, plainRequest)
		<-events
		brief, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		defer cancel()
		assert.ErrorIs(t, s.Shutdown(brief), context.DeadlineExceeded)
		require.NoError(t, s.Close())
		<-events
		_, _, err := hear(in)
		assert.Error(t, err)
	})
}

func TestSilentClientIsDropped(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		const brief = 100 * time.Millisecond
		_, address := start(&http.Server{Handler: http.NotFoundHandler(), ReadHeaderTimeout: brief, IdleTimeout: brief})
		for _, sent := range []string{"", "GET / HTTP/1.1\r\nHo", plainRequest, plainRequest + "GET /"} {
			assertClosed(t, ask(t, address, sent))
		}
	})
}

func TestHandlersMistakeNeverLooksWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		for _, mistake := range []func(http.ResponseWriter){
			func(http.ResponseWriter) {},
			func(http.ResponseWriter) { panic("bug") },
			func(w http.ResponseWriter) { _, _ = io.WriteString(w, "too much") },
		} {
			_, address := start(&http.Server{ErrorLog: log.New(io.Discard, "", 0), Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Length", "5")
				_, _ = io.WriteString(w, "ab")
				mistake(w)
			})})
			_, _, err := hear(ask(t, address, plainRequest+plainRequest))
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		}
	})
}

func TestHeaderTextStaysText(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		_, address := start(&http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header()["X-A"], w.Header()["X-B: 1\r\nX-C"] = []string{"a\r\nX-D: 1"}, []string{"1"}
		})})
		header, _, err := hear(ask(t, address, plainRequest))
		require.NoError(t, err)
		assert.NotEmpty(t, header.Get("Date"))
		header.Del("Date")
		assert.Equal(t, http.Header{"X-A": {"a  X-D: 1"}, "Content-Length": {"0"}}, header)
	})
}

func TestUnreadBodyIsNeverTakenForARequest(t *testing.T) {
	onBoth(t, func(t *testing.T, start starter) {
		_, address := start(&http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, r.Method+" answered")
		})})
		for _, count := range []int{1, 1000} {
			body := strings.Repeat(plainRequest, count)
			all, err := io.ReadAll(ask(t, address, "PUT / HTTP/1.1\r\nHost: h\r\nContent-Length: "+strconv.Itoa(len(body))+"\r\n\r\n"+body+
				"DELETE / HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n"))
			require.NoError(t, err)
			assert.Contains(t, string(all), "PUT answered")
			assert.NotContains(t, string(all), "GET answered")
			assert.True(t, count > 1 || bytes.Contains(all, []byte("DELETE answered")))
		}
	})
}

func TestLargeDownloadIsSplicedWhereTheSystemCan(t *testing.T) {
	data := bytes.Repeat([]byte("0123456"), 1<<18)
	_, origin := start(t, &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	})})
	transport := NewTransport(keyring.New(keyring.Keys{}), Timeouts{})
	defer transport.CloseIdleConnections()
	spliced := make(chan int64, 1)
	_, address := start(t, NewServer(&http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		response, err := (&http.Client{Transport: transport}).Get("http://" + origin)
		if !assert.NoError(t, err) {
			return
		}
		defer response.Body.Close()
		w.Header().Set("Content-Length", strconv.Itoa(len(data)))
		w.WriteHeader(http.StatusOK)
		var n int64
		if splicer, ok := w.(Splicer); ok {
			n, _ = splicer.Splice(response.Body)
		}
		spliced <- n
		_, _ = io.Copy(w, response.Body)
	})}))
	_, body, err := hear(ask(t, address, plainRequest))
	require.NoError(t, err)
	assert.True(t, body == string(data))
	assert.Equal(t, supported, <-spliced == int64(len(data)))
}
