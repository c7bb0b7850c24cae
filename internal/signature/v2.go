package signature

import (
	"cmp"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"

	"replgate/dialects"
)

// matchesV2 checks the schemes that sign with the secret itself. SDKs spell the
// date and the resource in several ways; each spelling covers the same request.
func (c *Claim) matchesV2(r *http.Request, resource Resource, secret string) bool {
	algorithm := sha1.New
	if c.Scheme == OSSV2 {
		algorithm = sha256.New
	}
	key, buffer := []byte(secret), make([]byte, 0, textSize)
	resources := c.resourceSpellings(r, resource)
	for _, date := range c.dateSpellings(r) {
		text := appendLines(buffer, r.Method, c.contentHeader(r, "content-md5"), c.contentHeader(r, "content-type"), date)
		text = c.appendCovered(text, r)
		if c.Scheme == OSSV2 {
			// The Python SDK sends the list in any order and signs it sorted.
			text = appendLines(text, strings.Join(slices.Sorted(strings.SplitSeq(c.headerList, ";")), ";"))
		}
		for _, spelling := range resources {
			sum := mac(algorithm, key, append(text, spelling...))
			if equal(base64.StdEncoding.AppendEncode(make([]byte, 0, 64), sum), c.signature) {
				return true
			}
		}
	}
	return false
}

// checkSeparators refuses a sub-resource that hides in a value or a key. These schemes sign both
// unescaped, so a link to one version could otherwise be respelled as a link to the latest.
func (c *Claim) checkSeparators(resource Resource) error {
	signed := isOBSSubresource
	switch c.Scheme {
	case OSSV2:
		return nil
	case OSSV1:
		signed = isOSSSubresource
	}
	hides := func(text, separator string) bool {
		return strings.Contains(text, separator) && slices.ContainsFunc(strings.Split(text, separator)[1:], func(rest string) bool {
			return signed(strings.ToLower(rest[:strings.IndexAny(rest+"=", "=&")]))
		})
	}
	// A key may well look like a URL, so it is refused only in a link, which is made to be given away.
	ambiguous := c.Scheme == OSSV1 && c.Presigned && hides(resource.Key, "?")
	for name, values := range c.query {
		ambiguous = ambiguous || signed(strings.ToLower(name)) && (strings.ContainsAny(name, "&=") || hides(values[0], "&"))
	}
	if ambiguous {
		return dialects.Errorf(dialects.AccessDenied,
			"the %s signature can't tell this request from another, since its key or a parameter holds text such as &versionId=; sign it with V4", c.Scheme)
	}
	return nil
}

// contentHeader looks in the query too, where boto3 puts it when it presigns.
func (c *Claim) contentHeader(r *http.Request, name string) string {
	value := headerValue(r, name)
	if c.Scheme == AWSV2 {
		return cmp.Or(value, c.query.Get(name))
	}
	return value
}

func (c *Claim) dateSpellings(r *http.Request) []string {
	t := &schemes[c.Scheme]
	if c.Presigned {
		return []string{c.query.Get(t.url.expires)}
	}
	// A vendor's date header is signed among the others, whatever this line holds.
	if vendorDate := r.Header.Get(t.dateHeader); vendorDate != "" {
		return slices.Compact([]string{"", r.Header.Get("Date"), vendorDate})
	}
	return []string{r.Header.Get("Date")}
}

func (c *Claim) resourceSpellings(r *http.Request, resource Resource) []string {
	switch c.Scheme {
	case OSSV2:
		spelling := escape(resource.ossPath())
		if query := appendQuery(nil, c.query, c.signatureParameter(), false); len(query) > 0 {
			spelling += "?" + string(query)
		}
		return []string{spelling}
	case OSSV1:
		return []string{resource.ossPath() + c.subresources(isOSSSubresource)}
	}

	sent := cmp.Or(r.URL.EscapedPath(), "/")
	if resource.VirtualHost {
		sent = "/" + resource.Bucket + sent
	}
	// For a bucket, boto3 signs a slash that it doesn't send.
	paths := slices.Compact([]string{sent, EscapePath(resource.ossPath())})
	// OBS SDKs sign their own sub-resources under AWS V2 too.
	queries := []string{c.subresources(isOBSSubresource)}
	if c.Scheme == AWSV2 {
		queries = slices.Compact(append(queries, c.subresources(isS3Subresource)))
	}
	spellings := make([]string, 0, len(paths)*len(queries))
	for _, path := range paths {
		for _, query := range queries {
			spellings = append(spellings, path+query)
		}
	}
	return spellings
}

// subresources writes the part of the query that the scheme signs, undecorated.
func (c *Claim) subresources(signed func(lowerName string) bool) string {
	names := make([]string, 0, 8)
	for name := range c.query {
		if signed(strings.ToLower(name)) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	var text []byte
	separator := byte('?')
	for _, name := range names {
		text = append(append(text, separator), name...)
		if value := c.query.Get(name); value != "" {
			text = append(append(text, '='), value...)
		}
		separator = '&'
	}
	return string(text)
}
