package signature

import (
	"bufio"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpguts"

	"replgate/dialects"
)

func fuzzTime() time.Time { return time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC) }

func keyedSum(algorithm func() hash.Hash, key []byte, text string) []byte {
	h := hmac.New(algorithm, key)
	h.Write([]byte(text))
	return h.Sum(nil)
}

// signedHeads gives one request in each scheme's header form and presigned form.
// The texts to sign are spelled out, so that they owe nothing to the code under test.
func signedHeads() []string {
	const (
		date, stamp, end = "Fri, 02 Jan 2026 03:04:05 GMT", "20260102T030405Z", "1767323105"
		path, query      = "/photos/a%20b/c", "partNumber=1&uploadId=u"
		awsScope         = "20260102/de/s3/aws4_request"
		ossScope         = "20260102/de/oss/aliyun_v4_request"
	)
	var heads []string
	add := func(vendor, moreQuery string, headers ...string) {
		heads = append(heads, "PUT "+path+"?"+query+moreQuery+" HTTP/1.1\r\nHost: gw.localhost\r\n"+
			"x-"+vendor+"-meta-a: b c\r\n"+strings.Join(append(headers, ""), "\r\n")+"\r\n")
	}
	plain := func(algorithm func() hash.Hash, text string) string {
		return base64.StdEncoding.EncodeToString(keyedSum(algorithm, []byte(secretKey), text))
	}
	derived := func(prefix, label, scope, request string) string {
		key := []byte(prefix + secretKey)
		for _, text := range append(strings.Split(scope, "/"), fmt.Sprintf("%s\n%s\n%s\n%x", label, stamp, scope, sha256.Sum256([]byte(request)))) {
			key = keyedSum(sha256.New, key, text)
		}
		return hex.EncodeToString(key)
	}

	for _, s := range []struct{ vendor, label, parameter, path string }{
		{"amz", "AWS", "AWSAccessKeyId", path}, {"obs", "OBS", "AccessKeyId", path}, {"oss", "OSS", "OSSAccessKeyId", "/photos/a b/c"},
	} {
		rest := "\nx-" + s.vendor + "-meta-a:b c\n" + s.path + "?" + query
		add(s.vendor, "", "Date: "+date, "Authorization: "+s.label+" "+accessKey+":"+plain(sha1.New, "PUT\n\n\n"+date+rest))
		add(s.vendor, "&"+s.parameter+"="+accessKey+"&Expires="+end+"&Signature="+url.QueryEscape(plain(sha1.New, "PUT\n\n\n"+end+rest)))
	}

	rest, link := "\nx-oss-meta-a:b c\n\n%2Fphotos%2Fa%20b%2Fc?"+query, "&x-oss-access-key-id="+accessKey+"&x-oss-expires="+end+"&x-oss-signature-version=OSS2"
	add("oss", "", "Date: "+date, "Authorization: OSS2 AccessKeyId:"+accessKey+",Signature:"+plain(sha256.New, "PUT\n\n\n"+date+rest))
	add("oss", link+"&x-oss-signature="+url.QueryEscape(plain(sha256.New, "PUT\n\n\n"+end+rest+link)))

	start, label := "PUT\n"+path+"\n", "OSS4-HMAC-SHA256"
	add("oss", "", "x-oss-date: "+stamp, "Authorization: "+label+" Credential="+accessKey+"/"+ossScope+",AdditionalHeaders=host,Signature="+
		derived("aliyun_v4", label, ossScope, start+query+"\nhost:gw.localhost\nx-oss-date:"+stamp+"\nx-oss-meta-a:b c\n\nhost\nUNSIGNED-PAYLOAD"))
	link = "&x-oss-credential=" + url.QueryEscape(accessKey+"/"+ossScope) + "&x-oss-date=" + stamp + "&x-oss-expires=60&x-oss-signature-version=" + label
	add("oss", link+"&x-oss-signature="+derived("aliyun_v4", label, ossScope, start+query+link+"\nx-oss-meta-a:b c\n\n\nUNSIGNED-PAYLOAD"))

	label, names := "AWS4-HMAC-SHA256", "host;x-amz-date;x-amz-meta-a"
	add("amz", "", "x-amz-date: "+stamp, "Authorization: "+label+" Credential="+accessKey+"/"+awsScope+", SignedHeaders="+names+", Signature="+
		derived("AWS4", label, awsScope, start+query+"\nhost:gw.localhost\nx-amz-date:"+stamp+"\nx-amz-meta-a:b c\n\n"+names+"\n"+emptySHA256))
	link = "X-Amz-Algorithm=" + label + "&X-Amz-Credential=" + url.QueryEscape(accessKey+"/"+awsScope) +
		"&X-Amz-Date=" + stamp + "&X-Amz-Expires=60&X-Amz-SignedHeaders=host%3Bx-amz-meta-a"
	add("amz", "&"+link+"&X-Amz-Signature="+
		derived("AWS4", label, awsScope, start+link+"&"+query+"\nhost:gw.localhost\nx-amz-meta-a:b c\n\nhost;x-amz-meta-a\nUNSIGNED-PAYLOAD"))
	return heads
}

