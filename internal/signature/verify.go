package signature

import (
	"crypto/subtle"
	"net/http"
	"strings"
	"time"

	"replgate/dialects"
)

// Resource is the bucket and the decoded key that a request addresses. Both
// are empty for the service, and Key is empty for a bucket.
type Resource struct {
	Bucket, Key string
	// VirtualHost says that the bucket came from the host name, not the path.
	VirtualHost bool
}

// Verifier checks claims. It is safe for concurrent use.
type Verifier struct {
	now  func() time.Time
	keys keyCache
}

// NewVerifier makes a Verifier that reads the given clock.
func NewVerifier(now func() time.Time) *Verifier { return &Verifier{now: now} }

// Verify checks that the holder of secret signed this request, lately enough,
// and that no vendor header or sub-resource was added to it. It doesn't read
// the body: package payload holds that against the digests.
func (v *Verifier) Verify(r *http.Request, claim *Claim, resource Resource, secret string) error {
	if err := claim.checkQuery(); err != nil {
		return err
	}
	if err := claim.checkHeaders(r); err != nil {
		return err
	}
	signedAt, err := claim.checkTime(r, v.now())
	if err != nil {
		return err
	}
	var matches bool
	if claim.Scheme.derivesKey() {
		if matches, err = v.matchesV4(r, claim, resource, secret, signedAt); err != nil {
			return err
		}
	} else {
		if err := claim.checkSeparators(resource); err != nil {
			return err
		}
		matches = claim.matchesV2(r, resource, secret)
	}
	if !matches {
		return dialects.Errorf(dialects.SignatureMismatch,
			"the %s signature doesn't match the request; check the secret key, and that nothing changed the request after it was signed",
			claim.Scheme)
	}
	return nil
}

// checkQuery refuses a query that two readers could take differently.
func (c *Claim) checkQuery() error {
	if c.badQuery {
		return dialects.Errorf(dialects.InvalidArgument, "the query can't be read; percent-encode each %% and ; in it")
	}
	for name, values := range c.query {
		if len(values) > 1 {
			return dialects.Errorf(dialects.InvalidArgument, "the query parameter %.64q is repeated; send it once", name)
		}
		if c.Scheme.derivesKey() || c.Scheme == OSSV2 {
			continue // these sign the whole query
		}
		if prefix := vendorPrefix(name); prefix != "" && prefix != schemes[c.Scheme].prefix {
			return dialects.Errorf(dialects.AccessDenied,
				"the %s signature doesn't cover the query parameter %.64q; leave it out", c.Scheme, name)
		}
	}
	return nil
}

// checkHeaders refuses any vendor's header that the signature doesn't cover.
func (c *Claim) checkHeaders(r *http.Request) error {
	t := &schemes[c.Scheme]
	if c.Scheme == AWSV4 {
		if !listed(c.headerList, "host") {
			return malformed("the signed headers must include host")
		}
		if !c.Presigned && r.ContentLength != 0 && r.Header.Get(t.hashHeader) == "" {
			return dialects.Errorf(dialects.InvalidRequest,
				"a request with a body needs x-amz-content-sha256: the body's SHA-256, or %s", UnsignedPayload)
		}
	}
	for name, values := range r.Header {
		prefix := vendorPrefix(name)
		switch {
		case prefix == "", listed(c.headerList, name):
		case prefix == t.prefix && c.Scheme != AWSV4:
		case name == t.hashHeader && len(values) == 1 && values[0] == c.PayloadHash:
		default:
			return dialects.Errorf(dialects.AccessDenied,
				"the %s signature doesn't cover the header %.64q; sign it or leave it out", c.Scheme, strings.ToLower(name))
		}
	}
	return nil
}

// vendorPrefix gives the vendor's prefix that a name starts with, or "".
func vendorPrefix(name string) string {
	for _, prefix := range [...]string{amzPrefix, ossPrefix, obsPrefix} {
		if len(name) >= len(prefix) && strings.EqualFold(name[:len(prefix)], prefix) {
			return prefix
		}
	}
	return ""
}

func listed(headerList, name string) bool {
	for item := range strings.SplitSeq(headerList, ";") {
		if strings.EqualFold(item, name) {
			return true
		}
	}
	return false
}

func equal(computed []byte, claimed string) bool {
	return subtle.ConstantTimeCompare(computed, []byte(claimed)) == 1
}
