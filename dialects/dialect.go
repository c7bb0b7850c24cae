// Package dialects defines what each vendor's wire format provides, and the
// faults that all of them report. The vendors are in the packages below it.
package dialects

import (
	"net/http"

	"replgate/dialects/document"
	"replgate/translate"
)

// Dialect is one vendor's way to write a replication configuration.
type Dialect interface {
	// Name is s3, ionos, zenko, obs, oss or minio.
	Name() string
	// Profile says what the dialect can express.
	Profile() translate.Profile
	// MaxBody is the largest request body that the vendor takes, in bytes.
	MaxBody() int64
	// Decode checks a ReplicationConfiguration and makes its defaults
	// explicit. Its error is a Faults with every fault found, in document order.
	Decode(root *document.Element, options DecodeOptions) (translate.Config, error)
	// Encode writes a configuration that translate.Fit made for Profile. It
	// fails on anything that it can't write with the same meaning.
	Encode(config translate.Config) (*document.Element, error)
	// Marshal gives a document as the vendor's servers send it.
	Marshal(root *document.Element) []byte
	// SetHeaders adds the headers that the vendor's every answer has.
	SetHeaders(header http.Header, requestID string)
	// ErrorResponse gives the vendor's status and error document for a fault.
	ErrorResponse(fault *Error, request RequestInfo) (status int, body []byte)
}

// DecodeOptions adapt Decode to where a document comes from.
type DecodeOptions struct {
	// NewID, when set, names each rule that has no ID. The ID is also added to
	// the document, so that it can be given back as it was written.
	NewID func() string
	// Stored says that the document is a server's answer or a saved file, not a
	// request. It may then hold what only answers have, such as several OSS
	// rules with their Status, and omit what only a write needs, such as a role.
	Stored bool
}

// RequestInfo is what an error document repeats about its request.
type RequestInfo struct {
	ID       string
	Host     string
	Resource string
	Bucket   string
}
