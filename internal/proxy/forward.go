package proxy

import (
	"net/http"

	"replgate/dialects"
	"replgate/internal/signature"
)

// Forward makes a call under the backend's keys and relays the answer. The claim
// must be verified, call must be what Classify gave for r and resource, and the
// caller's rights to resource and call.Source must have been checked.
func (p *Proxy) Forward(w http.ResponseWriter, r *http.Request, claim *signature.Claim, resource signature.Resource, call Call) error {
	if claim != nil && claim.Scheme.Family() != signature.FamilyAWS {
		return dialects.Errorf(dialects.NotImplemented, "%s isn't served for %s signatures; make this call with an S3 client", call.Name, claim.Scheme)
	}
	return p.Do(r, claim, resource, call, func(response *http.Response) error {
		p.relay(w, response)
		return nil
	})
}

// Do is Forward for a caller that has a use of its own for the answer, which is
// open until use returns. r gives the method and the body, and call the rest.
func (p *Proxy) Do(r *http.Request, claim *signature.Claim, resource signature.Resource, call Call, use func(*http.Response) error) error {
	if claim == nil || call.header == nil {
		return dialects.Errorf(dialects.Internal, "only a verified, classified request can be forwarded")
	}
	if err := p.checkCustomerKey(r, call.header); err != nil {
		return err
	}
	out := (&http.Request{Method: r.Method, Header: call.header}).WithContext(r.Context())
	payloadHash, err := attachBody(out, r, claim, call)
	if err != nil {
		return err
	}
	if body, ok := out.Body.(*clientBody); ok {
		defer body.done.Store(true)
	}
	nameClient(out.Header, r)

	seen := Seen{Name: call.Name, Bucket: resource.Bucket, Key: resource.Key, Query: call.query}
	response, err := p.observe(out, seen, func() (*http.Response, error) { return p.exchange(out, resource, call, payloadHash) })
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := p.hideBackend(response, r, resource, call); err != nil {
		return err
	}
	return use(response)
}

// Relay streams an answer that Do gave to the client.
func (p *Proxy) Relay(w http.ResponseWriter, response *http.Response) { p.relay(w, response) }
