package proxy

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"replgate/dialects"
	"replgate/internal/signature"
)

// MarkHeader is the metadata by which the mover knows its copies. No re-signed call sets it.
const MarkHeader = "X-Amz-Meta-Replgate-Replica"

// treatment is what becomes of a header when a request is signed anew.
type treatment int

const (
	dropped treatment = iota
	kept
	// privileged headers are refused: the backend would obey them because of whose keys sign.
	privileged
	// unknown vendor headers are refused: dropping one could change what the call does.
	unknown
)

// treatments is by canonical name.
var treatments = map[string]treatment{
	"Cache-Control": kept, "Content-Disposition": kept, "Content-Encoding": kept, "Content-Language": kept,
	"Content-Md5": kept, "Content-Sha256": kept, "Content-Type": kept, "Expect": kept, "Expires": kept,
	"If-Match": kept, "If-Modified-Since": kept, "If-None-Match": kept, "If-Range": kept,
	"If-Unmodified-Since": kept, "Origin": kept, "Range": kept, "User-Agent": kept,

	"X-Amz-Acl": kept, "X-Amz-Bucket-Object-Lock-Enabled": kept, "X-Amz-Content-Sha256": kept,
	"X-Amz-Decoded-Content-Length": kept, "X-Amz-Expected-Bucket-Owner": kept, "X-Amz-Max-Parts": kept,
	"X-Amz-Metadata-Directive": kept, "X-Amz-Mp-Object-Size": kept, "X-Amz-Object-Attributes": kept,
	"X-Amz-Object-Ownership": kept, "X-Amz-Optional-Object-Attributes": kept, "X-Amz-Part-Number-Marker": kept,
	"X-Amz-Request-Payer": kept, "X-Amz-Sdk-Checksum-Algorithm": kept, "X-Amz-Source-Expected-Bucket-Owner": kept,
	"X-Amz-Storage-Class": kept, "X-Amz-Tagging": kept, "X-Amz-Tagging-Directive": kept, "X-Amz-Trailer": kept,
	"X-Amz-Transition-Default-Minimum-Object-Size": kept, "X-Amz-Website-Redirect-Location": kept,

	"X-Amz-Api-Version": dropped, "X-Amz-Date": dropped, "X-Amz-Security-Token": dropped,
	"X-Amz-Te": dropped, "X-Amz-User-Agent": dropped, MarkHeader: dropped,

	"X-Amz-Bypass-Governance-Retention": privileged, "X-Amz-Replication-Status": privileged,
}

// prefixTreatments is for the other names. The first match decides.
var prefixTreatments = []struct {
	prefix    string
	treatment treatment
}{
	{"X-Amz-Meta-Snowball-", privileged},
	{"X-Amz-Meta-Minio-Snowball-", privileged},
	{"X-Amz-Meta-X-Amz-Unencrypted-", privileged},
	{"X-Amz-Meta-X-Minio-", privileged},
	{"X-Amz-Grant-", privileged},
	{"X-Minio-", privileged},
	{"Minio-", privileged},
	{"X-Amz-Meta-", kept},
	{"X-Amz-Checksum-", kept},
	{"X-Amz-Copy-Source", kept},
	{"X-Amz-Object-Lock-", kept},
	{"X-Amz-Server-Side-Encryption", kept},
	{"X-Amz-", unknown},
	{"X-Obs-", unknown},
	{"X-Oss-", unknown},
}

func treatmentOf(name string, values []string) treatment {
	if name == "X-Amz-Bypass-Governance-Retention" && slices.Equal(values, []string{"false"}) {
		return dropped
	}
	if known, ok := treatments[name]; ok {
		return known
	}
	for _, entry := range prefixTreatments {
		if strings.HasPrefix(name, entry.prefix) {
			return entry.treatment
		}
	}
	return dropped
}

// Heeds reports whether a header has any say in a call. The others may be left out of one.
func Heeds(name string, values []string) bool { return treatmentOf(name, values) != dropped }

// selectParts leaves the headers and query parameters that go on to the backend.
// Headers that presigning moved into the query become headers again.
func selectParts(header http.Header, query url.Values) (err error) {
	for name, values := range header {
		if err := admit(header, name, values); err != nil {
			return err
		}
	}
	// The JavaScript SDK presigns uploads with the CRC32 of a body that it hasn't seen.
	if query.Get("x-amz-checksum-crc32") == "AAAAAA==" {
		query.Del("x-amz-checksum-crc32")
		query.Del("x-amz-sdk-checksum-algorithm")
	}
	for name, values := range query {
		if len(values) > 1 {
			return dialects.Errorf(dialects.InvalidArgument, "the query parameter %.64q is repeated; send it once", name)
		}
		switch {
		case name == "x-id", name == "", signature.IsParameter(name):
		case name == "content-type", name == "content-md5":
			if header.Get(name) == "" {
				err = restore(header, name, values)
			}
		case strings.HasPrefix(strings.ToLower(name), "x-amz-"):
			err = restore(header, name, values)
		default:
			continue
		}
		if err != nil {
			return err
		}
		delete(query, name)
	}
	return nil
}

func restore(header http.Header, name string, values []string) error {
	if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(values[0]) {
		return dialects.Errorf(dialects.InvalidArgument, "the query parameter %.64q holds characters that a header can't", name)
	}
	name = http.CanonicalHeaderKey(name)
	if present, ok := header[name]; ok && !slices.Equal(present, values) {
		return dialects.Errorf(dialects.InvalidArgument, "%.64q differs between the query and the headers; send it once", strings.ToLower(name))
	}
	return admit(header, name, values)
}

func admit(header http.Header, name string, values []string) error {
	switch treatmentOf(name, values) {
	case kept:
		// Two lines sign the same as one joined by a comma, so they must act the same.
		if len(values) > 1 {
			if name == copySourceHeader {
				return dialects.Errorf(dialects.InvalidArgument, "x-amz-copy-source is repeated; send it once")
			}
			values = []string{strings.Join(values, ",")}
		}
		header[name] = values
	case privileged:
		return operatorOnly("the header " + strings.ToLower(name))
	case unknown:
		return dialects.Errorf(dialects.NotImplemented, "the header %.64q isn't supported; leave it out", strings.ToLower(name))
	case dropped:
		delete(header, name)
	}
	return nil
}
