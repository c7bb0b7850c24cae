package e2e

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/require"
)

const (
	unsignedPayload = "UNSIGNED-PAYLOAD"
	compactTime     = "20060102T150405Z"
)

// signingScheme is one way to sign, written apart from the product's verifier.
type signingScheme struct {
	name, dialect string
	// prefix starts the names of the vendor's headers.
	prefix    string
	presigned bool
	sign      func(*testing.T, *draft)
}

func signingSchemes() (all []signingScheme) {
	for _, s := range []signingScheme{
		{name: "AWS V4", dialect: "s3", prefix: "x-amz-", sign: signAWSV4},
		{name: "AWS V2", dialect: "s3", prefix: "x-amz-", sign: signWithSHA1("AWS", "AWSAccessKeyId")},
		{name: "OSS V1", dialect: "oss", prefix: "x-oss-", sign: signWithSHA1("OSS", "OSSAccessKeyId")},
		{name: "OSS V2", dialect: "oss", prefix: "x-oss-", sign: signOSSV2},
		{name: "OSS V4", dialect: "oss", prefix: "x-oss-", sign: signOSSV4},
		{name: "OBS", dialect: "obs", prefix: "x-obs-", sign: signWithSHA1("OBS", "AccessKeyId")},
	} {
		presigned := s
		presigned.name, presigned.presigned = s.name+" presigned", true
		all = append(all, s, presigned)
	}
	return all
}

func schemeNamed(name string) signingScheme {
	all := signingSchemes()
	return all[slices.IndexFunc(all, func(s signingScheme) bool { return s.name == name })]
}

// draft is a request that is being signed, or changed afterwards.
type draft struct {
	scheme signingScheme
	user   user
	now    time.Time

	method, host string
	// path is as it is sent, and resource is the same in path style.
	path, resource string
	query          url.Values
	header         http.Header
	body           string
}

func (d *draft) target() string {
	if len(d.query) == 0 {
		return d.path
	}
	return d.path + "?" + d.sortedQuery(escapeAll, anyName)
}

func (d *draft) decodedResource(t *testing.T) string {
	t.Helper()
	decoded, err := url.PathUnescape(d.resource)
	require.NoError(t, err)
	return decoded
}

func anyName(string) bool { return true }

func (d *draft) sortedQuery(escape func(string) string, include func(name string) bool) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(d.query)) {
		switch value := d.query.Get(name); {
		case !include(name):
		case value == "":
			pairs = append(pairs, name)
		default:
			pairs = append(pairs, name+"="+escape(value))
		}
	}
	return strings.Join(pairs, "&")
}

// headerLines gives the vendor's headers and those named, as signatures list them.
func (d *draft) headerLines(also ...string) string {
	var names []string
	for name := range d.header {
		if name = strings.ToLower(name); strings.HasPrefix(name, d.scheme.prefix) || slices.Contains(also, name) {
			names = append(names, name)
		}
	}
	var lines strings.Builder
	for _, name := range slices.Sorted(slices.Values(names)) {
		lines.WriteString(name + ":" + d.header.Get(name) + "\n")
	}
	return lines.String()
}

// opening dates the request, and gives the first lines that the older schemes sign.
func (d *draft) opening(expiresParameter string) string {
	date := d.now.Format(http.TimeFormat)
	if d.scheme.presigned {
		date = strconv.FormatInt(d.now.Add(time.Hour).Unix(), 10)
		d.query.Set(expiresParameter, date)
	} else {
		d.header.Set("Date", date)
	}
	return strings.Join([]string{d.method, d.header.Get("Content-MD5"), d.header.Get("Content-Type"), date, d.headerLines()}, "\n")
}

func signWithSHA1(label, keyParameter string) func(*testing.T, *draft) {
	unsigned := []string{"Expires", "prefix", "delimiter", "marker", "max-keys", "encoding-type", "list-type"}
	return func(t *testing.T, d *draft) {
		resource := d.resource
		if d.scheme.dialect == "oss" {
			resource = d.decodedResource(t)
		}
		query := d.sortedQuery(strings.Clone, func(name string) bool { return !slices.Contains(unsigned, name) })
		signed := d.opening("Expires") + resource + strings.TrimSuffix("?"+query, "?")
		signature := base64.StdEncoding.EncodeToString(keyedHash(sha1.New, []byte(d.user.SecretKey), signed))
		if d.scheme.presigned {
			d.query.Set(keyParameter, d.user.AccessKey)
			d.query.Set("Signature", signature)
			return
		}
		d.header.Set("Authorization", label+" "+d.user.AccessKey+":"+signature)
	}
}

