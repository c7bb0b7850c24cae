package signature

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"replgate/dialects"
)

// UnsignedPayload stands in a V4 signature for the hash of a body that it doesn't cover.
const UnsignedPayload = "UNSIGNED-PAYLOAD"

const emptySHA256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

// Claim is what a request says about who signed it.
type Claim struct {
	Scheme    Scheme
	AccessKey string
	Presigned bool
	// PayloadHash is what a V4 signature says of the body: a SHA-256 in hex,
	// UnsignedPayload or a STREAMING- form. It is empty in other schemes.
	PayloadHash string

	signature string
	// scope is day/region/service/terminator.
	scope string
	// headerList is the signed or additional headers, joined by semicolons.
	headerList string
	query      url.Values
	// badQuery says that query lacks some parameters which couldn't be read.
	badQuery bool

	// Verify sets these for the signatures of chunks.
	key       *signingKey
	timestamp string
}

// Parse reads a request's credentials without judging them. It gives nil, nil
// for an anonymous request. With an error it still gives a Claim if the scheme
// is known, so that the error can be put in that vendor's words.
func Parse(r *http.Request) (*Claim, error) {
	var query url.Values
	var queryErr error
	if r.URL.RawQuery != "" {
		query, queryErr = url.ParseQuery(r.URL.RawQuery)
	}
	scheme, sets := presignedScheme(query)
	authorization := r.Header["Authorization"]
	if len(authorization) == 1 && authorization[0] == "" {
		authorization = nil
	}
	sets += len(authorization)
	if sets == 0 {
		return nil, nil
	}

	var fields string
	if len(authorization) > 0 {
		var label string
		label, fields, _ = strings.Cut(authorization[0], " ")
		if scheme = labelledScheme(label); scheme == 0 {
			return nil, malformed("the Authorization header is of an unknown kind; sign with AWS V4 or V2, OSS V1, V2 or V4, or OBS")
		}
	}
	claim := &Claim{Scheme: scheme, Presigned: len(authorization) == 0, query: query, badQuery: queryErr != nil}
	if sets > 1 {
		return claim, dialects.Errorf(dialects.InvalidArgument,
			"the request carries more than one set of credentials; send one Authorization header or one presigned query")
	}
	return claim, claim.read(r, fields)
}

func presignedScheme(query url.Values) (scheme Scheme, sets int) {
	for s := AWSV4; s <= OBS; s++ {
		if n := len(query[schemes[s].url.credential]); n > 0 {
			scheme, sets = cmp.Or(scheme, s), sets+n
		}
	}
	return scheme, sets
}

func labelledScheme(label string) Scheme {
	for s := AWSV4; s <= OBS; s++ {
		if schemes[s].label == label {
			return s
		}
	}
	return 0
}

func (c *Claim) read(r *http.Request, fields string) error {
	t := &schemes[c.Scheme]
	switch {
	case c.Presigned:
		c.AccessKey, c.signature = c.query.Get(t.url.credential), c.query.Get(t.url.signature)
		if t.url.version != "" {
			if c.query.Get(t.url.version) != t.label {
				return malformed("%s must be %s", t.url.version, t.label)
			}
			c.headerList = c.query.Get(t.url.headerList)
		}
	case c.Scheme.derivesKey():
		c.AccessKey, c.signature = field(fields, "Credential", "="), field(fields, "Signature", "=")
		c.headerList = field(fields, t.headerListField, "=")
	case c.Scheme == OSSV2:
		c.AccessKey, c.signature = field(fields, "AccessKeyId", ":"), field(fields, "Signature", ":")
		c.headerList = field(fields, "AdditionalHeaders", ":")
	default:
		if colon := strings.LastIndexByte(fields, ':'); colon >= 0 {
			c.AccessKey, c.signature = strings.TrimSpace(fields[:colon]), fields[colon+1:]
		}
	}
	if c.Scheme.derivesKey() {
		if err := c.splitCredential(); err != nil {
			return err
		}
		c.PayloadHash = c.payloadHash(r)
	}
	if c.AccessKey == "" || c.signature == "" {
		return malformed("the %s credentials need both an access key and a signature", c.Scheme)
	}
	return nil
}

// splitCredential cuts from the right, since an access key may hold a slash.
func (c *Claim) splitCredential() error {
	credential := c.AccessKey
	end := len(credential)
	for range 4 {
		if end = strings.LastIndexByte(credential[:end], '/'); end < 0 {
			c.AccessKey = ""
			t := &schemes[c.Scheme]
			return malformed("the credential must have the form KEY/YYYYMMDD/REGION/%s/%s", t.service, t.terminator)
		}
	}
	c.AccessKey, c.scope = credential[:end], credential[end+1:]
	return nil
}

func (c *Claim) payloadHash(r *http.Request) string {
	name := schemes[c.Scheme].hashHeader
	switch {
	case c.Presigned:
		return cmp.Or(c.query.Get(name), r.Header.Get(name), UnsignedPayload)
	case c.Scheme == AWSV4:
		return cmp.Or(r.Header.Get(name), emptySHA256)
	default:
		return cmp.Or(r.Header.Get(name), UnsignedPayload)
	}
}

// field finds a value in a list such as "A=1, B=2".
func field(fields, name, separator string) string {
	for item := range strings.SplitSeq(fields, ",") {
		if key, value, _ := strings.Cut(strings.TrimSpace(item), separator); key == name {
			return value
		}
	}
	return ""
}

func malformed(format string, args ...any) error {
	return dialects.Errorf(dialects.MalformedAuthorization, format, args...)
}
