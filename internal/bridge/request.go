package bridge

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"replgate/dialects"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// Site is what a translation needs to know of the gateway and the bucket's backend.
type Site struct {
	// Dialect writes documents and the headers that every answer has.
	Dialect   dialects.Dialect
	RequestID string
	// Owner is shown as the owner of buckets and objects.
	Owner string
	// Location is what the backend's buckets are shown under, and Region what S3 calls it.
	Location, Region string
	// Locations are the further names that a new bucket may ask for. If there are none, any will do.
	Locations []string
	// HasClasses says that the backend has storage classes besides the standard one.
	HasClasses bool
	// UpperETags says that the backend writes ETags in capitals.
	UpperETags bool
	// PartsFolder keeps copies of small parts until their upload ends. Without it none are kept.
	PartsFolder string
}

// Exchange is one translated request.
type Exchange struct {
	// Name is the call's name: the vendor's own if S3 lacks the call, and otherwise S3's.
	Name string
	// Call is the S3 call. The caller's rights to it must be checked before Serve.
	Call proxy.Call

	vendor   *Vendor
	site     Site
	r        *http.Request
	claim    *signature.Claim
	resource signature.Resource
	// asked is the caller's query. header and query are shared with Call.
	asked, query url.Values
	header       http.Header

	notes                                  []string
	crc                                    *crcReader
	encodes, forbidsOverwrite, strictRange bool
}

// Translate turns a request whose claim has been verified into an S3 call, or refuses it.
// query is the request's, parsed. The body isn't read, and nothing given is changed.
func (v *Vendor) Translate(r *http.Request, query url.Values, claim *signature.Claim, resource signature.Resource, site Site) (*Exchange, error) {
	x := &Exchange{vendor: v, site: site, r: r, claim: claim, resource: resource, asked: query, header: make(http.Header, 8)}
	for name, values := range r.Header {
		if err := x.takeHeader(name, values); err != nil {
			return nil, err
		}
	}
	aliased, err := x.takeQuery()
	if err != nil {
		return nil, err
	}
	if x.Call, err = proxy.ClassifyParts(r.Method, x.header, x.query, resource); err != nil {
		if !v.speaksS3() && dialects.KindOf(err) == dialects.NotImplemented {
			return nil, x.unsupported(r.Method + " with these parameters and headers on this resource")
		}
		return nil, x.reword(err)
	}
	x.Name = x.Call.Name
	if aliased != nil {
		if aliased.s3Name != x.Name {
			return nil, x.unsupported("?" + aliased.selector + " on this resource")
		}
		x.Name = aliased.name
	}
	if !v.speaksS3() && !slices.Contains(v.calls, x.Call.Name) {
		return nil, x.unsupported(x.Name)
	}
	return x, x.settle()
}

func (x *Exchange) unsupported(what string) error {
	return dialects.Errorf(dialects.NotImplemented,
		"%.100s has no equivalent that the gateway can carry out for an %s client on this backend; nothing was done", what, x.vendor.name)
}

// reword puts a refusal of the S3 call in the caller's words.
func (x *Exchange) reword(err error) error {
	if x.vendor.speaksS3() {
		return err
	}
	return dialects.Errorf(dialects.KindOf(err), "%s", strings.ReplaceAll(err.Error(), lower(s3Prefix), lower(x.vendor.prefix)))
}

func (x *Exchange) takeHeader(name string, values []string) error {
	v := x.vendor
	rule, known := v.requestHeaders[name]
	switch {
	case known:
	case name == "If-Match", name == "If-None-Match":
		rule = headerRule{name, condition}
	case v.speaksS3():
		x.header[name] = values
		return nil
	case strings.HasPrefix(name, v.prefix) && strings.HasPrefix(name[len(v.prefix):], "Meta-"):
		rule.to = s3Prefix + name[len(v.prefix):]
	case isVendors(name), name == "Success_action_redirect", name == "Success-Action-Redirect":
		return x.unsupported("the header " + lower(name))
	default:
		if proxy.Heeds(name, values) {
			x.header[name] = values
		}
		return nil
	}
	// Two lines sign the same as one joined by a comma, so they must act the same.
	if len(values) != 1 {
		values = []string{strings.Join(values, ",")}
	}
	if rule.convert != nil {
		value, err := rule.convert(x, name, values[0])
		if err != nil || value == "" {
			return err
		}
		if value != values[0] {
			values = []string{value}
		}
	}
	if rule.to != "" {
		x.header[rule.to] = values
	}
	return nil
}

