package vendortest

import (
	"cmp"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"time"

	"replgate/internal/signature"
)

var amazonHost = regexp.MustCompile(`^(?:(.+)\.)?s3\.([a-z0-9-]+)\.amazonaws\.com$`)

// locate finds what a request addresses, and the region whose endpoint it reached.
// Tests reach a server under a name by dialling its port whatever the host.
func (s *Server) locate(r *http.Request) (resource signature.Resource, region string) {
	path, bucket, region := strings.TrimPrefix(r.URL.Path, "/"), "", s.Region
	if found := amazonHost.FindStringSubmatch(r.Host); found != nil && s.Vendor == AWS {
		bucket, region = found[1], found[2]
	} else if name, ok := strings.CutSuffix(hostName(r), "."+s.domain); ok {
		bucket = name
	}
	if bucket != "" {
		return signature.Resource{Bucket: bucket, Key: path, VirtualHost: true}, region
	}
	resource.Bucket, resource.Key, _ = strings.Cut(path, "/")
	return resource, region
}

func hostName(r *http.Request) string {
	if name, _, err := net.SplitHostPort(r.Host); err == nil {
		return name
	}
	return r.Host
}

// checkHabits refuses what S3 clients send and this vendor doesn't take.
func (s *Server) checkHabits(r *http.Request, c *call, resource signature.Resource) answer {
	if s.habits.pathRefusal != "" && resource.Bucket != "" && !resource.VirtualHost && hostName(r) == s.domain {
		return refuse(http.StatusForbidden, s.habits.pathRefusal, "the bucket must be in the host name")
	}
	if r.Header.Get("X-Amz-Security-Token") != s.token {
		return invalid("InvalidToken", "the session token doesn't go with the key")
	}
	if s.Vendor == AWS || c.Op != Object {
		return answer{}
	}
	if strings.HasPrefix(c.claim.PayloadHash, "STREAMING-") || strings.Contains(r.Header.Get("Content-Encoding"), "aws-chunked") {
		return invalid("InvalidArgument", "aws-chunked bodies are not supported")
	}
	// Some vendors ignore these, which would leave a checksum unchecked without a test noticing.
	for name := range r.Header {
		if strings.HasPrefix(name, "X-Amz-Checksum-") || name == "X-Amz-Sdk-Checksum-Algorithm" || name == "X-Amz-Trailer" {
			return invalid("InvalidArgument", name+" is not supported")
		}
	}
	if c.Query.Has("delete") && r.Header.Get("Content-Md5") == "" {
		return invalid("InvalidRequest", "Missing required header for this request: Content-MD5")
	}
	return answer{}
}

// misdirected is AWS's redirect for a call that reached another region's host than its bucket's.
func (s *Server) misdirected(r *http.Request, c *call) answer {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := s.buckets[c.Bucket]
	if !amazonHost.MatchString(r.Host) || held == nil || held.region == c.region || c.Op == CreateBucket {
		return answer{}
	}
	redirect := refuse(http.StatusMovedPermanently, "PermanentRedirect", "the bucket is in another region")
	redirect.header = map[string]string{"x-amz-bucket-region": held.region}
	return redirect
}

// StoreIn serves object calls from the buckets of the same names on a real S3 server.
func StoreIn(endpoint, accessKey, secretKey string) ObjectHandler {
	signer := signature.NewSigner(accessKey, secretKey, "")
	transport := &http.Transport{DisableCompression: true, DisableKeepAlives: true}
	return func(w http.ResponseWriter, r *http.Request, claim *signature.Claim, resource signature.Resource) {
		relay := httputil.ReverseProxy{Transport: transport, Rewrite: func(request *httputil.ProxyRequest) {
			out := request.Out
			scheme, host, _ := strings.Cut(endpoint, "://")
			path := "/" + resource.Bucket + "/" + resource.Key
			out.URL = &url.URL{Scheme: scheme, Host: host, Path: path, RawPath: signature.EscapePath(path), RawQuery: r.URL.RawQuery}
			out.Host = host
			out.Header.Del("X-Amz-Security-Token")
			out.Header.Del("Expect")
			signer.Sign(out, cmp.Or(claim.PayloadHash, signature.UnsignedPayload), time.Now())
		}}
		relay.ServeHTTP(w, r)
	}
}
