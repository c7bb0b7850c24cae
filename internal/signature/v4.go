package signature

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
	"time"
)

func (v *Verifier) matchesV4(r *http.Request, c *Claim, resource Resource, secret string, signedAt time.Time) (bool, error) {
	t := &schemes[c.Scheme]
	timestamp := signedAt.UTC().Format(compactTime)
	if err := c.checkScope(timestamp[:dayLength]); err != nil {
		return false, err
	}
	id := keyID{c.Scheme, secret, c.scope}
	key, cached := v.keys.find(id)
	matches := func(canonical []byte, timestamp string) bool {
		signature := signV4(key, t.label, timestamp, c.scope, canonical)
		return equal(signature[:], c.signature)
	}

	text := make([]byte, 0, textSize)
	var ok bool
	if c.Scheme == AWSV4 {
		// Some signers take the path as they send it, and don't encode it anew.
		path := EscapePath(cmp.Or(r.URL.Path, "/"))
		ok = matches(c.appendAWSRequest(text, r, path), timestamp) ||
			r.URL.EscapedPath() != path && matches(c.appendAWSRequest(text, r, r.URL.EscapedPath()), timestamp)
	} else {
		// Without x-oss-date, the Go SDK signs the Date header as it stands.
		text = c.appendOSSRequest(text, r, resource)
		ok = matches(text, timestamp) ||
			!c.Presigned && r.Header.Get(t.dateHeader) == "" && matches(text, r.Header.Get("Date"))
	}
	if ok {
		c.key, c.timestamp = key, timestamp
		// Only proven keys are kept, so strangers can't crowd them out.
		if !cached {
			v.keys.keep(id, key)
		}
	}
	return ok, nil
}

func (c *Claim) checkScope(day string) error {
	t := &schemes[c.Scheme]
	scopeDay, rest, _ := strings.Cut(c.scope, "/")
	_, rest, _ = strings.Cut(rest, "/") // any region will do: the gateway has none
	service, terminator, _ := strings.Cut(rest, "/")
	if scopeDay != day {
		return malformed("the credential's date must be %s, the day of the request", day)
	}
	if service != t.service || terminator != t.terminator {
		return malformed("the credential must end in /%s/%s", t.service, t.terminator)
	}
	return nil
}

// signatureParameter is the one query parameter that a signature can't cover.
func (c *Claim) signatureParameter() string {
	if !c.Presigned {
		return ""
	}
	return schemes[c.Scheme].url.signature
}

func (c *Claim) appendAWSRequest(text []byte, r *http.Request, path string) []byte {
	text = appendLines(text, r.Method, path)
	text = append(appendQuery(text, c.query, c.signatureParameter(), true), '\n')
	for name := range strings.SplitSeq(c.headerList, ";") {
		text = append(append(text, name...), ':')
		text = append(appendSqueezed(text, headerValue(r, name)), '\n')
	}
	return append(appendLines(text, "", c.headerList), c.PayloadHash...)
}

func (c *Claim) appendOSSRequest(text []byte, r *http.Request, resource Resource) []byte {
	text = append(appendEscaped(appendLines(text, r.Method), resource.ossPath(), true), '\n')
	text = append(appendQuery(text, c.query, c.signatureParameter(), false), '\n')
	text = c.appendCovered(text, r, "Content-Type", "Content-Md5")
	return append(appendLines(text, "", c.headerList), c.PayloadHash...)
}

// appendSqueezed trims a value and writes each run of spaces in it as one.
func appendSqueezed(text []byte, value string) []byte {
	value = strings.Trim(value, " \t")
	for i := range len(value) {
		if value[i] != ' ' || value[i-1] != ' ' {
			text = append(text, value[i])
		}
	}
	return text
}

type hexDigest [2 * sha256.Size]byte

func signV4(key *signingKey, label, timestamp, scope string, canonical []byte) hexDigest {
	digest := sha256.Sum256(canonical)
	text := appendLines(make([]byte, 0, 256), label, timestamp, scope)
	return key.sign(hex.AppendEncode(text, digest[:]))
}
