package vendortest

import (
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"
)

// Op names a call.
type Op string

// The calls. AddRule, DeleteRule, GetProgress, GetReplicationLocation, PutRTC and GetBucketInfo
// are OSS's, and Probe is OBS's.
const (
	ListBuckets            Op = "ListBuckets"
	CreateBucket           Op = "CreateBucket"
	HeadBucket             Op = "HeadBucket"
	DeleteBucket           Op = "DeleteBucket"
	GetVersioning          Op = "GetVersioning"
	PutVersioning          Op = "PutVersioning"
	GetLocation            Op = "GetLocation"
	GetBucketInfo          Op = "GetBucketInfo"
	GetReplication         Op = "GetReplication"
	PutReplication         Op = "PutReplication"
	DeleteReplication      Op = "DeleteReplication"
	AddRule                Op = "AddRule"
	DeleteRule             Op = "DeleteRule"
	GetProgress            Op = "GetProgress"
	GetReplicationLocation Op = "GetReplicationLocation"
	PutRTC                 Op = "PutRTC"
	Probe                  Op = "Probe"
	Object                 Op = "Object"
	Unknown                Op = "Unknown"
)

// Request is a call that reached the server.
type Request struct {
	Op             Op
	Method, Bucket string
	Query          url.Values
	Header         http.Header
	// Body is empty for Object calls, and for those whose signature or digest was refused.
	Body []byte
}

// Writes reports whether the call asks to change rules.
func (r Request) Writes() bool {
	return slices.Contains([]Op{PutReplication, DeleteReplication, AddRule, DeleteRule, PutRTC}, r.Op)
}

// Requests gives the calls so far in order of arrival, refused ones included. With ops, it gives only those.
func (s *Server) Requests(ops ...Op) []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.requests), func(r Request) bool {
		return len(ops) > 0 && !slices.Contains(ops, r.Op)
	})
}

// Writes counts the calls that asked to change rules.
func (s *Server) Writes() int {
	return len(slices.DeleteFunc(s.Requests(), func(r Request) bool { return !r.Writes() }))
}

// ClearRequests empties the log.
func (s *Server) ClearRequests() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = nil
}

// Fault is what goes wrong with one call.
type Fault struct {
	// After lets the call take effect first, so that only its answer suffers. It doesn't apply to Object calls.
	After bool
	// Delay holds the call up. If the client leaves meanwhile, it goes no further.
	Delay time.Duration
	// Drop closes the connection without an answer.
	Drop bool
	// Status, unless 0, is answered with the vendor's error document. Code defaults to InternalError.
	Status int
	Code   string
}

// Intercept asks hook about each authenticated call, before it takes effect; nil lets it
// through. The hook may block and may call the Server, and calls reach it concurrently. It
// replaces the hook before it, and Intercept(nil) removes it.
func (s *Server) Intercept(hook func(Request) *Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hook = hook
}

// FailNext sets a hook that gives the next count calls of op the fault.
func (s *Server) FailNext(op Op, count int, fault Fault) {
	var seen atomic.Int64
	s.Intercept(func(r Request) *Fault {
		if r.Op == op && seen.Add(1) <= int64(count) {
			return &fault
		}
		return nil
	})
}

// record logs a call, and gives the hook that is in force.
func (s *Server) record(r Request) func(Request) *Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = append(s.requests, r)
	return s.hook
}
