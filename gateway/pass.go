package gateway

import (
	"bytes"
	"net/http"
	"slices"
	"time"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/proxy"
	"replgate/internal/signature"
)

const (
	probeBucket = "replgate-probe"
	// domainTrust is how long a MinIO that knew a domain is believed to know it still.
	domainTrust = 10 * time.Second
)

// passStranger leaves a request of no gateway user for MinIO to judge.
func (g *Gateway) passStranger(x *exchange) error {
	if signatureFamily(x) != signature.FamilyAWS || isOSSOnly(x.query) {
		return refuseStranger(x.claim)
	}
	return g.pass(x)
}

// passMinIOAPI passes one of MinIO's own calls. Those about a bucket, such as
// mc's for remote targets, name it in the query.
func (g *Gateway) passMinIOAPI(x *exchange) error {
	x.holder = g.config.Holder(x.query.Get("bucket"))
	return g.pass(x)
}

// pass sends a request on untouched, so that it has only the rights that MinIO gives its sender.
func (g *Gateway) pass(x *exchange) error {
	backend := x.holder
	if backend.Type != config.MinIO {
		return refuseStranger(x.claim)
	}
	if x.resource.VirtualHost {
		if err := g.checkDomain(x, backend); err != nil {
			return err
		}
	}
	var call proxy.Seen
	if !isMinIOAPI(x.resource) {
		call = proxy.Recognize(x.r, x.resource, x.query)
	}
	if err := x.beginTransfer(call.Name); err != nil {
		return err
	}
	x.passedUntouched = true
	if g.readsDocumentOf(backend, call) {
		if x.r.ContentLength > proxy.MaxDocument {
			return errLongDocument()
		}
		x.expectDocument()
	}
	x.offerID()
	err := g.proxies[backend.Name].PassCall(x.w, x.r, call)
	if refusal := x.body.refusal.Load(); refusal != nil && err != nil {
		return refusal
	}
	return err
}

// readsDocumentOf reports whether the watcher needs a passed call's body whole. Any other streams.
func (g *Gateway) readsDocumentOf(backend *config.Backend, call proxy.Seen) bool {
	watcher := g.watchers[backend.Name]
	return watcher != nil && (call.Name == "DeleteObjects" || call.Name == "PutBucketVersioning") && watcher.Watches(call)
}

// mayPassInstead reports whether a call that is never re-signed, such as mc's
// for replication metrics or a bucket policy, can go on under the user's own
// signature: the user must be one of MinIO's too, and stay within its rights here.
func (g *Gateway) mayPassInstead(x *exchange, refusal error) bool {
	if kind := dialects.KindOf(refusal); kind != dialects.NotImplemented && kind != dialects.AccessDenied {
		return false
	}
	writes := x.r.Method != http.MethodGet && x.r.Method != http.MethodHead
	// An unknown write may name further buckets, in places that we don't look.
	if authorize(x.user, x.resource.Bucket, writes) != nil || writes && len(x.user.Buckets) > 0 {
		return false
	}
	return x.holder.Type == config.MinIO && g.holderKnowsUser(x)
}

// holderKnowsUser asks MinIO for its buckets under the user's keys. A MinIO user
// who may not list them gets AccessDenied, and anyone else another error.
func (g *Gateway) holderKnowsUser(x *exchange) bool {
	probe, err := http.NewRequestWithContext(x.r.Context(), http.MethodGet, x.holder.Endpoint+"/", http.NoBody)
	if err != nil {
		return false
	}
	signature.NewSigner(x.user.AccessKey, string(x.user.SecretKey), x.holder.Region).Sign(probe, signature.UnsignedPayload, time.Now())
	answer := newCapture()
	if g.proxies[x.holder.Name].Pass(answer, probe) != nil {
		return false
	}
	return answer.status == http.StatusOK || bytes.Contains(answer.Bytes(), []byte("<Code>AccessDenied<"))
}

type backendDomain struct{ backend, domain string }

// checkDomain makes sure that MinIO, too, finds the bucket in the host name. One
// that doesn't know the domain would take a key for a bucket, and the deletion
// of an object for that of a bucket. An anonymous request tells which it is:
// the refusal names the bucket only if MinIO saw one.
func (g *Gateway) checkDomain(x *exchange, backend *config.Backend) error {
	domain := domainAsSent(x.r.Host, x.resource.Bucket)
	key := backendDomain{backend.Name, domain}
	if seen, ok := g.knownDomains.Load(key); ok && time.Since(seen.(time.Time)) < domainTrust {
		return nil
	}
	probe, err := http.NewRequestWithContext(x.r.Context(), http.MethodGet, "/", http.NoBody)
	if err != nil {
		return err
	}
	probe.Host, probe.RequestURI, probe.RemoteAddr = probeBucket+"."+domain, "/", x.r.RemoteAddr
	answer := newCapture()
	if err := g.proxies[backend.Name].Pass(answer, probe); err != nil {
		return err
	}
	if answer.status >= http.StatusInternalServerError {
		return dialects.Errorf(dialects.BackendUnavailable, "the backend %s isn't ready; try again", backend.Name)
	}
	if !bytes.Contains(answer.Bytes(), []byte(">"+probeBucket+"<")) {
		return dialects.Errorf(dialects.InvalidRequest,
			"the backend %s would not find the bucket in this host name; use path-style addressing or a gateway user's keys, or start MinIO with MINIO_DOMAIN=%s",
			backend.Name, domain)
	}
	if slices.Contains(g.config.Domains, domain) {
		g.knownDomains.Store(key, time.Now())
	}
	return nil
}
