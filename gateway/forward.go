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
	if call, err = g.admitCopy(x, call); err != nil {
		return err
	}
	x.passed = true
	return g.proxies[x.holder.Name].Forward(x.w, x.r, x.claim, x.resource, call)
}
