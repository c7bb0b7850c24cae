package doctor

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"

	"replgate/internal/miniotest"
	"replgate/internal/tlstest"
)

// at is the shared server's site, at another endpoint.
func at(endpoint string) site {
	s := siteOf(shared)
	s.endpoint = endpoint
	return s
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// relay passes requests to the shared server. Either change may be nil.
func relay(t *testing.T, changeRequest func(*http.Request), changeAnswer func(http.Header)) string {
	target, err := url.Parse(shared.Endpoint)
	require.NoError(t, err)
	return serve(t, (&httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(target)
			if r.Out.Host = r.In.Host; changeRequest != nil {
				changeRequest(r.Out)
			}
		},
		ModifyResponse: func(answer *http.Response) error {
			if changeAnswer != nil {
				changeAnswer(answer.Header)
			}
			return nil
		},
	}).ServeHTTP)
}

func TestAnUnknownKeyIsToldFromAWrongSecret(t *testing.T) {
	wrongKey, wrongSecret := siteOf(shared), siteOf(shared)
	wrongKey.accessKey, wrongSecret.secretKey = "NOBODYS-ACCESS-KEY", "not-the-secret"
	wrongKey.clinic(t).run().faults(1).has(OK, "reach").has(Fault, "keys", "doesn't know the access key", "correct access_key").has(NotChecked, "rights")
	wrongSecret.clinic(t).run().faults(1).has(Fault, "keys", "the secret is wrong", "correct secret_key")
}

func TestAServerOverTLSInARegionAndThenStopped(t *testing.T) {
	t.Parallel()
	authority := tlstest.NewAuthority(t)
	server := miniotest.Start(t, miniotest.WithTLS(t, authority))
	s := siteOf(server)
	s.clinic(t).run().faults(1).has(Fault, "reach", "doesn't trust", "set its ca_file")
	s.more = "ca_file: " + tlstest.NewAuthority(t).File
	s.clinic(t).run().faults(1).has(Fault, "reach", "isn't in its ca_file")
	at("http://"+server.Host()).clinic(t).run().faults(1).has(Fault, "reach", "the server speaks TLS", "https://")

	s.more = "ca_file: " + authority.File
	s.clinic(t).run().faults(0).has(OK, "reach", "valid until").has(OK, "keys").
		has(OK, "rights", "write remote targets").has(NotChecked, "rights", "shows none")

	server.MakeBucket(t, "photos")
	server.MC(t, "admin", "config", "set", "local", "site", "region=eu-west-1")
	require.NoError(t, server.Restart())
	s.clinic(t).run().faults(1).has(Fault, "region", "set region to eu-west-1")
	s.more += ", region: eu-west-1"
	s.clinic(t).run().faults(0).has(OK, "rights", "read versioning (1 bucket)")

	server.Stop()
	s.clinic(t).run().faults(1).has(Fault, "reach", "nothing listens on", "start the server").has(NotChecked, "the rest")
}

func TestABackendsCertificateIsJudged(t *testing.T) {
	authority := tlstest.NewAuthority(t)
	list := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<ListAllMyBucketsResult/>") })
	under := func(files tlstest.Files) site {
		s := at(serveTLS(t, files, list).URL)
		s.kind, s.more = "s3", "ca_file: "+authority.File
		return s
	}
	under(authority.IssueUntil(t, time.Now().Add(-time.Hour))).clinic(t).run().faults(1).has(Fault, "reach", "expired at", "renew")
	under(authority.IssueUntil(t, time.Now().Add(time.Hour))).clinic(t).run().faults(0).has(Warning, "reach", "expires on")

	misnamed := under(authority.Issue(t))
	misnamed.endpoint = strings.Replace(misnamed.endpoint, "127.0.0.1", "store.test", 1)
	c := misnamed.clinic(t)
	c.options.Resolver = resolver(t)
	c.run().faults(1).has(Fault, "reach", "for other names")

	at("https://"+shared.Host()).clinic(t).run().faults(1).has(Fault, "reach", "answers in plain HTTP", "http://")
}

// resolver asks a name server of the test's own, which has store.test at 127.0.0.1 and no other name.
func resolver(t *testing.T) *net.Resolver {
	socket, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	go func() {
		for buffer := make([]byte, 1500); ; {
			var message dnsmessage.Message
			n, from, err := socket.ReadFrom(buffer)
			if err != nil || message.Unpack(buffer[:n]) != nil {
				return
			}
			message.Response, message.RecursionAvailable, message.Additionals = true, true, nil
			switch question := message.Questions[0]; {
			case question.Name.String() != "store.test.":
				message.RCode = dnsmessage.RCodeNameError
			case question.Type == dnsmessage.TypeA:
				message.Answers = []dnsmessage.Resource{{
					Header: dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}, Body: &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}},
				}}
			}
			packed, _ := message.Pack()
			_, _ = socket.WriteTo(packed, from)
		}
	}()
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "udp", socket.LocalAddr().String())
	}}
}

