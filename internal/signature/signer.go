package signature

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"
)

// Signer signs requests to an S3 service with AWS V4. It is safe for concurrent use.
type Signer struct {
	accessKey, secret, region string
	keys                      keyCache
}

// NewSigner makes a Signer. An empty region means us-east-1.
func NewSigner(accessKey, secret, region string) *Signer {
	return &Signer{accessKey: accessKey, secret: secret, region: cmp.Or(region, "us-east-1")}
}

// Sign sets the Authorization, X-Amz-Date and X-Amz-Content-Sha256 headers. The
// signature covers the host and the x-amz-, Content-MD5 and Content-Type headers.
func (s *Signer) Sign(r *http.Request, payloadHash string, now time.Time) {
	t := &schemes[AWSV4]
	timestamp := now.UTC().Format(compactTime)
	r.Host = cmp.Or(r.Host, r.URL.Host)
	r.Header.Set(t.dateHeader, timestamp)
	r.Header.Set(t.hashHeader, payloadHash)

	names := append(make([]string, 0, 16), "host")
	for name := range r.Header {
		if vendorPrefix(name) == amzPrefix || name == "Content-Md5" || name == "Content-Type" {
			names = append(names, strings.ToLower(name))
		}
	}
	slices.Sort(names)
	claim := Claim{Scheme: AWSV4, PayloadHash: payloadHash, headerList: strings.Join(names, ";")}
	if r.URL.RawQuery != "" {
		claim.query = r.URL.Query()
	}

	id := keyID{AWSV4, s.secret, timestamp[:dayLength] + "/" + s.region + "/" + t.service + "/" + t.terminator}
	key, cached := s.keys.find(id)
	if !cached {
		s.keys.keep(id, key)
	}
	canonical := claim.appendAWSRequest(make([]byte, 0, textSize), r, EscapePath(cmp.Or(r.URL.Path, "/")))
	signature := signV4(key, t.label, timestamp, id.scope, canonical)
	r.Header.Set("Authorization", t.label+" Credential="+s.accessKey+"/"+id.scope+
		", SignedHeaders="+claim.headerList+", Signature="+string(signature[:]))
}
