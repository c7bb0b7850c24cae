package bridge

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// Serve makes the call on the backend and writes the translated answer. It gives
// an error only while nothing has been written.
func (x *Exchange) Serve(w http.ResponseWriter, backend *proxy.Proxy) error {
	switch x.Name {
	case "GetObject", "HeadObject":
		if _, ranged := x.header["Range"]; ranged && x.vendor.forgivesRanges && !x.strictRange {
			return x.serveRange(w, backend)
		}
	case "PutObject", "UploadPart":
		return x.serveUpload(w, backend)
	case "GetBucketInfo":
		return x.serveBucketInfo(w, backend)
	case "CreateBucket":
		return x.serveRewritten(w, backend, x.rewriteNewBucket)
	case "DeleteObjects":
		return x.serveRewritten(w, backend, x.rewriteDeletes)
	case "CompleteMultipartUpload":
		return x.serveRewritten(w, backend, x.rewriteParts)
	}
	return x.send(w, backend, x.r, x.claim)
}

// send makes the call with r's body, which is held against claim.
func (x *Exchange) send(w http.ResponseWriter, backend *proxy.Proxy, r *http.Request, claim *signature.Claim) error {
	return backend.Do(r, claim, x.resource, x.Call, func(response *http.Response) error {
		return x.relay(w, backend, response)
	})
}

func (x *Exchange) relay(w http.ResponseWriter, backend *proxy.Proxy, response *http.Response) error {
	if err := x.translateAnswer(response); err != nil {
		return err
	}
	if (x.Name == "CompleteMultipartUpload" || x.Name == "AbortMultipartUpload") && response.StatusCode < http.StatusMultipleChoices {
		x.forgetParts()
	}
	backend.Relay(w, response)
	return nil
}

// answer translates and writes an answer that has been read whole.
func (x *Exchange) answer(w http.ResponseWriter, whole reply) error {
	response := &http.Response{StatusCode: whole.status, Header: whole.header}
	setBody(response, whole.body)
	if err := x.translateAnswer(response); err != nil {
		return err
	}
	for name, values := range response.Header {
		w.Header()[name] = values
	}
	w.WriteHeader(response.StatusCode)
	_, _ = io.Copy(w, response.Body) // A client that has left can't be told.
	return nil
}

// checked stands for the claim of a body that has been verified already.
func checked() *signature.Claim { return &signature.Claim{} }

// withBody gives the request with another body, one that has been verified.
func (x *Exchange) withBody(body io.Reader, size int64) *http.Request {
	r := *x.r
	r.Body, r.ContentLength = io.NopCloser(body), size
	return &r
}

// dropDigests removes the headers that describe the body as the caller sent it.
func dropDigests(header http.Header) {
	for _, name := range [...]string{
		"Content-Md5", "Content-Sha256", "Expect", "X-Amz-Content-Sha256", "X-Amz-Decoded-Content-Length", "X-Amz-Trailer",
	} {
		delete(header, name)
	}
}

// reply is a small answer, read whole.
type reply struct {
	status int
	header http.Header
	body   []byte
}

func (r reply) failed() bool {
	return r.status >= http.StatusMultipleChoices || isErrorDocument(r.body)
}

// ask makes a further call for the request. It must need no rights beyond those checked.
func (x *Exchange) ask(backend *proxy.Proxy, r *http.Request, method string, resource signature.Resource, header http.Header, query url.Values) (reply, error) {
	call, err := proxy.ClassifyParts(method, header, query, resource)
	if err != nil {
		return reply{}, err
	}
	r.Method = method
	var answer reply
	err = backend.Do(r, checked(), resource, call, func(response *http.Response) (err error) {
		answer.status, answer.header = response.StatusCode, response.Header
		answer.body, err = readAnswer(response)
		return err
	})
	return answer, err
}

// maxAnswer fits a listing of 1,000 long keys several times.
const maxAnswer = 16 << 20

func readAnswer(response *http.Response) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer+1))
	if err != nil || len(body) > maxAnswer {
		return nil, brokenAnswer()
	}
	return bytes.TrimSpace(body), nil
}

func parseAnswer(body []byte) (*document.Element, error) {
	root, err := document.Parse(body)
	if err != nil {
		return nil, brokenAnswer()
	}
	return root, nil
}

func brokenAnswer() error {
	return dialects.Errorf(dialects.BackendUnavailable, "the backend gave a broken answer; try again later")
}

func setBody(response *http.Response, body []byte) {
	response.Body, response.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	response.Header.Set("Content-Length", strconv.Itoa(len(body)))
	if len(body) > 0 {
		response.Header.Set("Content-Type", "application/xml")
	}
}

// serveRange gives the whole object if the range reaches outside it.
func (x *Exchange) serveRange(w http.ResponseWriter, backend *proxy.Proxy) error {
	first, last, _ := parseRange(x.header.Get("Range"))
	fits := true
	err := backend.Do(x.r, x.claim, x.resource, x.Call, func(response *http.Response) error {
		_, total, _ := strings.Cut(response.Header.Get("Content-Range"), "/")
		size, err := strconv.ParseInt(total, 10, 64)
		beyond := err == nil && (last > size || first >= 0 && last == size)
		if fits = response.StatusCode != http.StatusRequestedRangeNotSatisfiable && !beyond; !fits {
			return nil
		}
		return x.relay(w, backend, response)
	})
	if err != nil || fits {
		return err
	}
	delete(x.header, "Range")
	return x.send(w, backend, x.r, x.claim)
}

// parseRange reads one range of bytes. An end that is left out is -1.
func parseRange(text string) (first, last int64, valid bool) {
	text, inBytes := strings.CutPrefix(text, "bytes=")
	from, to, dashed := strings.Cut(text, "-")
	ends := [2]int64{-1, -1}
	for i, end := range [...]string{from, to} {
		if end == "" {
			continue
		}
		number, err := strconv.ParseUint(end, 10, 63)
		if err != nil {
			return 0, 0, false
		}
		ends[i] = int64(number)
	}
	first, last = ends[0], ends[1]
	return first, last, inBytes && dashed && max(first, last) >= 0 && (last < 0 || first <= last)
}
