// Package fastpath carries ordinary HTTP/1.1 over plain TCP on Linux with fewer
// goroutines, system calls and copies than net/http needs.
//
// Server calls an ordinary http.Handler and Transport is an ordinary
// http.RoundTripper, so the package decides nothing about a request. Both know
// only the strict, common form of a message, and leave all else to net/http:
// TLS, other systems, chunked requests, and whatever is odd or wrong. Server's
// limits on connections, heads and stalls hold on both ways.
package fastpath
