package signature

import (
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
)

var (
	noon    = time.Date(2030, 3, 4, 12, 0, 0, 0, time.UTC)
	awsKeys = aws.Credentials{AccessKeyID: accessKey, SecretAccessKey: secretKey}
)

func request(target string) *http.Request {
	return httptest.NewRequest(http.MethodGet, "http://127.0.0.1"+target, nil)
}

func signed(region string) *http.Request {
	r := request("/photos/key")
	NewSigner(accessKey, secretKey, region).Sign(r, UnsignedPayload, noon)
	return r
}

func sdkSigner() *v4.Signer {
	return v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
}

func TestClocksMayDifferByFifteenMinutes(t *testing.T) {
	for offset, want := range map[time.Duration]dialects.Kind{
		maxSkew: "", -maxSkew: "", 15*time.Minute + time.Second: dialects.ClockSkew, -15*time.Minute - time.Second: dialects.ClockSkew,
	} {
		assert.Equal(t, want, dialects.KindOf(check(signed(""), noon.Add(offset), secretKey)), offset)
	}
}

func TestPresignedURLsLastAsStatedAndAtMostAWeek(t *testing.T) {
	for _, c := range []struct {
		expires string
		after   time.Duration
		want    dialects.Kind
	}{
		{"3600", time.Hour, ""},
		{"3600", time.Hour + time.Second, dialects.Expired},
		{"3600", -time.Hour, dialects.ClockSkew},
		{"604800", 0, ""},
		{"604801", 0, dialects.MalformedAuthorization},
		{"-1", 0, dialects.MalformedAuthorization},
		{"soon", 0, dialects.MalformedAuthorization},
	} {
		address, _, err := sdkSigner().PresignHTTP(t.Context(), awsKeys, request("/photos/key?X-Amz-Expires="+c.expires), UnsignedPayload, "s3", "de", noon)
		require.NoError(t, err)
		assert.Equal(t, c.want, dialects.KindOf(check(httptest.NewRequest(http.MethodGet, address, nil), noon.Add(c.after), secretKey)), c)
	}
}

func TestSchemesWithoutAGoSDKVerifyTheirDocumentedForms(t *testing.T) {
	sign := func(text string) string {
		return base64.StdEncoding.EncodeToString(mac(sha1.New, []byte(secretKey), []byte(text)))
	}
	date, expires := noon.Format(http.TimeFormat), strconv.FormatInt(noon.Unix()+60, 10)
	for _, c := range []struct {
		scheme                    Scheme
		label, keyName, dateField string
	}{{AWSV2, "AWS", "AWSAccessKeyId", "x-amz-date"}, {OBS, "OBS", "AccessKeyId", "x-obs-date"}} {
		r := request("/a%20b?tagging&unsigned=1")
		r.Host = "photos.gw.localhost"
		r.Header.Set(c.dateField, date)
		r.Header.Set("Authorization", c.label+" "+accessKey+":"+sign("GET\n\n\n\n"+c.dateField+":"+date+"\n/photos/a%20b?tagging"))
		assert.Equal(t, c.scheme, requireOnlyUnalteredVerifies(t, r, noon).Scheme)

		r.Header.Set("Date", noon.Add(time.Hour).Format(http.TimeFormat))
		assert.Equal(t, dialects.ClockSkew, dialects.KindOf(check(r, noon.Add(time.Hour), secretKey)), "an unsigned Date can't renew a request")

		query := url.Values{c.keyName: {accessKey}, "Expires": {expires}, "Signature": {sign("GET\n\n\n" + expires + "\n/photos/a%20b")}}
		r = request("/photos/a%20b?" + query.Encode())
		assert.Equal(t, c.scheme, requireOnlyUnalteredVerifies(t, r, noon).Scheme)
		assert.Equal(t, dialects.Expired, dialects.KindOf(check(r, noon.Add(61*time.Second), secretKey)))
	}
}