func TestANameMustResolveAndWantsTLS(t *testing.T) {
	c := at("http://typo.test:9000").clinic(t)
	c.options.Resolver = resolver(t)
	c.run().faults(1).has(Fault, "reach", "typo.test doesn't resolve", "correct the host")

	named := at(strings.Replace(shared.Endpoint, "127.0.0.1", "store.test", 1))
	c = newClinic(t, "backends: ["+siteOf(shared).entry("near")+", "+named.entry("far")+"]")
	c.options.Resolver = resolver(t)
	c.run().faults(0).has(Warning, "reach", "without TLS").has(Warning, "reach", "is on loopback", "other MinIO")
}

func TestWhatIsNoS3ServerIsSaidToBeNone(t *testing.T) {
	raw := func(reply string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, reply)
			_ = conn.Close()
		}
	}
	status := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}
	}
	for want, handler := range map[string]http.HandlerFunc{
		"answers 200, but not as an S3 server": status(http.StatusOK, "<html><body>Welcome</body></html>"),
		"answers 404, but not as an S3 server": http.NotFound,
		"whose server is down":                 status(http.StatusBadGateway, "Bad Gateway"),
		"can't serve now (503 SlowDown)":       status(http.StatusServiceUnavailable, "<Error><Code>SlowDown</Code></Error>"),
		"is MinIO's web console":               status(http.StatusBadRequest, "<Error><Code>InvalidArgument</Code><Message>S3 API Requests must be made to API port.</Message></Error>"),
		"redirects (302)":                      func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/login", http.StatusFound) },
		"doesn't answer in HTTP":               raw("SSH-2.0 " + shared.SecretKey + "\r\n"),
		"closes the connection":                raw(""),
		"answers 403, but not":                 status(http.StatusForbidden, "<Error><Code>"+shared.SecretKey+"</Code></Error>"),
	} {
		at(serve(t, handler)).clinic(t).run().faults(1).has(Fault, "reach", want)
	}
}

func TestTheGatewayIsNotItsOwnBackend(t *testing.T) {
	address := strings.TrimPrefix(serve(t, func(w http.ResponseWriter, _ *http.Request) { w.Header().Set(requestIDHeader, "1") }), "http://")
	itself := at("http://" + strings.Replace(address, "127.0.0.1", "localhost", 1))
	newClinic(t, "listen: "+address, "backends: ["+itself.entry("site")+"]").run().faults(1).has(Fault, "reach", "own listener")
}

func TestBackendsAreAskedAtOnceAndASilentOneIsGivenUp(t *testing.T) {
	// Each of these answers only once all have been asked.
	const count = 5
	var asked sync.WaitGroup
	asked.Add(count)
	var entries []string
	for i := range count {
		s := at(serve(t, func(w http.ResponseWriter, _ *http.Request) {
			asked.Done()
			asked.Wait()
			fmt.Fprint(w, "<ListAllMyBucketsResult/>")
		}))
		s.kind = "s3"
		entries = append(entries, s.entry(fmt.Sprint("site-", i)))
	}
	r := newClinic(t, "backends: ["+strings.Join(entries, ", ")+"]").run().faults(0)
	assert.Equal(t, count, strings.Count(r.text, "answers as an S3 server"))

	c := at(serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })).clinic(t)
	c.options.Timeout = 600 * time.Millisecond
	c.run().has(Fault, "reach", "doesn't answer in time", "--timeout")
}

func TestTheClockIsReadFromTheDate(t *testing.T) {
	skewed := func(by time.Duration) result {
		return at(relay(t, nil, func(h http.Header) { h.Set("Date", time.Now().Add(by).UTC().Format(http.TimeFormat)) })).clinic(t).run()
	}
	skewed(0).faults(0).has(OK, "clock")
	skewed(3*time.Minute).faults(0).has(Warning, "clock", "ahead of", "NTP")
	skewed(-3*time.Minute).faults(0).has(Warning, "clock", "behind")
	skewed(10*time.Minute+30*time.Second).faults(1).has(Fault, "clock", "is 10m", "ahead of")
	skewed(-90*time.Minute).faults(1).has(Fault, "clock", "is 1h", "behind")
	at(relay(t, nil, func(h http.Header) { h.Set("Date", "today") })).clinic(t).run().faults(0).has(NotChecked, "clock")

	// This is how MinIO sees a gateway whose clock is slow.
	late := func(r *http.Request) {
		r.Header.Set("X-Amz-Date", time.Now().Add(-time.Hour).UTC().Format("20060102T150405Z"))
	}
	at(relay(t, late, nil)).clinic(t).run().faults(1).has(Fault, "clock", "RequestTimeTooSkewed").has(NotChecked, "keys")
}

func TestMinIOIsKnownByItsAdminAPI(t *testing.T) {
	at(relay(t, nil, func(h http.Header) { h.Set("Server", "nginx") })).clinic(t).run().faults(0).has(OK, "type")

	withoutAdmin := func(r *http.Request) { r.URL.Path = strings.Replace(r.URL.Path, "/minio/", "/elsewhere/", 1) }
	at(relay(t, withoutAdmin, nil)).clinic(t).run().faults(1).has(Fault, "type", "admin API", "/minio/admin/")

	s := siteOf(shared)
	for _, s.kind = range []string{"aws", "ionos", "zenko", "obs", "oss"} {
		s.clinic(t).run().faults(1).has(Fault, "type", "calls itself MinIO", "set type to minio")
	}
}
