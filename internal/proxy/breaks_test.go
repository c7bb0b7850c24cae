package proxy

import (
	"io"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestConnectionThatTheBackendClosedWhileIdleIsNotUsed(t *testing.T) {
	closed := make(chan struct{})
	client := rawDialer(t, func(p *peer, r *http.Request) bool {
		echo(p, r)
		_ = p.CloseWrite()
		if portable {
			_, _ = p.in.ReadByte() // net/http notices in the background
		}
		closed <- struct{}{}
		return false
	})()
	for _, size := range []int{1, 10, 1 << 20} {
		requireEchoed(t, client, size)
		await(t, closed)
	}
}

func TestOnlyAReadIsRepeatedWhenAPooledConnectionDies(t *testing.T) {
	for method, wantTries := range map[string]int32{get: 2, put: 1, http.MethodPost: 1, http.MethodDelete: 1} {
		var tries atomic.Int32
		client := rawDialer(t, func(p *peer, r *http.Request) bool {
			return (r.RequestURI == "/b/warm" || tries.Add(1) > 1) && echo(p, r)
		})()
		client.say("GET /b/warm HTTP/1.1\nHost: h\n\n%s /b/k HTTP/1.1\nHost: h\n\n", method)
		client.mustHear(t, get)
		answer := client.mustHear(t, method)
		assert.Equal(t, wantTries, tries.Load(), method)
		assert.Equal(t, method == get, answer.status == http.StatusOK, method)
	}
}

func TestAnswerDuringAnUploadReachesTheClient(t *testing.T) {
	for _, keepsSending := range []bool{true, false} {
		heard := make(chan struct{})
		dial := rawDialer(t, func(p *peer, r *http.Request) bool {
			if r.RequestURI != "/b/refused" {
				return echo(p, r)
			}
			p.say("HTTP/1.1 403 Forbidden\nContent-Length: 2\n\nno")
			<-heard
			return false
		})
		client := dial()
		client.say("PUT /b/refused HTTP/1.1\nHost: h\nContent-Length: %d\n\n", 1<<30)
		go func() {
			for piece := noise(100 << 10); ; {
				if _, err := client.Write(piece); err != nil || !keepsSending {
					return
				}
			}
		}()
		answer := client.mustHear(t, put)
		close(heard)
		assert.Equal(t, http.StatusForbidden, answer.status)
		assert.Equal(t, "no", answer.body)
		client.Close()
		requireEchoed(t, dial(), 1<<20)
	}
}

func TestUploadThatBreaksOffNeverLooksWhole(t *testing.T) {
	for _, size := range []int{100 << 10, 4 << 20} {
		outcome := make(chan error, 1)
		dial := rawDialer(t, func(p *peer, r *http.Request) bool {
			if r.RequestURI != "/b/broken" {
				return echo(p, r)
			}
			_, err := io.Copy(io.Discard, r.Body)
			outcome <- err
			return false
		})
		client := dial()
		client.say("PUT /b/broken HTTP/1.1\nHost: h\nContent-Length: %d\n\n", size)
		_, err := client.Write(noise(size - 1))
		require.NoError(t, err)
		require.NoError(t, client.CloseWrite())
		assert.Error(t, await(t, outcome))
		assert.Contains(t, client.mustHear(t, put).body, "incomplete-body")
		requireEchoed(t, dial(), size)
	}
}

func TestDownloadThatBreaksOffNeverLooksWhole(t *testing.T) {
	for _, size := range []int{10, 40 << 10, 4 << 20} {
		dial := rawDialer(t, func(p *peer, r *http.Request) bool {
			if r.Method != get {
				return echo(p, r)
			}
			p.say("HTTP/1.1 200 OK\nContent-Length: %d\n\n", size)
			_, _ = p.Write(noise(size - 1))
			return false
		})
		client := dial()
		client.say("GET /b/k HTTP/1.1\nHost: h\n\n")
		_, err := client.hear(get)
		assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		requireEchoed(t, dial(), size)
	}
}

func TestClientThatLeavesFreesTheBackendAndSpoilsNothing(t *testing.T) {
	for name, c := range map[string]struct {
		head string
		sent int
	}{
		"before the answer":   {"", 0},
		"in an idle feed":     {"HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n", 0},
		"in an idle download": {"HTTP/1.1 200 OK\nContent-Length: 999999999\n\n", 10},
		"in a busy download":  {"HTTP/1.1 200 OK\nContent-Length: 999999999\n\n", 32 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			asked, freed := make(chan struct{}), make(chan error, 1)
			dial := rawDialer(t, func(p *peer, r *http.Request) bool {
				if r.Method != get {
					return echo(p, r)
				}
				p.say("%s", c.head)
				close(asked)
				_, _ = p.Write(make([]byte, c.sent))
				_, err := p.in.ReadByte()
				freed <- err
				return false
			})
			client := dial()
			client.say("GET /b/k HTTP/1.1\nHost: h\n\n")
			await(t, asked)
			_, err := io.CopyN(io.Discard, client.in, int64(c.sent/32))
			require.NoError(t, err)
			client.Close()
			assert.Error(t, await(t, freed))
			requireEchoed(t, dial(), 2<<20)
		})
	}
}

func TestSlowTransferOutlastsEveryTimeout(t *testing.T) {
	const limit, pieces, size = 400 * time.Millisecond, 10, 20 << 10
	// Each piece must arrive before the next is sent, so nothing may wait in a buffer.
	arrived := make(chan struct{})
	trickle := func(to *peer) {
		for range pieces {
			time.Sleep(limit / 8)
			_, _ = to.Write(make([]byte, size))
			<-arrived
		}
	}
	take := func(body io.Reader) {
		for i := range pieces {
			// net/http's buffers may hold a piece's end back.
			_, err := io.CopyN(io.Discard, body, int64(min(size, size/2+i*size)))
			assert.NoError(t, err)
			arrived <- struct{}{}
		}
		n, err := io.Copy(io.Discard, body)
		assert.NoError(t, err)
		assert.EqualValues(t, size/2, n)
	}
	backend := rawBackend(t, func(p *peer, r *http.Request) bool {
		take(r.Body)
		p.say("HTTP/1.1 200 OK\nContent-Length: %d\n\n", pieces*size)
		trickle(p)
		return true
	})
	client := dialer(t, proxyWithin(t, backend, timeouts{connect: time.Second, stall: limit, answer: limit, slowAnswer: limit}))()
	client.say("PUT /b/k HTTP/1.1\nHost: h\nContent-Length: %d\n\n", pieces*size)
	trickle(client)
	response, err := http.ReadResponse(client.in, nil)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, http.StatusOK, response.StatusCode)
	take(response.Body)
}

func TestBackendThatStopsTakingAnUploadIsUnavailable(t *testing.T) {
	backend := rawBackend(t, func(*peer, *http.Request) bool {
		<-t.Context().Done()
		return false
	})
	limits := usualTimeouts()
	limits.stall = 100 * time.Millisecond
	client := dialer(t, proxyWithin(t, backend, limits))()
	client.say("PUT /b/k HTTP/1.1\nHost: h\nContent-Length: %d\n\n", 1<<30)
	go func() { _, _ = client.Write(make([]byte, 64<<20)) }()
	assert.Contains(t, client.mustHear(t, put).body, "backend-unavailable")
}
