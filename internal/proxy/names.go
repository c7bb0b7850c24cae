package proxy

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"replgate/dialects"
	"replgate/internal/signature"
)

const copySourceHeader = "X-Amz-Copy-Source"

// checkResource refuses names that the backend would resolve to somewhere else.
func checkResource(resource signature.Resource) error {
	switch {
	case resource.Bucket == "" && resource.Key == "":
		return nil
	case resource.Bucket == "minio":
		return dialects.Errorf(dialects.NotImplemented, "/minio/ is the backend's own API; use the backend's own keys for it")
	case !isBucketName(resource.Bucket):
		return dialects.Errorf(dialects.InvalidBucket,
			"%.80q isn't a bucket name; use 3 to 63 letters, digits, dots and hyphens", resource.Bucket)
	}
	return checkKey(resource.Key)
}

func isBucketName(name string) bool {
	if len(name) < 3 || len(name) > 63 || strings.Contains(name, "..") {
		return false
	}
	for i, c := range name {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !alphanumeric && (i == 0 || i == len(name)-1 || !strings.ContainsRune(".-_", c)) {
			return false
		}
	}
	return true
}

func checkKey(key string) error {
	if hasDotSegment(key) || key != "" && strings.Trim(key, "/") == "" {
		return dialects.Errorf(dialects.InvalidArgument,
			`the key %.200q would name another place on the backend; use one with no "." or ".." segment that is more than slashes`, key)
	}
	return nil
}

// hasDotSegment splits as MinIO does: at either slash, ignoring spaces around a segment.
func hasDotSegment(path string) bool {
	for segment := range strings.FieldsFuncSeq(path, func(c rune) bool { return c == '/' || c == '\\' }) {
		if segment = strings.TrimSpace(segment); segment == "." || segment == ".." {
			return true
		}
	}
	return false
}

// isUploadID looks inside the ID too, since MinIO decodes it into a folder's name.
func isUploadID(id string) bool {
	decoded, err := base64.RawURLEncoding.DecodeString(id)
	return id != "" && !strings.ContainsFunc(id, unicode.IsControl) && !hasDotSegment(id) &&
		(err != nil || !strings.Contains(string(decoded), "../"))
}

// settleCopySource decodes the copy source, then spells it anew so that no backend
// can read another object out of it. A plus sign is a space, as it is to AWS, OSS and
// OBS: if that depended on the dialect, an unsigned User-Agent could pick the object.
func settleCopySource(header http.Header) (*signature.Resource, error) {
	invalid := dialects.Errorf(dialects.InvalidArgument, "x-amz-copy-source must be one percent-encoded BUCKET/KEY[?versionId=ID]")
	value := header.Get(copySourceHeader)
	path, _, _ := strings.Cut(value, "?")
	parsed, err := url.Parse(strings.ReplaceAll(path, "+", "%20") + value[len(path):])
	if err != nil || parsed.Scheme != "" || strings.HasPrefix(value, "//") || strings.Contains(value, "#") {
		return nil, invalid
	}
	query, err := url.ParseQuery(parsed.RawQuery)
	if err != nil || len(query) != len(query["versionId"]) {
		return nil, invalid
	}
	var source signature.Resource
	source.Bucket, source.Key, _ = strings.Cut(strings.TrimPrefix(parsed.Path, "/"), "/")
	if source.Bucket == "" || source.Key == "" {
		return nil, invalid
	}
	if err := checkResource(source); err != nil {
		return nil, err
	}
	spelling := signature.EscapePath(pathOf(source))
	if len(query) > 0 {
		spelling += "?" + signature.EscapeQuery(query)
	}
	header.Set(copySourceHeader, spelling)
	return &source, nil
}

// pathOf gives a resource's decoded path in path style.
func pathOf(resource signature.Resource) string {
	if resource.Key == "" {
		return "/" + resource.Bucket
	}
	return "/" + resource.Bucket + "/" + resource.Key
}
