package gateway

import (
	"net/http"
	"time"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/payload"
)

// digestRule says whether a call's vendors demand a digest of its body.
type digestRule bool

const (
	digestRequired digestRule = true
	digestOptional digestRule = false
)

// readDocument reads, checks and parses a request's body, which may settle its dialect.
func (g *Gateway) readDocument(x *exchange, digest digestRule) (*document.Element, error) {
	deadline := time.Now().Add(g.bodyTimeout)
	x.setReadDeadline(deadline)
	x.expectDocument()
	body, digested, err := payload.Read(x.r, x.claim, x.speech.dialect.MaxBody())
	if err != nil {
		if x.body.stalled.Load() && time.Now().After(deadline) {
			return nil, dialects.Errorf(dialects.IncompleteBody, "the body didn't arrive within %s; send the request again", g.bodyTimeout)
		}
		return nil, err
	}
	x.bodyRead = true
	x.setReadDeadline(time.Time{})

	root, err := document.Parse(body)
	if err != nil {
		return nil, dialects.Errorf(dialects.Malformed, "the body can't be read as XML: %v", err)
	}
	x.speech = g.speeches.reconsider(x.speech, root)
	if limit := x.speech.dialect.MaxBody(); int64(len(body)) > limit {
		return nil, dialects.Errorf(dialects.TooLarge,
			"the body has %d bytes, and the %s dialect takes %d; send fewer or shorter rules", len(body), x.speech.name, limit)
	}
	if digest == digestRequired && !digested {
		return nil, dialects.Errorf(dialects.MissingDigest,
			"this call needs a digest of its body; send Content-MD5, a SHA-256 or an x-amz-checksum header")
	}
	return root, nil
}

func (x *exchange) setReadDeadline(deadline time.Time) {
	// This fails only where there is no connection to wait on.
	_ = http.NewResponseController(x.w).SetReadDeadline(deadline)
}
