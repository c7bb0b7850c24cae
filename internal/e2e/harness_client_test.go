package e2e

import (
	"context"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/require"
)

// loopbackClient resolves the gateway's domain and all names under it to loopback, and dials nothing else.
func loopbackClient() *http.Client {
	return &http.Client{Timeout: 3 * time.Minute, Transport: &http.Transport{
		DisableKeepAlives:     true,
		ExpectContinueTimeout: time.Minute,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			host, port, err := net.SplitHostPort(address)
			if err != nil || (host != "127.0.0.1" && !strings.HasSuffix("."+host, "."+domain)) {
				return nil, fmt.Errorf("%s is not the gateway", address)
			}
			return new(net.Dialer).DialContext(ctx, network, net.JoinHostPort("127.0.0.1", port))
		},
	}}
}

// httpClient is a loopbackClient that trusts the gateway's authorities.
func (g *gateway) httpClient() *http.Client {
	client := loopbackClient()
	client.Transport.(*http.Transport).TLSClientConfig = &tls.Config{RootCAs: g.roots}
	return client
}

// askAdmin reads a path of the admin listener, with the token unless that is empty.
func (g *gateway) askAdmin(t *testing.T, path, token string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.adminEndpoint()+path, http.NoBody)
	require.NoError(t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	got, err := g.exchange(request)
	require.NoError(t, err)
	return got
}

func (g *gateway) exchange(request *http.Request) (answer, error) {
	response, err := g.httpClient().Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	received, err := io.ReadAll(response.Body)
	return answer{Status: response.StatusCode, Header: response.Header, Body: string(received)}, err
}

// client sends any body in one dialect, including those that no SDK would send.
type client struct {
	gateway *gateway
	dialect string
	user    user
	// skew is how far off the client's clock is.
	skew time.Duration
	// digest makes the Content-MD5 of a body; "" leaves the header out.
	digest func(body string) string
}

func allDialects() []string { return []string{"s3", "ionos", "zenko", "obs", "oss"} }

// as gives a client that the gateway takes for one of the dialect; obs is the native spelling.
func (g *gateway) as(dialect string) client {
	u := account(dialect)
	if u.Dialect == "" {
		u = account("app")
	}
	return client{gateway: g, dialect: dialect, user: u, digest: contentMD5}
}

func contentMD5(body string) string {
	sum := md5.Sum([]byte(body))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// set replaces the configuration, or in oss adds its rule.
func (c client) set(t *testing.T, bucket, body string) answer {
	t.Helper()
	if c.dialect == "oss" {
		return c.send(t, http.MethodPost, bucket, "comp=add&replication", body)
	}
	return c.send(t, http.MethodPut, bucket, "replication", body)
}

func (c client) get(t *testing.T, bucket string) answer {
	t.Helper()
	return c.send(t, http.MethodGet, bucket, "replication", "")
}

// remove deletes the configuration, or in oss the rule with the ID.
func (c client) remove(t *testing.T, bucket, id string) answer {
	t.Helper()
	if c.dialect == "oss" {
		return c.send(t, http.MethodPost, bucket, "comp=delete&replication", element("ReplicationRules", text("ID", id)))
	}
	return c.send(t, http.MethodDelete, bucket, "replication", "")
}

func (c client) progress(t *testing.T, bucket, id string) answer {
	t.Helper()
	return c.send(t, http.MethodGet, bucket, "replicationProgress&rule-id="+id, "")
}

func (c client) send(t *testing.T, method, bucket, query, body string) answer {
	t.Helper()
	got, err := c.try(t.Context(), method, bucket, query, body)
	require.NoError(t, err)
	return got
}

// try is send for other goroutines than the test's. The query is in signing order.
func (c client) try(ctx context.Context, method, bucket, query, body string) (answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.gateway.endpoint()+"/"+bucket+"/?"+query, strings.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	if digest := c.digest(body); body != "" && digest != "" {
		request.Header.Set("Content-MD5", digest)
	}
	if err := c.sign(request, body); err != nil {
		return answer{}, err
	}
	return c.gateway.exchange(request)
}

func (c client) sign(request *http.Request, body string) error {
	now := time.Now().Add(c.skew).UTC()
	if c.dialect != "oss" && c.dialect != "obs" {
		sum := sha256.Sum256([]byte(body))
		hash := hex.EncodeToString(sum[:])
		request.Header.Set("X-Amz-Content-Sha256", hash)
		keys := aws.Credentials{AccessKeyID: c.user.AccessKey, SecretAccessKey: c.user.SecretKey}
		return v4.NewSigner().SignHTTP(request.Context(), keys, request, hash, "s3", "us-east-1", now)
	}
	// OBS and OSS V1 sign alike, and leave rule-id out.
	date := now.Format(http.TimeFormat)
	resource, _, _ := strings.Cut(request.URL.RequestURI(), "&rule-id=")
	mac := hmac.New(sha1.New, []byte(c.user.SecretKey))
	mac.Write([]byte(strings.Join([]string{request.Method, request.Header.Get("Content-MD5"), "", date, resource}, "\n")))
	request.Header.Set("Date", date)
	request.Header.Set("Authorization", strings.ToUpper(c.dialect)+" "+c.user.AccessKey+":"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	return nil
}

// answer is a response, read whole.
type answer struct {
	Status int
	Header http.Header
	Body   string
}

func (a answer) notes() string { return strings.Join(a.Header.Values("x-replgate-notes"), "; ") }

func (a answer) ok(t *testing.T) answer {
	t.Helper()
	require.Equal(t, http.StatusOK, a.Status, a.Body)
	return a
}

// refused requires an error document, and gives its message.
func (a answer) refused(t *testing.T, status int, code string) string {
	t.Helper()
	require.Equal(t, status, a.Status, a.Body)
	var document struct {
		XMLName       xml.Name `xml:"Error"`
		Code, Message string
	}
	require.NoError(t, xml.Unmarshal([]byte(a.Body), &document), a.Body)
	require.Equal(t, code, document.Code, a.Body)
	require.NotEmpty(t, document.Message)
	return document.Message
}

// shownRule holds the parts of a rule that tests look at, in any dialect.
type shownRule struct {
	ID                          string
	Status                      string
	Prefix                      []string
	FilterPrefix                []string `xml:"Filter>Prefix"`
	FilterAndPrefix             []string `xml:"Filter>And>Prefix"`
	PrefixSet                   []string `xml:"PrefixSet>Prefix"`
	Action                      string
	RTC                         string `xml:"RTC>Status"`
	HistoricalObjectReplication string
	Destination                 struct{ Bucket, Location, TransferType, StorageClass string }
	Progress                    struct{ HistoricalObject, NewObject string }
}

func (r shownRule) prefixes() (all []string) {
	for _, some := range [][]string{r.Prefix, r.FilterPrefix, r.FilterAndPrefix, r.PrefixSet} {
		all = append(all, some...)
	}
	return all
}

// rules requires success, and reads a configuration or an OSS progress report.
func (a answer) rules(t *testing.T) []shownRule {
	t.Helper()
	var document struct{ Rule []shownRule }
	require.NoError(t, xml.Unmarshal([]byte(a.ok(t).Body), &document), a.Body)
	return document.Rule
}

func (a answer) onlyRule(t *testing.T) shownRule {
	t.Helper()
	rules := a.rules(t)
	require.Len(t, rules, 1, a.Body)
	return rules[0]
}

func (a answer) ruleIDs(t *testing.T) (ids []string) {
	t.Helper()
	for _, r := range a.rules(t) {
		ids = append(ids, r.ID)
	}
	return ids
}
