package s3

import "time"

// SetDelays shortens the bounds on delayed reads.
func (b *Backend) SetDelays(show, settle, relapse time.Duration) {
	b.delays = delays{show, settle, relapse}
}
