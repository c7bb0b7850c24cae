package backends

import "time"

// Lagger is a Backend whose reads may trail its writes. It hides that from the
// process that wrote, but can't from others.
type Lagger interface {
	// Lag is how long after a change a read may still give the rules from before it.
	Lag() time.Duration
}

// Lag gives a backend's lag, which is zero unless it is a Lagger.
func Lag(backend Backend) time.Duration {
	if lagger, ok := backend.(Lagger); ok {
		return lagger.Lag()
	}
	return 0
}
