package gateway

import (
	"replgate/dialects"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// forward sends a gateway user's S3 call to the bucket's holder, under the holder's keys.
func (g *Gateway) forward(x *exchange) error {
	if x.claim.Scheme.Family() != signature.FamilyAWS {
		return dialects.Errorf(dialects.NotImplemented,
			"with an OSS or OBS signature only the replication calls are served; make bucket and object calls with an S3 client, which takes the same keys")
	}
	call, err := proxy.Classify(x.r, x.resource)
	if err != nil {
		if g.mayPassInstead(x, err) {
			return g.pass(x, x.holder)
		}
		return err
	}
	x.call = call.Name
	if call.Name == "ListBuckets" {
		return g.listBuckets(x)
	}
	if err := authorize(x.user, x.resource.Bucket, call.Writes); err != nil {
		return err
	}
	if err := g.checkCopySource(x, call); err != nil {
		return err
	}
	x.passed = true
	return g.proxies[x.holder.Name].Forward(x.w, x.r, x.claim, x.resource, call)
}

func (g *Gateway) checkCopySource(x *exchange, call proxy.Call) error {
	if call.Source == nil {
		return nil
	}
	source := call.Source.Bucket
	if err := checkAddress(signature.Resource{Bucket: source, Key: call.Source.Key}); err != nil {
		return err
	}
	if err := authorize(x.user, source, false); err != nil {
		return err
	}
	// The destination's backend would read its own bucket of that name.
	if holder := g.config.Holder(source); holder != x.holder {
		return dialects.Errorf(dialects.NotImplemented,
			"the bucket %q is on the backend %s and %q is on %s, and a copy can't cross backends; download the object and upload it",
			source, holder.Name, x.resource.Bucket, x.holder.Name)
	}
	return nil
}
