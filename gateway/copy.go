package gateway

import (
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

// admitCopy checks the caller's right to a copy's source. A source on another backend
// is read from there: the destination's backend would read its own bucket of that name.
func (g *Gateway) admitCopy(x *exchange, call proxy.Call) (proxy.Call, error) {
	if call.Source == nil {
		return call, nil
	}
	source := call.Source.Bucket
	if err := checkAddress(signature.Resource{Bucket: source, Key: call.Source.Key}); err != nil {
		return call, err
	}
	if err := authorize(x.user, source, false); err != nil {
		return call, err
	}
	if holder := g.config.Holder(source); holder != x.holder {
		call = call.CopyingFrom(g.proxies[holder.Name])
	}
	return call, nil
}
