package bridge

import (
	"mime"
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const notesHeader = "x-replgate-notes"

// translateAnswer changes an S3 answer into the vendor's. An object's data is left untouched.
func (x *Exchange) translateAnswer(response *http.Response) (err error) {
	switch shape := shapes[x.Name]; {
	case response.StatusCode >= http.StatusBadRequest:
		err = x.translateFailure(response)
	case shape != nil && response.StatusCode == http.StatusOK:
		err = x.translateDocument(response, shape)
	}
	if err != nil {
		return err
	}
	header := response.Header
	if !x.vendor.speaksS3() {
		x.renameHeaders(header)
	}
	if response.StatusCode < http.StatusBadRequest {
		x.addHeaders(header)
	}
	x.site.Dialect.SetHeaders(header, x.site.RequestID)
	return nil
}

// renameHeaders writes the new names in lower case, so the loop passes over them.
func (x *Exchange) renameHeaders(header http.Header) {
	v := x.vendor
	for name, values := range header {
		switch {
		case name == "Etag":
			values[0] = x.shownETag(values[0])
			continue
		case strings.HasPrefix(name, s3MetaPrefix):
			values[0] = decodeWords(values[0])
			header[v.metaPrefix+lower(name[len(s3MetaPrefix):])] = values
		case strings.HasPrefix(name, s3Prefix):
			if name == "X-Amz-Storage-Class" {
				values[0] = v.shownClass(values[0])
			} else if values[0] == s3KMS {
				values[0] = v.kms
			}
			if renamed, ok := v.answerHeaders[name]; ok {
				header[renamed] = values
			}
		case !strings.HasPrefix(name, "X-Minio-"):
			continue
		}
		delete(header, name)
	}
}

// decodeWords undoes the MIME encoding in which S3 gives metadata that isn't ASCII.
func decodeWords(value string) string {
	if !strings.HasPrefix(value, "=?") {
		return value
	}
	decoded, err := new(mime.WordDecoder).DecodeHeader(value)
	if err != nil || !httpguts.ValidHeaderFieldValue(decoded) {
		return value
	}
	return decoded
}

// addHeaders adds what the vendor says of a success, and S3 doesn't.
func (x *Exchange) addHeaders(header http.Header) {
	v := x.vendor
	add := func(name, value string) {
		if name != "" {
			header[name] = []string{value}
		}
	}
	switch x.Name {
	case "GetObject", "HeadObject", "GetObjectMeta":
		add(v.typeHeader, objectType(header.Get("Etag")))
		if header[v.classHeader] == nil {
			add(v.classHeader, v.shownClass(standardClass))
		}
	case "HeadBucket":
		add(v.bucketLocationHeader, x.site.Location)
		add(v.bucketClassHeader, standardClass)
	}
	if x.crc != nil && x.crc.read.Load() >= x.r.ContentLength {
		add(v.crcHeader, strconv.FormatUint(x.crc.sum.Load(), 10))
	}
	if len(x.notes) > 0 {
		add(notesHeader, strings.Join(x.notes, "; "))
	}
}
