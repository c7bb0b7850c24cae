// Package vendortest runs loopback servers that answer bucket and replication calls as AWS,
// IONOS, Zenko, OBS and OSS document them. They hold rules and copy no objects. Addressing is
// path style on their own address, and also by host under WithDomain and AWS's regional names.
package vendortest

import (
	"net"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/internal/signature"
)

// Server is one vendor's service, with one account. Its methods are safe for concurrent use.
type Server struct {
	Vendor Vendor
	// Endpoint is http://127.0.0.1:PORT.
	Endpoint             string
	Region               string
	AccessKey, SecretKey string
	// Role is a valid Role, Agency or SyncRole. Zenko's is the pair that its default location needs.
	Role string

	t                            testing.TB
	habits                       habits
	verifier                     *signature.Verifier
	pageSize, lag                int
	readDelay, starting, closing time.Duration
	regional                     bool
	objects                      ObjectHandler
	domain, token                string
	address                      string

	mu       sync.Mutex
	http     *http.Server
	buckets  map[string]*bucket
	requests []Request
	hook     func(Request) *Fault
}

// ObjectHandler serves a call on a bucket's objects. Its signature has been verified.
type ObjectHandler func(http.ResponseWriter, *http.Request, *signature.Claim, signature.Resource)

// Start runs a server until the test ends.
func Start(t testing.TB, vendor Vendor, options ...Option) *Server {
	t.Helper()
	habits, ok := habitsOf(vendor)
	require.True(t, ok, "there is no test server for %q", vendor)
	s := &Server{
		Vendor: vendor, Region: habits.region, Role: habits.role,
		AccessKey: "TEST" + string(vendor) + "KEY", SecretKey: "test-" + string(vendor) + "-secret/not+real",
		t: t, habits: habits, verifier: signature.NewVerifier(time.Now), pageSize: 1000,
		address: "127.0.0.1:0", buckets: map[string]*bucket{},
	}
	for _, option := range options {
		option(s)
	}
	s.Restart()
	s.Endpoint = "http://" + s.address
	t.Cleanup(s.Stop)
	return s
}

// Stop closes the port and every connection. Buckets and rules are kept.
func (s *Server) Stop() {
	s.mu.Lock()
	running := s.http
	s.http = nil
	s.mu.Unlock()
	if running != nil {
		_ = running.Close()
	}
}

// Restart serves again on the same port, stopping first if need be.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.mu.Lock()
	defer s.mu.Unlock()
	listener, err := net.Listen("tcp", s.address)
	require.NoError(s.t, err)
	server := &http.Server{Handler: http.HandlerFunc(s.serve), ReadHeaderTimeout: time.Minute}
	s.address, s.http = listener.Addr().String(), server
	go func() { _ = server.Serve(listener) }()
}
