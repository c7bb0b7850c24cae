// Package answer writes documents, headers and errors in a vendor's style.
package answer

import (
	"cmp"
	"net/http"

	"replgate/dialects"
	"replgate/dialects/document"
)

// S3Namespace is that of S3's documents.
const S3Namespace = "http://s3.amazonaws.com/doc/2006-03-01/"

// Style is how a vendor's servers answer. A dialect embeds it.
type Style struct {
	Namespace string
	// Server is the Server header, if clients look at it.
	Server string
	// IDHeaders each carry the request's ID.
	IDHeaders []string
	// Codes are those that differ from S3's.
	Codes Codes
	// HostID says that an error's HostId is the host, and not a second request ID.
	HostID bool
}

// S3 is the style of S3, but for the codes given.
func S3(codes Codes) Style {
	return Style{Namespace: S3Namespace, IDHeaders: []string{"x-amz-request-id", "x-amz-id-2"}, Codes: codes}
}

// Marshal gives a document as the vendor's servers send it.
func (s Style) Marshal(root *document.Element) []byte { return document.Marshal(root, s.Namespace) }

// SetHeaders adds the headers that the vendor's every answer has.
func (s Style) SetHeaders(header http.Header, requestID string) {
	if s.Server != "" {
		header.Set("Server", s.Server)
	}
	for _, name := range s.IDHeaders {
		header.Set(name, requestID)
	}
}

// ErrorResponse gives the vendor's status and error document for a fault.
func (s Style) ErrorResponse(fault *dialects.Error, request dialects.RequestInfo) (status int, body []byte) {
	code := cmp.Or(s.Codes[fault.Kind], s3Codes[fault.Kind], s3Codes[dialects.Internal])
	hostID := request.ID
	if s.HostID {
		hostID = request.Host
	}
	return code.Status, document.Marshal(document.New("Error",
		document.Leaf("Code", code.Name),
		document.Leaf("Message", fault.Message),
		document.Optional("BucketName", request.Bucket),
		document.Optional("Resource", request.Resource),
		document.Leaf("RequestId", request.ID),
		document.Leaf("HostId", hostID),
	), "")
}
