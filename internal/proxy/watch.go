package proxy

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"

	"replgate/dialects"
)

// Seen is a call as the backend understands it, whether it is re-signed or passed.
type Seen struct {
	// Name is the call's name in the S3 API, or UnlistedWrite.
	Name        string
	Bucket, Key string
	Query       url.Values
	// Passed says that nobody has authenticated the caller yet.
	Passed bool
	// Document is the body of a batch delete or a versioning change. It is nil
	// if that is longer than MaxDocument, or has gone to the backend already.
	Document []byte
	// Late says that the bucket came to be watched only after the call was sent.
	Late bool
}

// UnlistedWrite names the calls that write keys which the request doesn't show.
const UnlistedWrite = "UnlistedWrite"

// Watcher learns of the calls to one backend's buckets before their callers are answered.
type Watcher interface {
	// Watches reports whether Begin is due for a change.
	Watches(call Seen) bool
	// Begin comes before a change is sent. It may refuse it, or give a nil Watch to let it be.
	Begin(ctx context.Context, call Seen) (Watch, error)
	// Answering may amend the backend's answer to any call, short of an error status.
	Answering(ctx context.Context, call Seen, answer *http.Response) error
}

// Watch follows one change.
type Watch interface {
	// Done is told that the backend carried the call out. If it fails, so does the call.
	Done(ctx context.Context, answer http.Header, body []byte) error
	// End comes last, whatever became of the call.
	End()
}

// Veto is a Watcher's refusal of a call, to be answered as the backend would.
type Veto struct {
	XMLName       xml.Name `xml:"Error"`
	Status        int      `xml:"-"`
	Code, Message string
	RequestID     string `xml:"RequestId,omitempty"`
}

func (v *Veto) Error() string { return v.Message }

// changes are the calls that a Watcher begins.
var changes = map[string]struct {
	// inspected calls say in their body what they change.
	inspected bool
	// reported calls say in their answer's body how they went, after a 200 that may precede the work.
	reported bool
}{
	"PutObject": {}, "DeleteObject": {}, "PutObjectTagging": {}, "DeleteObjectTagging": {}, UnlistedWrite: {},
	"CopyObject":              {reported: true},
	"CompleteMultipartUpload": {reported: true},
	"DeleteObjects":           {inspected: true, reported: true},
	"PutBucketVersioning":     {inspected: true},
}

// SetWatcher must be called before the Proxy is used.
func (p *Proxy) SetWatcher(watcher Watcher) { p.watcher = watcher }

// observe is the way of every client's call to the backend: send makes the call
// that out holds, and the answer comes back only once the Watcher has had its say.
func (p *Proxy) observe(out *http.Request, call Seen, send func() (*http.Response, error)) (*http.Response, error) {
	if p.watcher == nil || call.Name == "" {
		return send()
	}
	change, isChange := changes[call.Name]
	var watch Watch
	watched := isChange && p.watcher.Watches(call)
	if watched {
		var err error
		if change.inspected {
			if call.Document, err = peekDocument(out); err != nil {
				return nil, err
			}
		}
		if watch, err = p.watcher.Begin(out.Context(), call); err != nil {
			return answerVeto(out, call, err, send)
		}
		if watch != nil {
			defer watch.End()
		}
	}

	answer, err := send()
	if err != nil || answer.StatusCode >= http.StatusBadRequest {
		return answer, err
	}
	if isChange && (watch != nil || !watched) && carriedOut(call, answer.StatusCode) {
		err = p.conclude(out.Context(), call, watch, answer)
	}
	if err == nil {
		err = p.watcher.Answering(out.Context(), call, answer)
	}
	if err != nil {
		_ = answer.Body.Close()
		return nil, err
	}
	return answer, nil
}

// carriedOut allows for a form upload, which may ask to be answered with a redirect.
func carriedOut(call Seen, status int) bool {
	return status/100 == 2 || call.Name == UnlistedWrite && status == http.StatusSeeOther
}

// conclude tells of a change. Without a watch it asks again whether the bucket
// is watched, since a rule may have been added while the call was under way.
func (p *Proxy) conclude(ctx context.Context, call Seen, watch Watch, answer *http.Response) (err error) {
	// An answer that states its length was written after the work.
	if watch == nil && answer.ContentLength >= 0 && !p.watcher.Watches(call) {
		return nil
	}
	var body []byte
	if changes[call.Name].reported {
		if body, err = io.ReadAll(io.LimitReader(answer.Body, maxOwnAnswer+1)); err != nil || len(body) > maxOwnAnswer {
			return p.unavailable("gave a broken answer; try again later", err)
		}
		answer.Body = rereadable{bytes.NewReader(body), answer.Body}
		if isError(body) {
			return nil
		}
	}
	ctx = context.WithoutCancel(ctx) // The change stands even if the client has left.
	if watch == nil {
		if !p.watcher.Watches(call) {
			return nil
		}
		call.Late = true
		if watch, err = p.watcher.Begin(ctx, call); err != nil || watch == nil {
			return err
		}
		defer watch.End()
	}
	return watch.Done(ctx, answer.Header, body)
}

// rereadable is a body whose start, or all of it, has been read once already.
type rereadable struct {
	io.Reader
	io.Closer
}

func isError(body []byte) bool {
	for decoder := xml.NewDecoder(bytes.NewReader(body)); ; {
		token, err := decoder.Token()
		if root, ok := token.(xml.StartElement); ok || err != nil {
			return root.Name.Local == "Error"
		}
	}
}

// peekDocument gives the body of out, unless it is too long, and leaves it to be sent as it came.
func peekDocument(out *http.Request) ([]byte, error) {
	if out.Body == nil || out.ContentLength > MaxDocument {
		return nil, nil
	}
	document, err := io.ReadAll(io.LimitReader(out.Body, MaxDocument+1))
	if err != nil {
		return nil, dialects.Errorf(dialects.IncompleteBody, "the body broke off; send the request again")
	}
	if len(document) > MaxDocument {
		out.Body = rereadable{io.MultiReader(bytes.NewReader(document), out.Body), out.Body}
		return nil, nil
	}
	out.Body = rereadable{bytes.NewReader(document), out.Body}
	return document, nil
}

// answerVeto words a Watcher's refusal. A passed call first goes to the backend with
// blanks for its document: that changes nothing, and a caller without rights learns nothing.
func answerVeto(out *http.Request, call Seen, refusal error, send func() (*http.Response, error)) (*http.Response, error) {
	veto, ok := errors.AsType[*Veto](refusal)
	if !ok {
		return nil, refusal
	}
	if call.Passed && len(call.Document) > 0 {
		out.Body = io.NopCloser(bytes.NewReader(bytes.Repeat([]byte{' '}, len(call.Document))))
		answer, err := send()
		if err != nil || answer.StatusCode == http.StatusForbidden {
			return answer, err
		}
		_ = answer.Body.Close()
	}
	return ownAnswer(out, veto.Status, http.Header{}, veto)
}
