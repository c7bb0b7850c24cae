package proxy

import (
	"net/http"
	"net/url"
	"strings"

	"replgate/internal/signature"
)

// CallName gives the name of the known call that a request looks like, or "".
// It is for logs and metrics: it checks nothing, and allocates nothing.
func CallName(r *http.Request, resource signature.Resource, query url.Values) string {
	at := levelOf(resource)
	_, hasSource := r.Header[copySourceHeader]
	for i := range routes {
		known := &routes[i]
		if known.method == r.Method && known.level == at && (known.effect == copies) == hasSource && known.resembles(query) {
			return known.name
		}
	}
	return ""
}

// resembles is takes for a query that still has its signature and the headers of a presigned URL.
func (r *route) resembles(query url.Values) bool {
	left := len(query)
	for _, selector := range r.selectors {
		if !query.Has(selector) {
			return false
		}
		left--
	}
	for _, option := range r.options {
		if query.Has(option) {
			left--
		}
	}
	for name := range query {
		if signature.IsParameter(name) || strings.HasPrefix(name, "x-") || strings.HasPrefix(name, "X-") {
			left--
		}
	}
	return left == 0
}
