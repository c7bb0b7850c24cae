package signature

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// textSize is room for the text that a usual request signs.
const textSize = 1024

// EscapePath percent-encodes a path as V4 signatures do.
func EscapePath(path string) string {
	return string(appendEscaped(make([]byte, 0, 256), path, true))
}

// EscapeQuery encodes and orders a query as AWS V4 signatures do.
func EscapeQuery(query url.Values) string {
	return string(appendQuery(make([]byte, 0, 256), query, "", true))
}

func appendEscaped(text []byte, s string, keepSlash bool) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(s) {
		switch b := s[i]; {
		case 'a' <= b && b <= 'z', 'A' <= b && b <= 'Z', '0' <= b && b <= '9',
			b == '-', b == '_', b == '.', b == '~', b == '/' && keepSlash:
			text = append(text, b)
		default:
			text = append(text, '%', digits[b>>4], digits[b&15])
		}
	}
	return text
}

func escape(s string) string {
	escaped := appendEscaped(make([]byte, 0, 64), s, false)
	if len(escaped) == len(s) {
		return s
	}
	return string(escaped)
}

// appendQuery writes all parameters but one, ordered by encoded name. AWS
// writes "=" after a name that has no value, and OSS doesn't.
func appendQuery(text []byte, query url.Values, except string, alwaysEquals bool) []byte {
	type parameter struct{ name, value string }
	parameters := make([]parameter, 0, 16)
	for name, values := range query {
		if except == "" || name != except {
			for _, value := range values {
				parameters = append(parameters, parameter{escape(name), value})
			}
		}
	}
	slices.SortFunc(parameters, func(a, b parameter) int {
		if a.name != b.name {
			return strings.Compare(a.name, b.name)
		}
		return strings.Compare(escape(a.value), escape(b.value))
	})
	for i, p := range parameters {
		if i > 0 {
			text = append(text, '&')
		}
		text = append(text, p.name...)
		if alwaysEquals || p.value != "" {
			text = appendEscaped(append(text, '='), p.value, false)
		}
	}
	return text
}

// headerValue joins a header's values, including those that net/http keeps elsewhere.
func headerValue(r *http.Request, name string) string {
	switch name {
	case "host":
		return r.Host
	case "transfer-encoding":
		return strings.Join(r.TransferEncoding, ",")
	case "content-length":
		return strconv.FormatInt(r.ContentLength, 10)
	}
	// Scanning a few names is cheaper than allocating the canonical spelling.
	if len(r.Header) > 32 {
		return strings.Join(r.Header.Values(name), ",")
	}
	for key, values := range r.Header {
		if len(key) == len(name) && strings.EqualFold(key, name) {
			return strings.Join(values, ",")
		}
	}
	return ""
}

// appendCovered writes a "name:value" line, in order, for each header with the
// vendor's prefix, each in the claim's list, and each of also that is present.
func (c *Claim) appendCovered(text []byte, r *http.Request, also ...string) []byte {
	prefix := schemes[c.Scheme].prefix
	names := make([]string, 0, 16)
	for name := range r.Header {
		if vendorPrefix(name) == prefix || slices.Contains(also, name) {
			names = append(names, strings.ToLower(name))
		}
	}
	for name := range strings.SplitSeq(c.headerList, ";") {
		if name != "" {
			names = append(names, strings.ToLower(name))
		}
	}
	var moved map[string]string
	if c.Scheme == AWSV2 {
		moved = c.movedHeaders()
		for name := range moved {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		value := headerValue(r, name)
		if inQuery, ok := moved[name]; ok && inQuery != value {
			if r.Header.Values(name) != nil {
				inQuery = value + "," + inQuery
			}
			value = inQuery
		}
		text = append(append(append(append(text, name...), ':'), value...), '\n')
	}
	return text
}

// movedHeaders gives the x-amz- parameters, which AWS V2 signs as headers.
func (c *Claim) movedHeaders() map[string]string {
	var moved map[string]string
	for name, values := range c.query {
		if vendorPrefix(name) != amzPrefix {
			continue
		}
		if moved == nil {
			moved = map[string]string{}
		}
		name, value := strings.ToLower(name), values[0]
		if other, repeated := moved[name]; repeated {
			value = other + "," + value
		}
		moved[name] = value
	}
	return moved
}

// ossPath is the resource as OSS signs it, whichever way it was addressed.
func (r Resource) ossPath() string {
	if r.Bucket == "" {
		return "/"
	}
	return "/" + r.Bucket + "/" + r.Key
}

func appendLines(text []byte, lines ...string) []byte {
	for _, line := range lines {
		text = append(append(text, line...), '\n')
	}
	return text
}
