// Package live runs backendtest against a real account of any vendor, which
// REPLGATE_LIVE_* variables describe. See docs/backends.md.
//
//	go test -tags live -count=1 -timeout 2h ./backends/live
//
// Without the tag, the same code runs against local test servers.
package live
