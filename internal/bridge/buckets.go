package bridge

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/proxy"
)

const maxBucketsPage = 1000

// Bucket is one of a user's buckets.
type Bucket struct{ Name, CreationDate, Location string }

// BucketList gives the page of buckets that the request asks for. They must be in order of name.
func (x *Exchange) BucketList(buckets []Bucket) (*document.Element, error) {
	prefix, marker, limit := x.asked.Get("prefix"), x.asked.Get("marker"), x.asked.Get("max-keys")
	buckets = slices.DeleteFunc(buckets, func(b Bucket) bool { return b.Name <= marker || !strings.HasPrefix(b.Name, prefix) })
	root := document.New("ListAllMyBucketsResult", document.Optional("Prefix", prefix), document.Optional("Marker", marker))
	if limit != "" {
		size, err := strconv.Atoi(limit)
		if err != nil || size < 1 || size > maxBucketsPage {
			return nil, dialects.Errorf(dialects.InvalidArgument, "max-keys must be a number from 1 to %d", maxBucketsPage)
		}
		truncated := len(buckets) > size
		root.Add(document.Leaf("MaxKeys", strconv.Itoa(size)), document.Leaf("IsTruncated", strconv.FormatBool(truncated)))
		if truncated {
			buckets = buckets[:size]
			root.Add(document.Leaf("NextMarker", buckets[size-1].Name))
		}
	}
	list := document.New("Buckets")
	for _, bucket := range buckets {
		list.Add(x.describe(bucket))
	}
	return root.Add(x.owner(), list), nil
}

func (x *Exchange) describe(bucket Bucket) *document.Element {
	entry := document.New("Bucket",
		document.Leaf("Name", bucket.Name),
		document.Leaf("CreationDate", x.vendor.shownTime(bucket.CreationDate)),
		document.Leaf("Location", bucket.Location))
	if !x.vendor.describesBuckets {
		return entry.Add(document.Leaf("BucketType", "OBJECT"))
	}
	endpoint := x.r.Host
	if x.resource.VirtualHost {
		endpoint = endpoint[len(x.resource.Bucket)+1:]
	}
	return entry.Add(
		document.Leaf("Region", strings.TrimPrefix(bucket.Location, "oss-")),
		document.Leaf("ExtranetEndpoint", endpoint),
		document.Leaf("IntranetEndpoint", endpoint),
		document.Leaf("StorageClass", x.vendor.shownClass(standardClass)))
}

// serveBucketInfo joins the bucket's versioning with its entry in the backend's list.
func (x *Exchange) serveBucketInfo(w http.ResponseWriter, backend *proxy.Proxy) error {
	answer, err := x.ask(backend, x.withBody(http.NoBody, 0), http.MethodGet, x.resource, http.Header{}, x.query)
	if err != nil {
		return err
	}
	if answer.failed() {
		return x.answer(w, answer)
	}
	versioning, err := parseAnswer(answer.body)
	if err != nil {
		return err
	}
	all, err := backend.Buckets(x.r.Context())
	if err != nil {
		return err
	}
	bucket := Bucket{Name: x.resource.Bucket, Location: x.site.Location}
	for _, listed := range all {
		if listed.Name == bucket.Name {
			bucket.CreationDate = listed.CreationDate
		}
	}
	if bucket.CreationDate == "" {
		return dialects.Errorf(dialects.AccessDenied, "the backend's account doesn't own the bucket %q, so it can't describe it", bucket.Name)
	}
	// The gateway serves nobody but its users, whatever the backend allows.
	info := x.describe(bucket).Add(x.owner(),
		document.New("AccessControlList", document.Leaf("Grant", "private")),
		document.Optional("Versioning", text(versioning, "Status")))
	return x.answer(w, reply{http.StatusOK, http.Header{}, x.site.Dialect.Marshal(document.New("BucketInfo", info))})
}
