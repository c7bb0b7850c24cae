package proxy

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"

	"replgate/dialects"
	"replgate/internal/signature"
)

// maxOwnAnswer fits 10,000 buckets, or 1,000 parts with their checksums.
const maxOwnAnswer = 16 << 20

// exchange makes a classified call, whose verified body is attached to out, in the
// form that this backend takes. The answer is S3's, whoever the caller is.
func (p *Proxy) exchange(out *http.Request, resource signature.Resource, call Call, payloadHash string) (*http.Response, error) {
	to := Target{Bucket: resource.Bucket, Key: resource.Key, Query: call.query, PayloadHash: payloadHash}
	if call.sourceProxy != nil {
		return p.copyAcross(out, to, call)
	}
	if err := p.upstream.checkNamedKeys(out, &to, call); err != nil {
		return nil, err
	}
	if call.Name == "CreateBucket" {
		if err := p.upstream.placeBucket(out, &to); err != nil {
			return nil, err
		}
	}
	verified, err := p.withholdChecksums(out, &to, call)
	if err != nil {
		return nil, err
	}
	send := p.sendQuick
	if call.effect == copies || call.effect == assembles || call.effect == uploads {
		send = p.sendSlow
	}
	response, err := p.upstream.Send(out, to, send)
	if err == nil && response.StatusCode == http.StatusOK {
		verified.report(response.Header)
	}
	return response, err
}

func (p *Proxy) sendQuick(out *http.Request) (*http.Response, error) { return p.send(out, false) }
func (p *Proxy) sendSlow(out *http.Request) (*http.Response, error)  { return p.send(out, true) }

// get makes a GET of the gateway's own.
func (p *Proxy) get(ctx context.Context, to Target, header http.Header) (*http.Response, error) {
	out := (&http.Request{Method: http.MethodGet, Header: header}).WithContext(ctx)
	return p.upstream.Send(out, to, p.sendQuick)
}

// refusal is an S3 error that answered a call of the gateway's own.
type refusal struct {
	status int
	Code   string
}

// getDocument decodes the answer to a GET into document, unless the backend refuses.
func (p *Proxy) getDocument(ctx context.Context, to Target, header http.Header, document any) (*refusal, error) {
	response, err := p.get(ctx, to, header)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxOwnAnswer))
	if response.StatusCode != http.StatusOK {
		refused := &refusal{status: response.StatusCode}
		_ = xml.Unmarshal(body, refused) // not every error comes as XML
		return refused, nil
	}
	if err == nil {
		err = xml.Unmarshal(body, document)
	}
	if err != nil {
		return nil, p.unavailable("gave a broken answer; try again later", err)
	}
	return nil, nil
}

func (r *refusal) String() string { return fmt.Sprintf("%d %.64s", r.status, r.Code) }

// takeDocument reads the verified document that is attached to out, and leaves it there.
func takeDocument(out *http.Request, to *Target) ([]byte, error) {
	if out.Body == nil {
		return nil, nil
	}
	document, err := io.ReadAll(out.Body)
	if err == nil {
		setDocument(out, to, document)
	}
	return document, err
}

func setDocument(out *http.Request, to *Target, document []byte) {
	short, long := md5.Sum(document), sha256.Sum256(document)
	out.Header.Set("Content-Md5", base64.StdEncoding.EncodeToString(short[:]))
	out.Header.Set("Content-Type", "application/xml")
	to.PayloadHash = hex.EncodeToString(long[:])
	out.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(document)), nil }
	out.Body, out.ContentLength = io.NopCloser(bytes.NewReader(document)), int64(len(document))
}

// placeBucket names the backend's region for a new bucket, where the client named
// none and the store needs one.
func (u *Upstream) placeBucket(out *http.Request, to *Target) error {
	if !u.vendor.statesLocation {
		return nil
	}
	document, err := takeDocument(out, to)
	if err != nil {
		return err
	}
	var settings struct {
		XMLName            xml.Name `xml:"CreateBucketConfiguration"`
		LocationConstraint *string
		Elements           string `xml:",innerxml"`
	}
	if len(document) > 0 {
		if err := xml.Unmarshal(document, &settings); err != nil {
			return malformedDocument("CreateBucket", err)
		}
	}
	to.region = u.region
	switch asked := settings.LocationConstraint; {
	case asked == nil && u.region != u.vendor.homeRegion:
		dropChecksums(out.Header)
		out.Header.Del("Content-Sha256")
		setDocument(out, to, fmt.Appendf(nil,
			`<CreateBucketConfiguration xmlns="%s"><LocationConstraint>%s</LocationConstraint>%s</CreateBucketConfiguration>`,
			s3Namespace, u.region, settings.Elements))
	case asked == nil || *asked == "":
	case regionName.MatchString(*asked):
		to.region = *asked
	default:
		return dialects.Errorf(dialects.InvalidArgument, "%.64q isn't a region; leave LocationConstraint out, or name one such as %s", *asked, u.region)
	}
	return nil
}
