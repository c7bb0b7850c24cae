package monitor

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/internal/config"
)

func TestSamplesStayFewCoverADayAndKeepAPeak(t *testing.T) {
	const interval, looks, peak = 30 * time.Second, 3 * 2880, 3*2880 - 1500
	now := time.Now()
	var samples []Sample
	for i := range looks {
		now = now.Add(interval)
		next := Sample{At: now}
		if i == peak {
			next.Lag, next.Pending, next.AfterGap = time.Hour, 7, true
		}
		given, before := samples, slices.Clone(samples)
		samples = withSample(samples, next)
		require.LessOrEqual(t, cap(samples), 2*maxSamples)
		require.True(t, slices.Equal(before, given), "samples that were given out have changed")
	}
	assert.LessOrEqual(t, len(samples), maxSamples)
	assert.InDelta(t, 23, now.Sub(samples[0].At).Hours(), 1)
	for i := 1; i < len(samples); i++ {
		assert.LessOrEqual(t, samples[i].At.Sub(samples[i-1].At), max(interval, now.Sub(samples[i-1].At)/8))
	}
	at := slices.IndexFunc(samples, func(s Sample) bool { return s.Lag > 0 })
	require.Positive(t, at)
	assert.Equal(t, Sample{At: samples[at].At, Lag: time.Hour, Pending: 7, AfterGap: true}, samples[at])
	assert.WithinRange(t, now.Add(-(looks-1-peak)*interval), samples[at-1].At, samples[at].At)
}

func TestAnUnknownLagLeavesAGapAndNoSample(t *testing.T) {
	r := newRig(t, config.MinIO)
	r.record("photos", backupRule())
	r.next()
	r.a.reading = backends.Reading{Doubt: "not now"}
	r.next()
	r.a.reading = counted(time.Second, 1, 2)
	r.next()
	samples := slices.Clone(r.next().Samples)
	for i := range samples {
		samples[i].At = time.Time{}
	}
	assert.Equal(t, []Sample{{}, {Lag: time.Second, Pending: 3, AfterGap: true}, {Lag: time.Second, Pending: 3}}, samples)
}