// effectOf is all that a signed request asks for, in one spelling.
func effectOf(r *http.Request, claim *Claim) string {
	resource, query := resourceOf(r), r.URL.Query()
	said := map[string]string{}
	for name, values := range query {
		signsAll := claim.Scheme.derivesKey() || claim.Scheme == OSSV2
		if !IsParameter(name) && (signsAll || isS3Subresource(strings.ToLower(name)) || vendorPrefix(name) != "") {
			if claim.Scheme == AWSV2 && vendorPrefix(name) != "" {
				name = http.CanonicalHeaderKey(name) // It is signed, and acts, as a header.
			}
			said[name] = strings.Join(values, ",")
		}
	}
	for name, values := range r.Header {
		if t := schemes[claim.Scheme]; vendorPrefix(name) != "" && name != t.dateHeader && name != t.hashHeader {
			said[name] = strings.Join(strings.Fields(strings.Join(values, ",")), " ")
		}
	}
	return fmt.Sprintf("%s %q %q %v", r.Method, resource.Bucket, resource.Key, said)
}

// However a signed request is changed, it verifies only if it still asks for the same, and only while it is fresh.
func FuzzVerify(f *testing.F) {
	read := func(head string) (*http.Request, error) {
		return http.ReadRequest(bufio.NewReader(strings.NewReader(head)))
	}
	signed, forms := map[string]bool{}, map[string]bool{}
	for _, head := range signedHeads() {
		r, err := read(head)
		require.NoError(f, err)
		require.NoError(f, check(r, fuzzTime(), secretKey), head)
		claim, _ := Parse(r)
		signed[effectOf(r, claim)], forms[fmt.Sprint(claim.Scheme, claim.Presigned)] = true, true
		f.Add(head)
		f.Add(strings.Replace(head, "uploadId=u", "uploadId=v", 1))
		f.Add(strings.Replace(head, "\r\n\r\n", "\r\nx-amz-copy-source: /other/key\r\n\r\n", 1))
		// The older schemes sign these two as they sign the seed.
		f.Add(strings.Replace(head, "?partNumber=1&uploadId=u", "?partNumber=1%26uploadId%3Du", 1))
		f.Add(strings.Replace(head, "?partNumber=1&uploadId=u", "%3FpartNumber=1&uploadId=u?", 1))
	}
	require.Len(f, forms, 2*int(OBS))

	f.Fuzz(func(t *testing.T, head string) {
		r, err := read(head)
		if err != nil {
			return
		}
		claim, err := Parse(r)
		if claim == nil && err == nil {
			require.Empty(t, r.Header.Get("Authorization"), "a signed request passes for anonymous")
			return
		}
		if err := check(r, fuzzTime(), secretKey); err != nil {
			require.NotEqual(t, dialects.Internal, dialects.KindOf(err))
			require.NotContains(t, err.Error(), secretKey)
			require.Less(t, len(err.Error()), 1024)
			return
		}
		// OSS V1 signs a key unescaped, and outside a link a key may look like a URL.
		if claim.Scheme != OSSV1 || claim.Presigned || !strings.Contains(resourceOf(r).Key, "?") {
			require.True(t, signed[effectOf(r, claim)], "nobody signed %s", effectOf(r, claim))
		}
		require.Error(t, check(r, fuzzTime(), secretKey+"x"))
		require.Error(t, check(r, fuzzTime().Add(time.Hour), secretKey))
	})
}

func TestHonestTextThatLooksLikeAQueryIsNotAmbiguous(t *testing.T) {
	link := Claim{Scheme: OSSV1, Presigned: true, query: url.Values{"response-content-disposition": {`filename="Q&A=1.txt"`}, "prefix": {"a&acl"}}}
	require.NoError(t, link.checkSeparators(Resource{Bucket: "photos", Key: "what?x=1&acl"}))
	require.NoError(t, (&Claim{Scheme: OSSV1}).checkSeparators(Resource{Bucket: "photos", Key: "page?location=a"}))
}

// Any key, parameter and header gets the signature that AWS's SDK gives it, and verifies as it arrives.
func FuzzSigner(f *testing.F) {
	for _, key := range oddKeys {
		f.Add(key, "prefix", key, " two  spaces, a\ttab ")
	}
	f.Add("../\x00\xff", "a b", "", "é")
	f.Fuzz(func(t *testing.T, key, name, value, note string) {
		// The SDK trims more kinds of space than HTTP does.
		if name == "" || IsParameter(name) || !httpguts.ValidHeaderFieldValue(note) || strings.TrimSpace(note) != strings.Trim(note, " \t") {
			return
		}
		path := "/photos/" + key
		ours := &http.Request{Method: http.MethodPut, Header: http.Header{"X-Amz-Meta-Note": {note}}, URL: &url.URL{
			Scheme: "http", Host: "gw.localhost:9700", Path: path, RawPath: EscapePath(path), RawQuery: EscapeQuery(url.Values{name: {value}}),
		}}
		NewSigner(accessKey, secretKey, "de").Sign(ours, UnsignedPayload, fuzzTime())

		theirs := ours.Clone(t.Context())
		signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
		require.NoError(t, signer.SignHTTP(t.Context(), aws.Credentials{AccessKeyID: accessKey, SecretAccessKey: secretKey},
			theirs, UnsignedPayload, "s3", "de", fuzzTime()))
		require.Equal(t, theirs.Header.Get("Authorization"), ours.Header.Get("Authorization"))

		var sent strings.Builder
		require.NoError(t, ours.Write(&sent))
		arrived, err := http.ReadRequest(bufio.NewReader(strings.NewReader(sent.String())))
		require.NoError(t, err)
		require.Equal(t, path, arrived.URL.Path)
		require.Equal(t, url.Values{name: {value}}, arrived.URL.Query())
		require.NoError(t, check(arrived, fuzzTime(), secretKey))
		arrived.URL.Path += "/"
		require.Equal(t, dialects.SignatureMismatch, dialects.KindOf(check(arrived, fuzzTime(), secretKey)))
	})
}