func isVendors(name string) bool {
	return strings.HasPrefix(name, s3Prefix) || strings.HasPrefix(name, "X-Oss-") || strings.HasPrefix(name, "X-Obs-")
}

// takeQuery copies the parameters that are known. The older signatures cover only
// listed sub-resources, so nothing else may reach the backend.
func (x *Exchange) takeQuery() (aliased *alias, err error) {
	if len(x.asked) == 0 && x.resource.Key != "" {
		return nil, nil
	}
	v := x.vendor
	x.query = make(url.Values, len(x.asked))
	moved := map[string]bool{}
	for name, values := range x.asked {
		optional, known := parameters[name]
		at := slices.IndexFunc(v.aliases, func(a alias) bool { return a.selector == name && a.method == x.r.Method })
		switch {
		case optional && values[0] == "", name == "", name == "security-token", signature.IsParameter(name):
		case name == "encoding-type":
			if x.encodes = strings.EqualFold(values[0], "url"); !x.encodes {
				return nil, dialects.Errorf(dialects.InvalidArgument, "encoding-type must be url")
			}
		case x.resource.Bucket == "" && (name == "marker" || name == "max-keys"): // ListBuckets pages by itself
		case known, v.speaksS3():
			x.query[name] = values
		case at >= 0:
			if aliased = &v.aliases[at]; aliased.s3Selector != "" && !x.asked.Has(aliased.s3Selector) {
				x.query[aliased.s3Selector] = values
			}
		case strings.HasPrefix(lower(name), lower(v.prefix)):
			if err := x.takeMovedHeader(name, values, moved); err != nil {
				return nil, err
			}
		default:
			return nil, x.unsupported("?" + url.QueryEscape(name))
		}
	}
	return aliased, nil
}

// takeMovedHeader takes a header that presigning put in the query. Every scheme signs those.
func (x *Exchange) takeMovedHeader(name string, values []string, moved map[string]bool) error {
	if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(values[0]) {
		return dialects.Errorf(dialects.InvalidArgument, "the query parameter %.64q holds characters that a header can't", name)
	}
	canonical := http.CanonicalHeaderKey(name)
	// Which of two spellings won would be left to the order of a map.
	if moved[canonical] {
		return dialects.Errorf(dialects.InvalidArgument, "the query parameter %.64q is repeated; send it once", name)
	}
	moved[canonical] = true
	if present, ok := x.r.Header[canonical]; ok && !slices.Equal(present, values) {
		return dialects.Errorf(dialects.InvalidArgument, "%.64q differs between the query and the headers; send it once", name)
	}
	return x.takeHeader(canonical, values)
}

// settle adjusts what depends on which call this is.
func (x *Exchange) settle() error {
	if x.forbidsOverwrite {
		switch x.Name {
		case "PutObject", "CreateMultipartUpload", "CompleteMultipartUpload":
			x.header.Set("If-None-Match", "*") // whatever an unsigned header of that name says
			x.header.Del("If-Match")
		case "CopyObject":
			return x.unsupported("a copy that forbids overwriting")
		default:
			x.header.Del("If-None-Match")
		}
	}
	switch x.Name {
	case "GetObject", "HeadObject":
		if asked, ok := x.header["Range"]; ok && x.vendor.forgivesRanges {
			if _, _, valid := parseRange(asked[0]); !valid {
				delete(x.header, "Range")
			}
		}
	case "CreateBucket":
		if class := x.header.Get("X-Amz-Storage-Class"); class != "" && class != standardClass {
			x.notes = append(x.notes, "the backend's buckets have no default storage class, so none is kept")
		}
		x.header.Del("X-Amz-Storage-Class")
	case "ListObjects", "ListObjectsV2", "ListObjectVersions":
		if x.vendor.pageSize != "" && !x.query.Has("max-keys") {
			x.query.Set("max-keys", x.vendor.pageSize)
		}
		fallthrough
	case "ListMultipartUploads":
		if x.encodes {
			x.query.Set("encoding-type", "url")
		}
	}
	return nil
}
