//go:build !unix

package fastpath

import "math"

func descriptorLimit() int { return math.MaxInt32 }
