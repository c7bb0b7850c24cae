package proxy

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/internal/signature"
)

// Call is a request that may be made under the backend's keys, once the caller's
// rights to its buckets have been checked.
type Call struct {
	// Name is the operation's name in the S3 API, such as "ListBuckets".
	Name string
	// Writes says that the call changes something.
	Writes bool
	// Source is the object that a copy reads, or nil.
	Source *signature.Resource

	effect effect
	// sourceProxy is set if Source is on another backend.
	sourceProxy *Proxy
	// Forward sends only these, so the backend sees nothing that wasn't classified.
	query  url.Values
	header http.Header
}

// Classify names the S3 call that a request makes. It refuses whatever isn't on
// the known list, could be read as another call, or needs an operator's rights.
func Classify(r *http.Request, resource signature.Resource) (Call, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return Call{}, dialects.Errorf(dialects.InvalidArgument, "the query can't be read; percent-encode each %% and ; in it")
	}
	header := make(http.Header, 8)
	for name, values := range r.Header {
		if Heeds(name, values) {
			header[name] = values
		}
	}
	return ClassifyParts(r.Method, header, query, resource)
}

// ClassifyParts is Classify for a request in parts. The call keeps header and query
// as its own, less what doesn't go on to the backend.
func ClassifyParts(method string, header http.Header, query url.Values, resource signature.Resource) (Call, error) {
	if err := checkResource(resource); err != nil {
		return Call{}, err
	}
	err := selectParts(header, query)
	if err != nil {
		return Call{}, err
	}
	_, hasSource := header[copySourceHeader]
	at := levelOf(resource)
	index := slices.IndexFunc(routes, func(candidate route) bool {
		return candidate.method == method && candidate.level == at &&
			(candidate.effect == copies) == hasSource && candidate.takes(query)
	})
	if index < 0 {
		return Call{}, unknownCall(method, at, query, hasSource)
	}
	found := &routes[index]
	if found.effect == withheld {
		return Call{}, operatorOnly(found.name)
	}
	if err := checkQuery(query); err != nil {
		return Call{}, err
	}
	if acl := header.Get("X-Amz-Acl"); at == onBucket && acl != "" && acl != "private" {
		return Call{}, operatorOnly("opening a bucket to others")
	}
	call := Call{Name: found.name, Writes: found.effect != reads, effect: found.effect, query: query, header: header}
	if hasSource {
		if call.Source, err = settleCopySource(header); err != nil {
			return Call{}, err
		}
	}
	return call, nil
}

func levelOf(resource signature.Resource) level {
	switch {
	case resource.Bucket == "":
		return onService
	case resource.Key == "":
		return onBucket
	}
	return onObject
}

func (r *route) takes(query url.Values) bool {
	for _, selector := range r.selectors {
		if !query.Has(selector) {
			return false
		}
	}
	for name := range query {
		if !slices.Contains(r.selectors, name) && !slices.Contains(r.options, name) {
			return false
		}
	}
	return true
}

// checkQuery refuses values with which MinIO would route the request to another
// call: a part whose number it can't match, say, would overwrite the whole object.
func checkQuery(query url.Values) error {
	for _, name := range [...]string{"list-type", "select-type"} {
		if query.Has(name) && query.Get(name) != "2" {
			return dialects.Errorf(dialects.InvalidArgument, "%s must be 2", name)
		}
	}
	if number := query.Get("partNumber"); query.Has("partNumber") && (number == "" || strings.Trim(number, "0123456789") != "") {
		return dialects.Errorf(dialects.InvalidArgument, "partNumber must be a whole number")
	}
	if query.Has("uploadId") && !isUploadID(query.Get("uploadId")) {
		return dialects.Errorf(dialects.InvalidArgument, "uploadId must be the ID that starting the upload gave")
	}
	return nil
}

func unknownCall(method string, at level, query url.Values, hasSource bool) error {
	call := method + " on " + [...]string{onService: "the service", onBucket: "a bucket", onObject: "an object"}[at]
	if len(query) > 0 {
		call += " with ?" + strings.Join(slices.Sorted(maps.Keys(query)), "&")
	}
	if hasSource {
		call += " and x-amz-copy-source"
	}
	return dialects.Errorf(dialects.NotImplemented,
		"%.200q isn't an S3 call that the gateway makes for its users; use the backend's own keys for it", call)
}

func operatorOnly(what string) error {
	return dialects.Errorf(dialects.AccessDenied, "%s is kept for the backend's operator; use the backend's own keys for it", what)
}
