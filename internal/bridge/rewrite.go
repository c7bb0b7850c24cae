package bridge

import (
	"bytes"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/payload"
	"replgate/internal/proxy"
)

const s3Namespace = "http://s3.amazonaws.com/doc/2006-03-01/"

// serveRewritten verifies the caller's document, and sends what rewrite makes of it.
// For rewrite, nil is no document.
func (x *Exchange) serveRewritten(w http.ResponseWriter, backend *proxy.Proxy, rewrite func(*document.Element) (*document.Element, error)) error {
	body, _, err := payload.Read(x.sent(), x.claim, proxy.MaxDocument)
	if err != nil {
		return err
	}
	var root *document.Element
	if len(bytes.TrimSpace(body)) > 0 {
		if root, err = document.Parse(body); err != nil {
			return dialects.Errorf(dialects.Malformed, "the body of %s isn't well-formed XML: %.200s", x.Name, err.Error())
		}
	}
	if root, err = rewrite(root); err != nil {
		return err
	}
	if x.Name == "CompleteMultipartUpload" {
		if failure, err := x.joinSmallParts(backend, root); err != nil {
			return err
		} else if failure != nil {
			return x.answer(w, *failure)
		}
	} else {
		dropChecksums(x.header) // there they are the object's, and here the body's
	}
	if body = nil; root != nil {
		body = document.Marshal(root, s3Namespace)
	}
	dropDigests(x.header)
	return x.send(w, backend, x.withBody(bytes.NewReader(body), int64(len(body))), checked())
}

// sent gives the caller's body with its digests, wherever in the request they stood.
func (x *Exchange) sent() *http.Request {
	r := *x.r
	r.Header = x.header
	return &r
}

func dropChecksums(header http.Header) {
	for name := range header {
		if strings.HasPrefix(name, "X-Amz-Checksum-") || name == "X-Amz-Sdk-Checksum-Algorithm" {
			delete(header, name)
		}
	}
}

func (x *Exchange) expectRoot(root *document.Element, name string) error {
	if root == nil || root.Name != name {
		return dialects.Errorf(dialects.Malformed, "the body of %s must be a %s document", x.Name, name)
	}
	return nil
}

// rewriteNewBucket leaves no document: the bucket's name decides its backend, and that the region.
func (x *Exchange) rewriteNewBucket(root *document.Element) (*document.Element, error) {
	if root != nil {
		if err := x.expectRoot(root, "CreateBucketConfiguration"); err != nil {
			return nil, err
		}
		for _, setting := range root.Children {
			if err := x.takeBucketSetting(setting.Name, strings.TrimSpace(setting.Text)); err != nil {
				return nil, err
			}
		}
	}
	return nil, nil
}

func (x *Exchange) takeBucketSetting(name, value string) (err error) {
	switch site := &x.site; name {
	case "Location", "LocationConstraint":
		if value != "" && len(site.Locations) > 0 && value != site.Region && !slices.Contains(site.Locations, value) {
			return dialects.Errorf(dialects.InvalidArgument,
				"a bucket of this name would be in %s, not in %.64q; ask for that location, or choose another name", site.Location, value)
		}
	case "StorageClass":
		if value != "" {
			_, err = bucketClass(x, name, value)
		}
	case "DataRedundancyType":
		if value != "" && value != "LRS" {
			x.notes = append(x.notes, "the backend decides the redundancy, so DataRedundancyType isn't kept")
		}
	default:
		return x.unsupported("a bucket's " + name)
	}
	return err
}

// rewriteDeletes decodes the keys, where OBS's EncodingType says that they are encoded.
func (x *Exchange) rewriteDeletes(root *document.Element) (*document.Element, error) {
	if err := x.expectRoot(root, "Delete"); err != nil {
		return nil, err
	}
	encoding := text(root, "EncodingType")
	if encoding == "" {
		return remove(root, "EncodingType"), nil
	}
	if !strings.EqualFold(encoding, "url") {
		return nil, dialects.Errorf(dialects.InvalidArgument, "EncodingType must be url")
	}
	x.encodes = true
	for _, object := range root.All("Object") {
		for _, key := range object.All("Key") {
			decoded, err := url.QueryUnescape(key.Text)
			// Writing a character that XML lacks would name another object.
			if err != nil || !document.CanHold(decoded) {
				return nil, dialects.Errorf(dialects.InvalidArgument,
					"the key %.200q isn't percent-encoded text that a batch can hold; delete it on its own", key.Text)
			}
			key.Text = decoded
		}
	}
	return remove(root, "EncodingType"), nil
}

func (x *Exchange) rewriteParts(root *document.Element) (*document.Element, error) {
	if err := x.expectRoot(root, "CompleteMultipartUpload"); err != nil {
		return nil, err
	}
	for _, part := range root.All("Part") {
		if etag := part.Child("ETag"); etag != nil {
			etag.Text = x.backendETags(strings.TrimSpace(etag.Text))
		}
		// The Go SDK for OSS sends back what a listing of parts gave it.
		remove(part, "HashCrc64ecma", "LastModified", "Size")
	}
	return root, nil
}

// text gives the content of a child, or "" if there is none.
func text(parent *document.Element, name string) string {
	if child := parent.Child(name); child != nil {
		return child.Text
	}
	return ""
}

func remove(parent *document.Element, names ...string) *document.Element {
	parent.Children = slices.DeleteFunc(parent.Children, func(child *document.Element) bool { return slices.Contains(names, child.Name) })
	return parent
}

// ensure adds empty children for those of the names that are missing.
func ensure(parent *document.Element, names ...string) {
	for _, name := range names {
		if parent.Child(name) == nil {
			parent.Add(document.Leaf(name, ""))
		}
	}
}

func set(parent *document.Element, name, value string) {
	ensure(parent, name)
	parent.Child(name).Text = value
}
