package gateway

import (
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// forward sends a gateway user's bucket or object call to the bucket's holder, under the holder's keys.
func (g *Gateway) forward(x *exchange) error {
	if vendor := g.vendorOf(x); vendor != nil {
		return g.forwardTranslated(x, vendor)
	}
	call, err := proxy.Classify(x.r, x.resource)
	if err != nil {
		return g.passOrRefuse(x, err)
	}
	x.call = call.Name
	if call.Name == "ListBuckets" {
		return g.listBuckets(x)
	}
	if err := authorize(x.user, x.resource.Bucket, call.Writes); err != nil {
		return err
	}
	if call, err = g.admitCopy(x, call); err != nil {
		return err
	}
	x.passed = true
	return g.proxies[x.holder.Name].Forward(x.w, x.r, x.claim, x.resource, call)
}

// passOrRefuse deals with a call that is never re-signed.
func (g *Gateway) passOrRefuse(x *exchange, refusal error) error {
	if signatureFamily(x) == signature.FamilyAWS && g.mayPassInstead(x, refusal) {
		return g.pass(x)
	}
	return refusal
}
