package keyring_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/keyring"
	"replgate/internal/tlstest"
)

func get(client *http.Client, url string) (string, error) {
	response, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err
}

func sayClient(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RemoteAddr) }

func TestARefusedHandshakeNamesItsCauseAndTheFix(t *testing.T) {
	ours, other := tlstest.NewAuthority(t), tlstest.NewAuthority(t)
	handler := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a request was sent") })
	plain := httptest.NewServer(handler)
	defer plain.Close()
	private := keyring.Keys{Authorities: ours.Pool}
	for want, c := range map[string]struct {
		keys   keyring.Keys
		server *httptest.Server
		host   string
	}{
		"this machine doesn't trust": {keyring.Keys{}, ours.Issue(t).Serve(t, handler), "localhost"},
		"isn't in its ca_file":       {private, other.Issue(t).Serve(t, handler), "localhost"},
		"certificate that expired":   {private, ours.IssueUntil(t, time.Now().Add(-time.Hour)).Serve(t, handler), "localhost"},
		"for other names":            {private, ours.Issue(t).Serve(t, handler), "store.localhost"},
		"answers in plain HTTP":      {private, plain, "localhost"},
	} {
		client := keyring.New(c.keys).Client(&http.Transport{DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, c.server.Listener.Addr().String())
		}})
		_, err := get(client, "https://"+c.host)
		problem := keyring.TLSProblem(err)
		assert.Contains(t, problem, want, "%v", err)
		assert.Contains(t, problem, "ca_file")
		assert.NotContains(t, problem, c.host)
	}
}

func TestNewAuthoritiesEndTheTrustInOpenConnectionsButNoRequest(t *testing.T) {
	old := tlstest.NewAuthority(t)
	arrived, proceed := make(chan struct{}), make(chan struct{})
	server := old.Issue(t).Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/slow" {
			close(arrived)
			<-proceed
		}
		sayClient(w, r)
	}))
	ring := keyring.New(keyring.Keys{Authorities: old.Pool})
	client := ring.Client(&http.Transport{})
	slow := make(chan error)
	go func() {
		_, err := get(client, server.URL+"/slow")
		slow <- err
	}()
	<-arrived
	_, err := get(client, server.URL)
	assert.NoError(t, err)

	ring.Replace(keyring.Keys{Authorities: tlstest.NewAuthority(t).Pool})
	_, err = get(client, server.URL)
	assert.Contains(t, keyring.TLSProblem(err), "isn't in its ca_file")
	close(proceed)
	require.NoError(t, <-slow)
}

func TestNewKeysUnderTheSameAuthoritiesKeepConnections(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	server := authority.Issue(t).Serve(t, http.HandlerFunc(sayClient))
	ring := keyring.New(keyring.Keys{Access: "old", Authorities: authority.Pool})
	client := ring.Client(&http.Transport{MaxConnsPerHost: 1})
	before, err := get(client, server.URL)
	require.NoError(t, err)
	ring.Replace(keyring.Keys{Access: "new", Authorities: authority.Pool.Clone()})
	after, err := get(client, server.URL)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

func TestDerivedValuesFollowTheKeysAndNeverMixTwoPairs(t *testing.T) {
	ring := keyring.New(keyring.Keys{Access: "0", Secret: "0"})
	derived := keyring.Derive(ring, func(keys keyring.Keys) *keyring.Keys { return &keys })
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for range 2000 {
				keys := derived()
				assert.Equal(t, keys.Access, keys.Secret)
			}
		})
	}
	for i := range 200 {
		ring.Replace(keyring.Keys{Access: strconv.Itoa(i), Secret: strconv.Itoa(i)})
		assert.Equal(t, strconv.Itoa(i), derived().Access)
	}
	readers.Wait()
	assert.Zero(t, testing.AllocsPerRun(10, func() { derived() }))
	assert.True(t, ring.HasHeld("190"))
	assert.False(t, ring.HasHeld("0"), "only the latest are remembered")
}

func TestKeysStayOutOfText(t *testing.T) {
	ring := keyring.New(keyring.Keys{Access: "gateway-1", Secret: "first-secret"})
	ring.Replace(keyring.Keys{Access: "gateway", Secret: "second-secret"})
	assert.Equal(t, "[key] [key] [key] [key]", ring.Hide("gateway-1 first-secret gateway second-secret"))
	assert.NotContains(t, fmt.Sprintf("%v %+v %+v", ring.Keys(), ring.Held(), ring), "secret")
}
