package gateway

import (
	"context"
	"strings"

	"replgate/internal/proxy"
	"replgate/internal/service"
	"replgate/internal/signature"
	"replgate/internal/state"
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
	if err := x.beginForward(call.Name, x.query.Has("metadata")); err != nil {
		return err
	}
	x.offerID()
	return g.proxies[x.holder.Name].Forward(x.w, x.r, x.claim, x.resource, call)
}

// beginForward takes what a user's call to a backend needs. readsListing
// says that if the call is a listing, its answer is read whole.
func (x *exchange) beginForward(call string, readsListing bool) error {
	if err := x.beginTransfer(call); err != nil {
		return err
	}
	if call != "PutObject" && call != "UploadPart" {
		x.expectDocument()
	}
	if readsListing && strings.HasPrefix(call, "List") {
		return x.expectWholeAnswer()
	}
	return nil
}

// beginTransfer comes before any request is left for a backend to answer.
func (x *exchange) beginTransfer(call string) error {
	if err := x.tab.takeTransfer(); err != nil {
		return err
	}
	// The watcher answers the one in the backend's place, and records who made the other.
	switch {
	case call == "PutBucketVersioning":
		x.r = x.r.WithContext(context.WithValue(x.r.Context(), requestIDKey{}, x.id))
	case call == "DeleteBucket" && x.claim != nil:
		x.r = x.r.WithContext(service.WithAuthor(x.r.Context(), state.Author{
			User: x.claim.AccessKey, Dialect: x.speech.dialect.Name(), RequestID: x.id, Client: x.r.RemoteAddr,
		}))
	}
	x.passed = true
	return nil
}

type requestIDKey struct{}

// offerID gives an S3 answer the request's ID, unless it comes with a backend's own.
func (x *exchange) offerID() { x.w.Header()[s3IDHeader] = x.w.id[:] }

func (x *exchange) expectWholeAnswer() error { return x.tab.takeParsing(x.r.Context(), answerWeight) }

// passOrRefuse deals with a call that is never re-signed.
func (g *Gateway) passOrRefuse(x *exchange, refusal error) error {
	if signatureFamily(x) == signature.FamilyAWS && g.mayPassInstead(x, refusal) {
		return g.pass(x)
	}
	return refusal
}
