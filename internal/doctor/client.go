package doctor

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"replgate/backends/keyring"
	"replgate/internal/config"
	"replgate/internal/proxy"
)

// maxAnswer fits the longest list of buckets.
const maxAnswer = 32 << 20

var plainWords = regexp.MustCompile(`^[\w ./-]{1,64}$`)

// client sends single requests to a backend, addressed and signed as the gateway's are.
type client struct {
	backend   config.Backend
	upstream  *proxy.Upstream
	dialer    *net.Dialer
	transport *keyring.Transport
	timeout   time.Duration
}

func newClient(backend config.Backend, options Options) (*client, error) {
	ring, err := backend.Keyring()
	if err != nil {
		return nil, err
	}
	c := &client{backend: backend, dialer: &net.Dialer{Resolver: options.Resolver}, timeout: options.stepTimeout()}
	c.transport = ring.Transport(&http.Transport{DialContext: c.dialer.DialContext, MaxIdleConnsPerHost: bucketsAtOnce, DisableCompression: true})
	c.upstream, err = proxy.NewUpstream(backend)
	return c, err
}

// request is a call on the account, a bucket or a key.
type request struct {
	method, bucket, key string
	query               url.Values
	header              http.Header
	body                string
}

// answer is what came of a request. Its code and region are fit to show.
type answer struct {
	// err is why there was no answer.
	err          error
	status       int
	header       http.Header
	body         []byte
	code, region string
	// message may quote keys, so it is only searched.
	message     string
	tls         *tls.ConnectionState
	sent, heard time.Time
}

func (a answer) succeeded() bool { return a.status/100 == 2 }

// isDocument reports whether the body is XML with this root.
func (a answer) isDocument(root string) bool {
	var document struct{ XMLName xml.Name }
	return xml.Unmarshal(a.body, &document) == nil && document.XMLName.Local == root
}

// String gives the status and the code, as in "403 AccessDenied".
func (a answer) String() string { return strings.TrimSpace(fmt.Sprint(a.status, " ", a.code)) }

func (c *client) send(ctx context.Context, r request) answer {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	out, err := http.NewRequestWithContext(ctx, r.method, "", strings.NewReader(r.body))
	if err != nil {
		return answer{err: err}
	}
	if r.body != "" {
		sum := md5.Sum([]byte(r.body))
		out.Header.Set("Content-Md5", base64.StdEncoding.EncodeToString(sum[:]))
	}
	for name, values := range r.header {
		out.Header[name] = values
	}
	hash := sha256.Sum256([]byte(r.body))
	target := proxy.Target{Bucket: r.bucket, Key: r.key, Query: r.query, PayloadHash: hex.EncodeToString(hash[:])}

	sent := time.Now()
	response, err := c.upstream.Send(out, target, c.transport.RoundTrip)
	if err != nil {
		return answer{err: err}
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, header: response.Header, tls: response.TLS, sent: sent, heard: time.Now()}
	limit := int64(maxAnswer)
	if r.header.Get("Range") != "" {
		limit = 64 << 10 // A store may ignore the range.
	}
	if a.body, err = io.ReadAll(io.LimitReader(response.Body, limit)); err != nil {
		return answer{err: err}
	}
	if !a.succeeded() {
		var refusal struct{ Code, Message, Region string }
		if bytes.HasPrefix(a.body, []byte("{")) {
			_ = json.Unmarshal(a.body, &refusal) // Anything else has no code.
		} else {
			_ = xml.Unmarshal(a.body, &refusal)
		}
		a.code, a.region, a.message = c.shown(refusal.Code), c.shown(refusal.Region), refusal.Message
	}
	return a
}

// shown gives a server's text if it is short, plain and without keys, and else nothing.
func (c *client) shown(text string) string {
	for _, key := range []string{c.backend.AccessKey, string(c.backend.SecretKey)} {
		// A key of a few letters would be found in honest codes.
		if text == key || len(key) >= 8 && strings.Contains(text, key) {
			return ""
		}
	}
	return plainWords.FindString(text)
}
