package proxy

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"strconv"
	"strings"

	"replgate/internal/signature"
)

// maxAnswer bounds the answers that are read whole: errors, and completed uploads.
const maxAnswer = 1 << 20

// hideBackend keeps the backend's address and access key out of an answer to a
// re-signed request. What is wrong between gateway and backend becomes an error.
func (p *Proxy) hideBackend(response *http.Response, r *http.Request, resource signature.Resource, call Call) error {
	status := response.StatusCode
	if status/100 == 3 && status != http.StatusNotModified {
		return p.unavailable("redirects elsewhere; its endpoint or region in the gateway's configuration is wrong", errors.New(response.Status))
	}
	if location := response.Header.Get("Location"); location != "" && !strings.HasPrefix(location, "/") {
		response.Header.Set("Location", publicURL(r, resource))
	}
	completes := call.Name == "CompleteMultipartUpload"
	// A copy can fail after its 200 has been sent.
	if status < http.StatusBadRequest && !completes && call.effect != copies {
		return nil
	}

	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer+1))
	if err != nil || len(body) > maxAnswer {
		return p.unavailable("gave a broken answer; try again later", err)
	}
	var answer struct {
		XMLName xml.Name
		Code    string
	}
	_ = xml.Unmarshal(body, &answer) // not every error comes as XML
	if answer.Code == "" {
		answer.Code = response.Header.Get("X-Minio-Error-Code") // for HEAD
	}
	switch answer.Code {
	case "InvalidAccessKeyId", "SignatureDoesNotMatch", "AuthorizationHeaderMalformed", "RequestTimeTooSkewed", "ExpiredToken", "InvalidToken":
		return p.unavailable("refuses the gateway's signature; check its keys and region in the gateway's configuration, and the clocks",
			fmt.Errorf("%s: %s", response.Status, answer.Code))
	}
	if status >= http.StatusBadRequest || answer.XMLName.Local == "Error" {
		body = p.maskKey(response.Header, body)
	} else if completes {
		body = replaceElement(body, "Location", publicURL(r, resource))
	}
	if r.Method != http.MethodHead {
		response.Body, response.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		response.Header.Set("Content-Length", strconv.Itoa(len(body)))
	}
	return nil
}

func (p *Proxy) maskKey(header http.Header, body []byte) []byte {
	const mask = "[backend]"
	for _, accessKey := range p.upstream.keys.accessKeys() {
		for _, values := range header {
			for i, value := range values {
				values[i] = strings.ReplaceAll(value, accessKey, mask)
			}
		}
		body = bytes.ReplaceAll(body, []byte(accessKey), []byte(mask))
	}
	return body
}

// publicURL is the resource's address as the client reaches it.
func publicURL(r *http.Request, resource signature.Resource) string {
	path := pathOf(resource)
	if resource.VirtualHost {
		path = "/" + resource.Key
	}
	return clientScheme(r) + "://" + r.Host + signature.EscapePath(path)
}

// replaceElement sets the text of the first element of that name, if there is one.
func replaceElement(document []byte, name, text string) []byte {
	start, end := "<"+name+">", "</"+name+">"
	before, rest, _ := bytes.Cut(document, []byte(start))
	_, after, found := bytes.Cut(rest, []byte(end))
	if !found {
		return document
	}
	return fmt.Appendf(nil, "%s%s%s%s%s", before, start, html.EscapeString(text), end, after)
}
