package proxy

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"replgate/dialects"
	"replgate/internal/signature"
)

// maxCopy is S3's limit for one upload, and for one copy.
const maxCopy = 5 << 30

var copyRange = regexp.MustCompile(`^bytes=(\d{1,18})-(\d{1,18})$`)

// sourceHeaders turns what a copy says of its source into the headers of a GET.
var sourceHeaders = map[string]string{
	"X-Amz-Copy-Source-If-Match":            "If-Match",
	"X-Amz-Copy-Source-If-None-Match":       "If-None-Match",
	"X-Amz-Copy-Source-If-Modified-Since":   "If-Modified-Since",
	"X-Amz-Copy-Source-If-Unmodified-Since": "If-Unmodified-Since",
	"X-Amz-Copy-Source-Range":               "Range",
	"X-Amz-Source-Expected-Bucket-Owner":    "X-Amz-Expected-Bucket-Owner",
}

// CopyingFrom says that a copy's source is on another backend. Forward then streams
// the object through the gateway, and answers as if the backend had copied it.
func (c Call) CopyingFrom(source *Proxy) Call {
	c.sourceProxy = source
	return c
}

// copyAcross reads an object from one backend while it uploads it to this one. The
// upload states its length, so a source that breaks off leaves nothing stored.
func (p *Proxy) copyAcross(out *http.Request, to Target, call Call) (*http.Response, error) {
	source, isPart := call.sourceProxy, call.Name == "UploadPartCopy"
	if err := checkCopyHeaders(out.Header, isPart); err != nil {
		return nil, err
	}
	_, version, _ := strings.Cut(out.Header.Get(copySourceHeader), "?")
	from := Target{Bucket: call.Source.Bucket, Key: call.Source.Key}
	from.Query, _ = url.ParseQuery(version) // Classify has spelled it.
	asked := takeSourceHeaders(out.Header)

	object, err := source.get(out.Context(), from, asked)
	if err != nil {
		return nil, err
	}
	defer object.Body.Close()
	if object.StatusCode/100 != 2 {
		return source.refuseCopy(out, object)
	}
	if err := source.checkCopied(object, asked.Get("Range")); err != nil {
		return nil, err
	}
	if !isPart {
		if err := source.describeCopy(out, from, object.Header); err != nil {
			return nil, err
		}
	}
	for _, name := range [...]string{"X-Amz-Metadata-Directive", "X-Amz-Tagging-Directive", "Content-Md5", "Content-Sha256"} {
		out.Header.Del(name)
	}
	dropChecksums(out.Header)
	out.Body, out.ContentLength, to.PayloadHash = nil, object.ContentLength, ""
	if object.ContentLength > 0 {
		body := &clientBody{source: sourceBody{object.Body, source}}
		defer body.done.Store(true)
		out.Body = body
		out.Header.Set("Expect", "100-continue")
	}
	stored, err := p.upstream.Send(out, to, p.sendSlow)
	if err != nil || stored.StatusCode != http.StatusOK {
		return stored, err
	}
	_ = stored.Body.Close()
	return copyResult(out, stored.Header, object.Header.Get("X-Amz-Version-Id"), isPart)
}

func checkCopyHeaders(header http.Header, isPart bool) error {
	for name := range header {
		_, understood := sourceHeaders[name]
		if strings.Contains(name, "-Encryption-Customer-") || name == checksumPrefix+"Algorithm" ||
			strings.HasPrefix(name, copySourceHeader+"-") && !understood {
			return dialects.Errorf(dialects.NotImplemented,
				"a copy between two backends can't take %.80s; leave it out, or download the object and upload it", strings.ToLower(name))
		}
	}
	for _, name := range [...]string{"x-amz-metadata-directive", "x-amz-tagging-directive"} {
		if value := header.Get(name); value != "" && value != "COPY" && value != "REPLACE" {
			return dialects.Errorf(dialects.InvalidArgument, "%s must be COPY or REPLACE", name)
		}
	}
	if span := header.Get("X-Amz-Copy-Source-Range"); span != "" && (!isPart || !copyRange.MatchString(span)) {
		return dialects.Errorf(dialects.InvalidArgument, "x-amz-copy-source-range is for copying a part, and must be bytes=FIRST-LAST")
	}
	return nil
}

