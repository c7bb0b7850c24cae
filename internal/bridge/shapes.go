package bridge

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"replgate/dialects/document"
)

// shape changes an S3 document into the vendor's, beyond what reshape does to all.
type shape func(x *Exchange, root *document.Element) *document.Element

// shapes has every call whose answer is a document to translate.
var shapes = map[string]shape{
	"ListObjects":             listing,
	"ListObjectsV2":           with("Prefix", "Delimiter"),
	"ListObjectVersions":      with("Prefix", "Delimiter", "KeyMarker", "VersionIdMarker"),
	"ListMultipartUploads":    with("NextKeyMarker", "NextUploadIdMarker"),
	"ListParts":               with("NextPartNumberMarker"),
	"GetBucketLocation":       location,
	"GetBucketVersioning":     with(),
	"GetBucketTagging":        with("TagSet"),
	"GetObjectTagging":        with("TagSet"),
	"CopyObject":              with(),
	"UploadPartCopy":          with(),
	"CreateMultipartUpload":   with(),
	"CompleteMultipartUpload": with(),
	"DeleteObjects":           with(),
}

// with adds elements that S3 may leave out, and SDKs can't do without.
func with(names ...string) shape {
	return func(_ *Exchange, root *document.Element) *document.Element {
		ensure(root, names...)
		return root
	}
}

// listing adds the next marker, which S3 gives only along with a delimiter.
func listing(_ *Exchange, root *document.Element) *document.Element {
	ensure(root, "Prefix", "Marker", "Delimiter")
	if objects := root.All("Contents"); text(root, "IsTruncated") == "true" && text(root, "NextMarker") == "" && len(objects) > 0 {
		set(root, "NextMarker", text(objects[len(objects)-1], "Key"))
	}
	return root
}

func location(x *Exchange, _ *document.Element) *document.Element {
	path := x.vendor.locationPath
	root := document.Leaf(path[len(path)-1], x.site.Location)
	for i := len(path) - 2; i >= 0; i-- {
		root = document.New(path[i], root)
	}
	return root
}

func (x *Exchange) translateDocument(response *http.Response, shape shape) error {
	body, err := readAnswer(response)
	if err != nil {
		return err
	}
	root, err := parseAnswer(body)
	if err != nil {
		return err
	}
	if root.Name == "Error" {
		x.fail(response, text(root, "Code"), text(root, "Message"))
		return nil
	}
	if failures := root.All("Error"); len(failures) > 0 && x.vendor.deletesFailWhole {
		first := failures[0]
		response.StatusCode = http.StatusBadRequest
		if code := text(first, "Code"); code == "AccessDenied" || code == "InternalError" {
			response.StatusCode = http.StatusOK // for fail to choose
		}
		x.fail(response, text(first, "Code"), fmt.Sprintf("%d of the objects weren't deleted, though any others were; the first is %q: %s",
			len(failures), text(first, "Key"), text(first, "Message")))
		return nil
	}
	if err := x.reshape(root, text(root, "EncodingType") == "url"); err != nil {
		return err
	}
	if remove(root, "EncodingType"); x.encodes {
		set(root, "EncodingType", "url")
	}
	if etag := text(root, "ETag"); etag != "" && response.Header.Get("Etag") == "" {
		response.Header.Set("Etag", etag) // where OSS's SDKs read a copy's
	}
	setBody(response, x.site.Dialect.Marshal(shape(x, root)))
	return nil
}

// reshape translates the values that documents have in common. encoded says that the keys are percent-encoded.
func (x *Exchange) reshape(parent *document.Element, encoded bool) (err error) {
	for _, element := range parent.Children {
		switch element.Name {
		case "TagSet": // whose keys aren't objects'
		case "Key", "Prefix", "Delimiter", "Marker", "NextMarker", "KeyMarker", "NextKeyMarker", "StartAfter":
			if encoded {
				if element.Text, err = url.QueryUnescape(element.Text); err != nil {
					return brokenAnswer()
				}
			}
			x.encode(element)
		case "ContinuationToken", "NextContinuationToken":
			if x.vendor.encodesTokens {
				x.encode(element)
			}
		case "ETag":
			element.Text = x.shownETag(element.Text)
		case "StorageClass":
			element.Text = x.vendor.shownClass(element.Text)
		case "Owner", "Initiator":
			element.Children = x.owner().Children
		case "LastModified", "Initiated":
			element.Text = x.vendor.shownTime(element.Text)
		default:
			if err := x.reshape(element, encoded); err != nil {
				return err
			}
			x.completeEntry(element)
		}
	}
	return nil
}

// completeEntry adds what SDKs demand of a listed object.
func (x *Exchange) completeEntry(entry *document.Element) {
	isObject := entry.Name == "Contents" || entry.Name == "Version"
	if isObject && x.vendor.typeHeader != "" {
		set(entry, "Type", objectType(text(entry, "ETag")))
	}
	if isObject && entry.Child("StorageClass") == nil {
		set(entry, "StorageClass", x.vendor.shownClass(standardClass))
	}
	if x.Name == "ListObjectVersions" && entry.Child("VersionId") != nil && entry.Child("Owner") == nil {
		entry.Add(x.owner())
	}
}

// encode writes a space as %20: some SDKs read a plus sign as one, and some don't.
func (x *Exchange) encode(element *document.Element) {
	if x.encodes {
		element.Text = strings.ReplaceAll(url.QueryEscape(element.Text), "+", "%20")
	}
}

func (x *Exchange) owner() *document.Element {
	return document.New("Owner", document.Leaf("ID", x.site.Owner), document.Leaf("DisplayName", x.site.Owner))
}

// shownTime gives a time three decimals.
func (v *Vendor) shownTime(time string) string {
	digits, inUTC := strings.CutSuffix(time, "Z")
	if !inUTC {
		return time
	}
	seconds, fraction, _ := strings.Cut(digits, ".")
	if v.wholeSeconds {
		fraction = ""
	}
	return seconds + "." + (fraction + "000")[:3] + "Z"
}
