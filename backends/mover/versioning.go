package mover

import "replgate/internal/state"

// Versioned reports whether the rules from or to a bucket were made for versioned
// buckets, and whether it has any. They hold only while that stays so.
func (m *Mover) Versioned(bucket state.Bucket) (versioned, ruled bool) {
	for _, r := range m.routes.Load().byID {
		if r.source == bucket || r.destination.Location == bucket.Backend && r.destination.Bucket == bucket.Name {
			return r.versioned, true
		}
	}
	return false, false
}
