package signature

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
)

const (
	accessKey = "EXAMPLEACCESSKEY0001"
	secretKey = "example-secret-key-0001/not+real"
)

func resourceOf(r *http.Request) Resource {
	path := strings.TrimPrefix(r.URL.Path, "/")
	if bucket, _, ok := strings.Cut(r.Host, ".gw.localhost"); ok {
		return Resource{Bucket: bucket, Key: path, VirtualHost: true}
	}
	bucket, key, _ := strings.Cut(path, "/")
	return Resource{Bucket: bucket, Key: key}
}

func check(r *http.Request, now time.Time, secret string) error {
	claim, err := Parse(r)
	if err != nil {
		return err
	}
	return NewVerifier(func() time.Time { return now }).Verify(r, claim, resourceOf(r), secret)
}

func setQuery(r *http.Request, name, value string) {
	query := r.URL.Query()
	query.Set(name, value)
	r.URL.RawQuery = query.Encode()
}

// nudge changes the last digit or letter of a value, so that a time stays a time.
func nudge(value string) string {
	i := strings.LastIndexAny(value, "0123456789")
	if i < 0 {
		return value + "x"
	}
	return value[:i] + string(value[i]^1) + value[i+1:]
}

// alterations changes each signed part of a request in turn, and adds parts to it.
func alterations(r *http.Request, claim *Claim) map[string]func(*http.Request) {
	all := map[string]func(*http.Request){
		"method": func(r *http.Request) { r.Method = http.MethodPatch },
		"key":    func(r *http.Request) { r.URL.Path += "/x" },
		"bucket": func(r *http.Request) {
			if resourceOf(r).VirtualHost {
				r.Host = "x" + r.Host
			} else {
				r.URL.Path = "/x" + r.URL.Path[1:]
			}
		},
	}
	for _, name := range []string{"acl", "retention", "legal-hold", "versionId", "x-amz-acl", "x-oss-process", "x-obs-acl"} {
		all["added ?"+name] = func(r *http.Request) { setQuery(r, name, "added") }
	}
	for _, name := range []string{"X-Amz-Copy-Source", "X-Oss-Copy-Source", "X-Obs-Copy-Source"} {
		all["added "+name] = func(r *http.Request) { r.Header.Add(name, "/other/key") }
	}
	if claim.Scheme == AWSV4 {
		all["host"] = func(r *http.Request) { r.Host += "1" }
	}
	for name := range r.Header {
		standard := name == "Content-Type" || name == "Content-Md5" || name == "Date" && claim.Scheme != OSSV4
		if name == "Authorization" || vendorPrefix(name) != "" || listed(claim.headerList, name) || standard && claim.Scheme != AWSV4 {
			all["changed "+name] = func(r *http.Request) {
				if name == "Content-Length" {
					r.ContentLength++
				}
				r.Header.Set(name, nudge(r.Header.Get(name)))
			}
		}
	}
	signsAll := claim.Scheme.derivesKey() || claim.Scheme == OSSV2
	for name, values := range r.URL.Query() {
		if signsAll || name == "Expires" || name == "Signature" || isS3Subresource(strings.ToLower(name)) {
			all["changed ?"+name] = func(r *http.Request) { setQuery(r, name, nudge(values[0])) }
		}
	}
	if !claim.Presigned && !claim.Scheme.derivesKey() {
		// Here the last digit may belong to the access key, which only picks the secret.
		all["changed Authorization"] = func(r *http.Request) { r.Header["Authorization"][0] += "A" }
	}
	return all
}

func requireOnlyUnalteredVerifies(t *testing.T, r *http.Request, now time.Time) *Claim {
	t.Helper()
	claim, err := Parse(r)
	require.NoError(t, err)
	require.NotNil(t, claim)
	require.Equal(t, accessKey, claim.AccessKey)
	require.NoError(t, check(r, now, secretKey), "%s %s", r.Method, r.URL)
	assert.Equal(t, dialects.SignatureMismatch, dialects.KindOf(check(r, now, secretKey+"x")))
	for name, alter := range alterations(r, claim) {
		altered := r.Clone(t.Context())
		alter(altered)
		assert.Error(t, check(altered, now, secretKey), "%s, in %s %s", name, r.Method, r.URL)
	}
	return claim
}