func takeSourceHeaders(header http.Header) http.Header {
	asked := http.Header{}
	for name, plain := range sourceHeaders {
		if value := header.Get(name); value != "" {
			asked.Set(plain, value)
		}
		delete(header, name)
	}
	for _, name := range [...]string{"X-Amz-Request-Payer", "X-Forwarded-For", "X-Forwarded-Proto"} {
		if values, ok := header[name]; ok {
			asked[name] = values
		}
	}
	delete(header, copySourceHeader)
	return asked
}

// checkCopied makes sure that the source gives what was asked for. Stores shorten
// a range that runs past the end, or ignore it, where a copy must fail.
func (p *Proxy) checkCopied(object *http.Response, span string) error {
	if object.ContentLength < 0 {
		return p.unavailable("doesn't state the length of the object to copy", errors.New("no Content-Length"))
	}
	if span != "" {
		var first, last int64
		_, _ = fmt.Sscanf(span, "bytes=%d-%d", &first, &last) // checkCopyHeaders has matched it.
		partial := strings.HasPrefix(object.Header.Get("Content-Range"), fmt.Sprintf("bytes %d-%d/", first, last))
		if object.ContentLength != last-first+1 || !partial && first != 0 {
			return dialects.Errorf(dialects.InvalidArgument, "the range %s isn't within the source object", span)
		}
	}
	if object.ContentLength > maxCopy {
		return dialects.Errorf(dialects.InvalidRequest,
			"the copy has %d bytes, and one call copies at most 5 GiB; copy it in parts", object.ContentLength)
	}
	return nil
}

// refuseCopy answers a copy with the source's refusal to be read.
func (p *Proxy) refuseCopy(out *http.Request, refused *http.Response) (*http.Response, error) {
	switch status := refused.StatusCode; {
	case status == http.StatusNotModified:
		return ownAnswer(out, http.StatusPreconditionFailed, http.Header{}, struct {
			XMLName       xml.Name `xml:"Error"`
			Code, Message string
		}{Code: "PreconditionFailed", Message: "a condition on the copy's source doesn't hold"})
	case status == http.StatusMethodNotAllowed && refused.Header.Get("X-Amz-Delete-Marker") == "true":
		return nil, dialects.Errorf(dialects.InvalidRequest, "the source version is a delete marker; name a version that has data")
	}
	if err := p.hideBackend(refused, out, signature.Resource{}, Call{}); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(refused.Body)
	return xmlAnswer(out, refused.StatusCode, http.Header{}, body), err
}

// sourceBody blames the source's backend, and not the client, for data that breaks off.
type sourceBody struct {
	data    io.Reader
	backend *Proxy
}

func (s sourceBody) Read(p []byte) (int, error) {
	n, err := s.data.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, s.backend.unavailable("broke off the object being copied, and nothing was stored; try again", err)
	}
	return n, err
}

func copyResult(out *http.Request, stored http.Header, sourceVersion string, isPart bool) (*http.Response, error) {
	written, err := http.ParseTime(cmp.Or(stored.Get("Last-Modified"), stored.Get("Date")))
	if err != nil {
		written = time.Now()
	}
	result := struct {
		XMLName            xml.Name
		LastModified, ETag string
	}{xml.Name{Space: s3Namespace, Local: "CopyObjectResult"}, written.UTC().Format("2006-01-02T15:04:05.000Z"), stored.Get("Etag")}
	if isPart {
		result.XMLName.Local = "CopyPartResult"
	}
	if sourceVersion != "" {
		stored.Set("X-Amz-Copy-Source-Version-Id", sourceVersion)
	}
	dropChecksums(stored)
	stored.Del("Content-Md5")
	return ownAnswer(out, http.StatusOK, stored, result)
}

func ownAnswer(out *http.Request, status int, header http.Header, document any) (*http.Response, error) {
	body, err := xml.Marshal(document)
	return xmlAnswer(out, status, header, append([]byte(xml.Header), body...)), err
}

func xmlAnswer(out *http.Request, status int, header http.Header, body []byte) *http.Response {
	header.Set("Content-Type", "application/xml")
	header.Set("Content-Length", fmt.Sprint(len(body)))
	return &http.Response{
		StatusCode: status, Status: http.StatusText(status), Header: header, Request: out,
		Body: io.NopCloser(bytes.NewReader(body)), ContentLength: int64(len(body)),
	}
}