func signOSSV2(t *testing.T, d *draft) {
	if d.scheme.presigned {
		d.query.Set("x-oss-signature-version", "OSS2")
		d.query.Set("x-oss-access-key-id", d.user.AccessKey)
	}
	signed := d.opening("x-oss-expires") + "\n" + escapeAll(d.decodedResource(t))
	signed += strings.TrimSuffix("?"+d.sortedQuery(escapeAll, anyName), "?")
	signature := base64.StdEncoding.EncodeToString(keyedHash(sha256.New, []byte(d.user.SecretKey), signed))
	if d.scheme.presigned {
		d.query.Set("x-oss-signature", signature)
		return
	}
	d.header.Set("Authorization", "OSS2 AccessKeyId:"+d.user.AccessKey+",Signature:"+signature)
}

func signOSSV4(t *testing.T, d *draft) {
	const label = "OSS4-HMAC-SHA256"
	timestamp, scope := d.now.Format(compactTime), d.now.Format("20060102")+"/cn-hangzhou/oss/aliyun_v4_request"
	payload := cmp.Or(d.header.Get("x-oss-content-sha256"), unsignedPayload)
	if d.scheme.presigned {
		d.query.Set("x-oss-signature-version", label)
		d.query.Set("x-oss-credential", d.user.AccessKey+"/"+scope)
		d.query.Set("x-oss-date", timestamp)
		d.query.Set("x-oss-expires", "3600")
	} else {
		d.header.Set("x-oss-date", timestamp)
		d.header.Set("x-oss-content-sha256", payload)
	}
	canonical := strings.Join([]string{
		d.method, escapeKey(d.decodedResource(t)), d.sortedQuery(escapeAll, anyName), d.headerLines("content-md5", "content-type"), "", payload,
	}, "\n")
	key := []byte("aliyun_v4" + d.user.SecretKey)
	for part := range strings.SplitSeq(scope, "/") {
		key = keyedHash(sha256.New, key, part)
	}
	signature := hex.EncodeToString(keyedHash(sha256.New, key, strings.Join([]string{label, timestamp, scope, hexSHA256(canonical)}, "\n")))
	if d.scheme.presigned {
		d.query.Set("x-oss-signature", signature)
		return
	}
	d.header.Set("Authorization", label+" Credential="+d.user.AccessKey+"/"+scope+",Signature="+signature)
}

func (d *draft) awsKeys() aws.Credentials {
	return aws.Credentials{AccessKeyID: d.user.AccessKey, SecretAccessKey: d.user.SecretKey}
}

func signAWSV4(t *testing.T, d *draft) {
	payload := cmp.Or(d.header.Get("x-amz-content-sha256"), unsignedPayload)
	if d.scheme.presigned {
		d.query.Set("X-Amz-Expires", "3600")
	} else {
		d.header.Set("x-amz-content-sha256", payload)
	}
	request := &http.Request{
		Method: d.method, Host: d.host, Header: d.header,
		URL: &url.URL{Scheme: "http", Host: d.host, Opaque: "//" + d.host + d.path, RawQuery: d.query.Encode()},
	}
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping, o.DisableHeaderHoisting = true, true })
	if !d.scheme.presigned {
		require.NoError(t, signer.SignHTTP(t.Context(), d.awsKeys(), request, payload, "s3", "us-east-1", d.now))
		return
	}
	signed, _, err := signer.PresignHTTP(t.Context(), d.awsKeys(), request, payload, "s3", "us-east-1", d.now)
	require.NoError(t, err)
	_, query, _ := strings.Cut(signed, "?")
	d.query, err = url.ParseQuery(query)
	require.NoError(t, err)
}

func keyedHash(algorithm func() hash.Hash, key []byte, signed string) []byte {
	mac := hmac.New(algorithm, key)
	mac.Write([]byte(signed))
	return mac.Sum(nil)
}

func hexSHA256(data string) string {
	sum := sha256.Sum256([]byte(data))
	return hex.EncodeToString(sum[:])
}

func escapeAll(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

func escapeKey(key string) string { return strings.ReplaceAll(escapeAll(key), "%2F", "/") }
