//go:build !linux

package memlimit

// dataLimit is none, since only Linux counts Go's heap as data.
func dataLimit() int64 { return unlimited }
