package vendortest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"replgate/internal/payload"
	"replgate/internal/signature"
	"replgate/internal/vendortest/wire"
)

// call is a request on its way through the server.
type call struct {
	Request
	claim *signature.Claim
	// region is that of the endpoint that was called.
	region string
	// bucket is set for the calls that need one to exist.
	bucket *bucket
}

// native reports whether the call has OBS's own spelling.
func (c *call) native() bool { return c.claim != nil && c.claim.Scheme == signature.OBS }

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	resource, region := s.locate(r)
	route := s.route(r, resource)
	c := &call{Request: Request{Op: route.op, Method: r.Method, Bucket: resource.Bucket, Query: r.URL.Query(), Header: r.Header.Clone()}, region: region}
	result := s.admit(r, c, resource)
	hook := s.record(c.Request)
	if result.refusal != nil {
		s.write(w, c, result)
		return
	}
	var fault Fault
	if hook != nil {
		fault = *cmp.Or(hook(c.Request), &fault)
	}
	if fault.After {
		result = s.run(route, c)
	}
	if fault.Delay > 0 {
		select {
		case <-time.After(fault.Delay):
		case <-r.Context().Done():
			fault.Drop = true
		}
	}
	switch {
	case fault.Drop:
		panic(http.ErrAbortHandler)
	case fault.Status != 0:
		result = refuse(fault.Status, cmp.Or(fault.Code, "InternalError"), "the test made this call fail")
	case c.Op == Object && s.objects != nil:
		s.objects(w, r, c.claim, resource)
		return
	case !fault.After:
		result = s.run(route, c)
	}
	s.write(w, c, result)
}

// admit checks the signature, headers and digests, and reads the body.
func (s *Server) admit(r *http.Request, c *call, resource signature.Resource) answer {
	if c.Op == Probe {
		return answer{}
	}
	claim, err := signature.Parse(r)
	c.claim = claim
	switch {
	case err != nil:
		return refuse(http.StatusBadRequest, "InvalidArgument", "the authorization can't be read")
	case claim == nil:
		return refuse(http.StatusForbidden, "AccessDenied", "Access Denied")
	case !slices.Contains(s.habits.schemes, claim.Scheme) && !s.servesAsS3(c):
		return refuse(http.StatusBadRequest, "InvalidRequest", "this authorization mechanism is not supported")
	case claim.AccessKey != s.AccessKey:
		return refuse(http.StatusForbidden, "InvalidAccessKeyId", "no such access key")
	case s.verifier.Verify(r, claim, resource, s.SecretKey) != nil:
		return refuse(http.StatusForbidden, "SignatureDoesNotMatch", "the signature is wrong")
	case !s.inScope(r, c):
		return refuse(http.StatusBadRequest, "AuthorizationHeaderMalformed", "the region is wrong; expecting '"+c.region+"'")
	case s.Vendor == IONOS && r.Header.Get("x-amz-expected-bucket-owner") != "":
		return refuse(http.StatusNotImplemented, "NotImplemented", "x-amz-expected-bucket-owner is not supported")
	}
	if refused := s.checkHabits(r, c, resource); refused.refusal != nil {
		return refused
	}
	if redirect := s.misdirected(r, c); redirect.refusal != nil || c.Op == Object {
		return redirect
	}
	const limit = 4 << 20 // above every vendor's own, which has its own error
	if r.ContentLength > limit {
		return refuse(http.StatusBadRequest, "MaxMessageLengthExceeded", "the body is too long")
	}
	if c.Body, _, err = payload.Read(r, claim, limit); err != nil {
		return refuse(http.StatusBadRequest, "BadDigest", err.Error())
	}
	sent := func(name string) bool { return r.Header.Get(name) != "" }
	if c.Op == PutReplication && !slices.ContainsFunc(s.habits.digests, sent) {
		return refuse(http.StatusBadRequest, "InvalidRequest", "Missing required header for this request: Content-MD5")
	}
	return answer{}
}

// servesAsS3 reports whether OSS's S3-compatible API has the call. Replication isn't in it.
func (s *Server) servesAsS3(c *call) bool {
	return s.Vendor == OSS && c.claim.Scheme == signature.AWSV4 && slices.Contains(
		[]Op{Object, ListBuckets, CreateBucket, HeadBucket, DeleteBucket, GetVersioning, PutVersioning, GetLocation}, c.Op)
}

// inScope reports whether a V4 signature names the region. Zenko and OBS take any.
func (s *Server) inScope(r *http.Request, c *call) bool {
	claim := c.claim
	v4 := claim.Scheme == signature.AWSV4 || claim.Scheme == signature.OSSV4
	if !v4 || claim.Presigned || s.Vendor == Zenko || s.Vendor == OBS {
		return true
	}
	return strings.Contains(r.Header.Get("Authorization"), "/"+strings.TrimPrefix(c.region, "oss-")+"/")
}

// run carries a call out.
func (s *Server) run(route route, c *call) answer {
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains([]Op{ListBuckets, CreateBucket, Probe, Unknown}, c.Op) {
		return route.handle(s, c)
	}
	if c.bucket = s.buckets[c.Bucket]; c.bucket == nil {
		return refuse(http.StatusNotFound, "NoSuchBucket", "The specified bucket does not exist")
	}
	if s.regional && c.bucket.region != s.Region && c.Op != GetLocation && c.Op != GetBucketInfo {
		refusal := &wire.Refusal{Status: http.StatusMovedPermanently, Code: "PermanentRedirect",
			Message: "The bucket you are attempting to access must be addressed using the specified endpoint."}
		if s.Vendor == OSS {
			refusal.Status, refusal.Code = http.StatusForbidden, "AccessDenied"
		}
		return answer{refusal: refusal, header: s.regionHeader(c)}
	}
	return route.handle(s, c)
}
