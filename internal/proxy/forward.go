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
	if claim == nil || call.header == nil {
		return dialects.Errorf(dialects.Internal, "only a verified, classified request can be forwarded")
	}
	if claim.Scheme.Family() != signature.FamilyAWS {
		return dialects.Errorf(dialects.NotImplemented, "%s isn't served for %s signatures; make this call with an S3 client", call.Name, claim.Scheme)
	}
	out := (&http.Request{Method: r.Method, Header: call.header.Clone()}).WithContext(r.Context())

	in := *r
	in.Header = call.header
	payloadHash, err := attachBody(out, &in, claim, call)
	if err != nil {
		return err
	}
	if body, ok := out.Body.(*clientBody); ok {
		defer body.done.Store(true)
	}
	nameClient(out.Header, r)

	response, err := p.exchange(out, resource, call, payloadHash)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := p.hideBackend(response, r, resource, call); err != nil {
		return err
	}
	p.relay(w, response)
	return nil
}