func TestBadCredentialsAreRefusedWithTheirScheme(t *testing.T) {
	for _, c := range []struct {
		query         string
		authorization []string
		scheme        Scheme
		want          dialects.Kind
	}{
		{"", []string{"Bearer token"}, 0, dialects.MalformedAuthorization},
		{"", []string{"OSS key"}, OSSV1, dialects.MalformedAuthorization},
		{"", []string{"OBS key:"}, OBS, dialects.MalformedAuthorization},
		{"", []string{"OSS2 Signature:x"}, OSSV2, dialects.MalformedAuthorization},
		{"", []string{"OSS4-HMAC-SHA256 Credential=key/day,Signature=x"}, OSSV4, dialects.MalformedAuthorization},
		{"", []string{"AWS4-HMAC-SHA256"}, AWSV4, dialects.MalformedAuthorization},
		{"X-Amz-Credential=k/d/r/s/t&X-Amz-Signature=x", nil, AWSV4, dialects.MalformedAuthorization},
		{"", []string{"AWS a:b", "AWS c:d"}, AWSV2, dialects.InvalidArgument},
		{"AWSAccessKeyId=c", []string{"OSS a:b"}, OSSV1, dialects.InvalidArgument},
		{"AWSAccessKeyId=c&OSSAccessKeyId=d&Signature=x", nil, AWSV2, dialects.InvalidArgument},
		{"AccessKeyId=c&AccessKeyId=d&Signature=x", nil, OBS, dialects.InvalidArgument},
	} {
		r := request("/photos?" + c.query)
		r.Header["Authorization"] = c.authorization
		claim, err := Parse(r)
		assert.Equal(t, c.want, dialects.KindOf(err), c)
		if c.scheme != 0 {
			assert.Equal(t, c.scheme, claim.Scheme, c)
		}
	}
}

func TestV4RefusalsNameTheirCause(t *testing.T) {
	replace := func(old, replacement string) func(*http.Request) {
		return func(r *http.Request) {
			r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), old, replacement, 1))
		}
	}
	for cause, alter := range map[string]func(*http.Request){
		`cover the header "x-amz-acl"`: func(r *http.Request) { r.Header.Set("X-Amz-Acl", "private") },
		"must include host":            replace("host;", ""),
		"must end in /s3/":             replace("/s3/", "/sts/"),
		"must be 20300304":             replace("/20300304/", "/20300303/"),
		"needs a valid Date":           func(r *http.Request) { r.Header.Del("X-Amz-Date") },
		"is repeated":                  func(r *http.Request) { r.URL.RawQuery = "a=1&a=2" },
		"can't be read":                func(r *http.Request) { r.URL.RawQuery = "a=1;acl" },
		"needs x-amz-content-sha256":   func(r *http.Request) { r.ContentLength = 1; r.Header.Del("X-Amz-Content-Sha256") },
	} {
		r := signed("")
		alter(r)
		assert.ErrorContains(t, check(r, noon, secretKey), cause)
	}
}

func TestSignerAgreesWithTheAWSSDK(t *testing.T) {
	for _, key := range oddKeys {
		ours := request(EscapePath("/photos/"+key) + "?" + EscapeQuery(url.Values{"prefix": {key}, "a-b": {""}, "a": {"1"}}))
		ours.Header.Set("X-Amz-Meta-Note", "two  spaces")
		NewSigner(accessKey, secretKey, "de").Sign(ours, UnsignedPayload, noon)
		theirs := ours.Clone(t.Context())
		theirs.Header.Del("Authorization")
		require.NoError(t, sdkSigner().SignHTTP(t.Context(), awsKeys, theirs, UnsignedPayload, "s3", "de", noon))
		assert.Equal(t, theirs.Header.Get("Authorization"), ours.Header.Get("Authorization"))
	}
}

func TestKeyCacheIsBoundedAndServesNoOtherSecret(t *testing.T) {
	verifier := NewVerifier(func() time.Time { return noon })
	for i := range maxCachedKeys + 10 {
		r := signed(fmt.Sprint("region-", i))
		claim, err := Parse(r)
		require.NoError(t, err)
		require.Nil(t, claim.Chain(), "chunks can't be checked before the request is")
		require.NoError(t, verifier.Verify(r, claim, resourceOf(r), secretKey))
		require.Error(t, verifier.Verify(r, claim, resourceOf(r), "another"))
	}
	assert.Len(t, verifier.keys.keys, 10)
}

func BenchmarkV4(b *testing.B) {
	r := signed("")
	b.Run("verify", func(b *testing.B) {
		verifier := NewVerifier(func() time.Time { return noon })
		b.ReportAllocs()
		for b.Loop() {
			claim, _ := Parse(r)
			if err := verifier.Verify(r, claim, Resource{}, secretKey); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("sign", func(b *testing.B) {
		signer := NewSigner(accessKey, secretKey, "")
		b.ReportAllocs()
		for b.Loop() {
			signer.Sign(r, UnsignedPayload, noon)
		}
	})
	b.Run("sign with the AWS SDK", func(b *testing.B) {
		signer := sdkSigner()
		b.ReportAllocs()
		for b.Loop() {
			if err := signer.SignHTTP(b.Context(), awsKeys, r, UnsignedPayload, "s3", "us-east-1", noon); err != nil {
				b.Fatal(err)
			}
		}
	})
}
