package monitor

import (
	"slices"
	"time"
)

const (
	maxSamples = 120
	sampleLife = 24 * time.Hour
)

// withSample gives a new slice that ends with next. When it is full, the two neighbours that lie closest
// for their age become one with the worse figures, so that old samples thin out and no peak is lost.
func withSample(samples []Sample, next Sample) []Sample {
	for len(samples) > 0 && next.At.Sub(samples[0].At) > sampleLife {
		samples = samples[1:]
	}
	samples = slices.Concat(samples, []Sample{next})
	if len(samples) <= maxSamples {
		return samples
	}
	at, least := 0, 2.0
	for i := 1; i < len(samples)-2; i++ {
		// The later of the two would then stand for all since the sample before them.
		if share := float64(samples[i+1].At.Sub(samples[i-1].At)) / float64(next.At.Sub(samples[i-1].At)); share < least {
			at, least = i, share
		}
	}
	dropped, kept := samples[at], &samples[at+1]
	kept.Lag, kept.Pending, kept.AfterGap = max(kept.Lag, dropped.Lag), max(kept.Pending, dropped.Pending), kept.AfterGap || dropped.AfterGap
	return slices.Delete(samples, at, at+1)
}
