package gateway

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// The sub-resources of the replication calls, and their parameters.
const (
	subReplication = "replication"
	subProgress    = "replicationProgress"
	subLocation    = "replicationLocation"
	subTimeControl = "rtc"

	paramComp   = "comp"
	paramRuleID = "rule-id"
)

// route is one replication call.
type route struct {
	call        string
	method      string
	subresource string
	comp        string
	serve       func(*Gateway, *exchange) error
}

// wholeConfigurationRoutes are the calls of the dialects that replace all rules at once.
func wholeConfigurationRoutes() []route {
	return []route{
		{"GetBucketReplication", http.MethodGet, subReplication, "", (*Gateway).getConfiguration},
		{"PutBucketReplication", http.MethodPut, subReplication, "", (*Gateway).putConfiguration},
		{"DeleteBucketReplication", http.MethodDelete, subReplication, "", (*Gateway).deleteConfiguration},
	}
}

// singleRuleRoutes are OSS's calls, which change one rule at a time.
func singleRuleRoutes() []route {
	return []route{
		{"GetBucketReplication", http.MethodGet, subReplication, "", (*Gateway).getConfiguration},
		{"PutBucketReplication", http.MethodPost, subReplication, "add", (*Gateway).addRule},
		{"DeleteBucketReplication", http.MethodPost, subReplication, "delete", (*Gateway).deleteRule},
		{"GetBucketReplicationProgress", http.MethodGet, subProgress, "", (*Gateway).getProgress},
		{"GetBucketReplicationLocation", http.MethodGet, subLocation, "", (*Gateway).getLocations},
		{"PutBucketRTC", http.MethodPut, subTimeControl, "", (*Gateway).putTimeControl},
	}
}

func (r route) String() string {
	if r.comp == "" {
		return r.method + " ?" + r.subresource
	}
	return r.method + " ?" + r.subresource + "&comp=" + r.comp
}

func asksReplication(query url.Values) bool { return query.Has(subReplication) || isOSSOnly(query) }

// isOSSOnly recognizes the calls that an S3 store would misread as a listing or a new bucket.
func isOSSOnly(query url.Values) bool {
	return query.Has(subProgress) || query.Has(subLocation) || query.Has(subTimeControl) ||
		query.Has(subReplication) && query.Has(paramComp)
}

func (g *Gateway) serveReplication(x *exchange) error {
	if x.resource.Bucket == "" || x.resource.Key != "" {
		return dialects.Errorf(dialects.InvalidRequest,
			"replication is set on a bucket; address the bucket itself, with no object key, and if it is in the host name list the gateway's domain under domains")
	}
	found, err := x.speech.find(x.r.Method, x.query)
	if err != nil {
		return err
	}
	x.call = found.call
	if err := found.checkQuery(x.query); err != nil {
		return err
	}
	changes := found.method != http.MethodGet
	if err := authorize(x.user, x.resource.Bucket, changes); err != nil {
		return err
	}
	if changes {
		err = x.user.countChange()
	} else {
		err = x.expectWholeAnswer()
	}
	if err != nil {
		return err
	}
	return found.serve(g, x)
}

func (s speech) match(method string, query url.Values) (route, bool) {
	for _, candidate := range s.routes {
		if candidate.method == method && query.Has(candidate.subresource) && candidate.comp == query.Get(paramComp) {
			return candidate, true
		}
	}
	return route{}, false
}

func (s speech) find(method string, query url.Values) (route, error) {
	if found, ok := s.match(method, query); ok {
		return found, nil
	}
	calls := make([]string, len(s.routes))
	for i, candidate := range s.routes {
		calls[i] = candidate.String()
	}
	return route{}, dialects.Errorf(dialects.NotAllowed,
		"the request was read in the %s dialect, which has no such call; use one of %s", s.name, strings.Join(calls, ", "))
}

// checkQuery refuses a query that could also mean another call.
func (r route) checkQuery(query url.Values) error {
	for _, name := range slices.Sorted(maps.Keys(query)) {
		own := name == r.subresource || name == paramComp && r.comp != "" || name == paramRuleID && r.subresource == subProgress
		switch {
		case !own && !isEnvelopeParameter(name):
			return dialects.Errorf(dialects.InvalidArgument, "%s takes no parameter %q; remove it", r, shorten(name, maxLoggedName))
		case own && len(query[name]) > 1:
			return dialects.Errorf(dialects.InvalidArgument, "the parameter %q is repeated; give it once", name)
		}
	}
	return nil
}

// isEnvelopeParameter recognizes what SDKs add to any call: a presigned URL's
// signature, the headers that it carries in its query, and x-id.
func isEnvelopeParameter(name string) bool {
	return signature.IsParameter(name) || strings.HasPrefix(strings.ToLower(name), "x-") || strings.EqualFold(name, "content-md5")
}
