package proxy

import (
	"net/http"
	"net/url"
	"strings"

	"replgate/internal/signature"
)

// Recognize names the call that MinIO makes of a passed request, if a Watcher may care about it.
// Unlike Classify it refuses nothing: MinIO takes a request with an unknown parameter for the plain call.
func Recognize(r *http.Request, resource signature.Resource, query url.Values) Seen {
	call := Seen{Bucket: resource.Bucket, Key: MinIOKey(resource.Key), Query: query, Passed: true}
	switch {
	case call.Bucket == "":
	case call.Key == "":
		call.Name = recognizeBucketCall(r, query)
	default:
		call.Name = recognizeObjectCall(r, query)
	}
	return call
}

// MinIOKey gives the key that MinIO acts on, which has no leading or doubled slash.
func MinIOKey(key string) string {
	for strings.Contains(key, "//") {
		key = strings.ReplaceAll(key, "//", "/")
	}
	return strings.TrimPrefix(key, "/")
}

func recognizeBucketCall(r *http.Request, query url.Values) string {
	switch {
	case r.Method == post && strings.Contains(strings.ToLower(r.Header.Get("Content-Type")), "multipart/form-data"):
		return UnlistedWrite
	case r.Method == post && query.Has("delete"):
		return "DeleteObjects"
	case r.Method == put && query.Has("versioning"):
		return "PutBucketVersioning"
	case r.Method == del && !hasAny(query, "policy", "replication", "lifecycle", "encryption", "tagging", "cors", "website"):
		return "DeleteBucket"
	}
	return ""
}

func recognizeObjectCall(r *http.Request, query url.Values) string {
	switch r.Method {
	case head:
		return "HeadObject"
	case get:
		if !hasAny(query, "acl", "attributes", "legal-hold", "retention", "tagging", "uploadId") {
			return "GetObject"
		}
	case post:
		if query.Has("uploadId") {
			return "CompleteMultipartUpload"
		}
	case put:
		return recognizePut(r, query)
	case del:
		switch {
		case query.Has("uploadId"):
		case query.Has("tagging"):
			return "DeleteObjectTagging"
		case r.Header.Get("X-Minio-Force-Delete") != "": // all that is under a prefix
			return UnlistedWrite
		default:
			return "DeleteObject"
		}
	}
	return ""
}

func recognizePut(r *http.Request, query url.Values) string {
	switch {
	case query.Has("uploadId") && query.Has("partNumber"), query.Has("acl"):
		return ""
	case query.Has("tagging"):
		return "PutObjectTagging"
	case r.Header.Get(copySourceHeader) != "":
		return "CopyObject"
	case hasAny(query, "retention", "legal-hold"):
		return ""
	case strings.Contains(r.Header.Get("X-Amz-Meta-Snowball-Auto-Extract"), "true"):
		return UnlistedWrite
	}
	return "PutObject"
}

func hasAny(query url.Values, names ...string) bool {
	for _, name := range names {
		if query.Has(name) {
			return true
		}
	}
	return false
}
