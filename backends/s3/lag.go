package s3

import (
	"time"

	"replgate/backends"
)

var _ backends.Lagger = (*Backend)(nil)

// Lag is how long after a change a read may still give the rules from before it.
func (b *Backend) Lag() time.Duration { return b.delays.show + b.delays.relapse }
