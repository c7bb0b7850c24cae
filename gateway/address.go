package gateway

import (
	"net"
	"net/http"
	"net/url"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// minioAPI is the first path segment of MinIO's admin, health and metrics calls.
const minioAPI = "minio"

// locate finds the bucket and key that a request addresses. It cleans nothing:
// "//" and ".." are parts of a key.
func locate(r *http.Request, domains []string) signature.Resource {
	path := strings.TrimPrefix(r.URL.Path, "/")
	if bucket := hostBucket(r.Host, domains); bucket != "" {
		return signature.Resource{Bucket: bucket, Key: path, VirtualHost: true}
	}
	// Only a literal slash ends the bucket's name, so split before decoding.
	bucket, _, _ := strings.Cut(path, "/")
	if r.URL.RawPath != "" {
		escaped, _, _ := strings.Cut(strings.TrimPrefix(r.URL.RawPath, "/"), "/")
		if decoded, err := url.PathUnescape(escaped); err == nil {
			bucket = decoded
		}
	}
	key := strings.TrimPrefix(path, bucket)
	if bucket != "" {
		key = strings.TrimPrefix(key, "/")
	}
	return signature.Resource{Bucket: bucket, Key: key}
}

// hostBucket gives what precedes the longest matching domain, or "" for path style.
func hostBucket(host string, domains []string) string {
	if len(domains) == 0 {
		return ""
	}
	host = strings.ToLower(strings.TrimSuffix(withoutPort(host), "."))
	bucket := ""
	for _, domain := range domains {
		if host == domain {
			return ""
		}
		if name, ok := strings.CutSuffix(host, "."+domain); ok && (bucket == "" || len(name) < len(bucket)) {
			bucket = name
		}
	}
	return bucket
}

// domainAsSent gives what follows the bucket in a virtual host, in the client's spelling.
func domainAsSent(host, bucket string) string {
	labels := strings.Split(withoutPort(host), ".")
	return strings.Join(labels[strings.Count(bucket, ".")+1:], ".")
}

func withoutPort(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		return name
	}
	return host
}

func isMinIOAPI(resource signature.Resource) bool {
	return !resource.VirtualHost && resource.Bucket == minioAPI
}

// checkAddress refuses a name that a backend could read as another bucket, or as no bucket.
func checkAddress(resource signature.Resource) error {
	switch bucket := resource.Bucket; {
	case bucket == "" && resource.Key == "":
		return nil
	case strings.EqualFold(bucket, minioAPI):
		return dialects.Errorf(dialects.InvalidBucket, "the bucket name %q is reserved; choose another", bucket)
	case !isBucketName(bucket):
		return dialects.Errorf(dialects.InvalidBucket,
			"%q is no bucket name; use 3 to 63 letters, digits, dots and hyphens, with a letter or digit at each end",
			shorten(bucket, maxLoggedName))
	}
	return nil
}

// isBucketName is as lenient as the stores are with buckets that already exist.
func isBucketName(name string) bool {
	for i, c := range []byte(name) {
		plain := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !plain && (i == 0 || i == len(name)-1 || c != '.' && c != '-' && c != '_') {
			return false
		}
	}
	return len(name) >= 3 && len(name) <= 63 && !strings.Contains(name, "..")
}
