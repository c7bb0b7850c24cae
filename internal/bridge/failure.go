package bridge

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"net/http"
	"strings"

	"replgate/dialects/document"
)

// codesByStatus name an error that came without a document.
var codesByStatus = map[int]string{
	http.StatusBadRequest: "InvalidRequest", http.StatusForbidden: "AccessDenied", http.StatusNotFound: "NoSuchKey",
	http.StatusMethodNotAllowed: "MethodNotAllowed", http.StatusPreconditionFailed: "PreconditionFailed",
	http.StatusRequestedRangeNotSatisfiable: "InvalidRange", http.StatusNotImplemented: "NotImplemented",
	http.StatusServiceUnavailable: "ServiceUnavailable",
}

func isErrorDocument(body []byte) bool {
	if !bytes.Contains(body, []byte("<Error")) {
		return false
	}
	root, err := document.Parse(body)
	return err == nil && root.Name == "Error"
}

func (x *Exchange) translateFailure(response *http.Response) error {
	body, err := readAnswer(response)
	if err != nil {
		return err
	}
	root, _ := document.Parse(body) // not every error comes as XML
	code := cmp.Or(text(root, "Code"), response.Header.Get("X-Minio-Error-Code"))
	message := cmp.Or(text(root, "Message"), strings.Trim(response.Header.Get("X-Minio-Error-Desc"), `"`), http.StatusText(response.StatusCode))
	switch {
	case code == "BucketAlreadyOwnedByYou" && x.Name == "CreateBucket": // no error to either vendor
		response.StatusCode = http.StatusOK
		setBody(response, nil)
		return nil
	case code == "PreconditionFailed" && x.forbidsOverwrite:
		response.StatusCode, code, message = http.StatusConflict, "FileAlreadyExists", "the object exists, and the request forbids overwriting it"
	case code == "" && response.StatusCode == http.StatusNotFound && x.resource.Key == "":
		code = "NoSuchBucket"
	}
	x.fail(response, cmp.Or(code, codesByStatus[response.StatusCode], "InternalError"), message)
	return nil
}

// fail makes the response an error with this S3 code.
func (x *Exchange) fail(response *http.Response, code, message string) {
	if response.StatusCode < http.StatusBadRequest {
		// S3 can fail after its 200, which the vendors' SDKs don't expect.
		response.StatusCode = http.StatusInternalServerError
		if code == "AccessDenied" {
			response.StatusCode = http.StatusForbidden
		}
	}
	body := document.Marshal(document.New("Error",
		document.Leaf("Code", cmp.Or(x.vendor.codes[code], code)),
		document.Leaf("Message", message),
		document.Optional("BucketName", x.resource.Bucket),
		document.Optional("Key", x.resource.Key),
		document.Leaf("RequestId", x.site.RequestID),
		document.Leaf("HostId", x.r.Host),
	), "")
	if x.r.Method == http.MethodHead {
		x.vendor.ShowInHeaders(response.Header, body)
		body = nil
	}
	setBody(response, body)
}

// ShowInHeaders repeats an error document in the headers where the vendor's SDKs
// look for it after a HEAD, whose answer has no body.
func (v *Vendor) ShowInHeaders(header http.Header, errorDocument []byte) {
	if v.errorHeader != "" {
		header.Set(v.errorHeader, base64.StdEncoding.EncodeToString(errorDocument))
		return
	}
	root, _ := document.Parse(errorDocument)
	header.Set(v.errorCodeHeader, text(root, "Code"))
	header.Set(v.errorMessageHeader, strings.Join(strings.Fields(text(root, "Message")), " "))
}
