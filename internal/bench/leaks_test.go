package main

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// healthyCourse is ten minutes with bursts of requests, and a heap that saws between collections.
func healthyCourse() course {
	random := rand.New(rand.NewPCG(1, 2))
	c := course{before: reading{30, 20, 8, 70}, after: reading{31, 19, 8.5, 80}}
	for second := range 600 {
		r := reading{60 + 20*random.Float64(), 50 + 20*random.Float64(), 15 + 30*random.Float64(), 100 + 5*random.Float64()}
		if second > 550 {
			r[goroutines], r[descriptors] = 500, 500
		}
		c.during = append(c.during, r)
	}
	return c
}

func TestNoiseAndBurstsAreNoLeak(t *testing.T) {
	c := healthyCourse()
	require.NoError(t, c.judge())
	assert.Equal(t, []string{"Heap, MB", "8"}, c.rows()[heap].cells()[:2])
}

func TestASlowLeakOfEachResourceIsCaught(t *testing.T) {
	for kind, perMinute := range (reading{goroutines: 1, descriptors: 1, heap: 0.25, resident: 2}) {
		c := healthyCourse()
		c.after[kind] += 10 * perMinute
		assert.ErrorContains(t, c.judge(), gauges()[kind].name+": ")
	}
}

func TestWhatPilesUpUnderLoadIsCaughtThoughRestFreesIt(t *testing.T) {
	for kind, g := range gauges() {
		c := healthyCourse()
		for second := range c.during {
			c.during[second][kind] += float64(second) / 10
		}
		require.NoError(t, c.growth())
		assert.ErrorContains(t, c.judge(), g.name+": rose under load")
	}
}

func TestASoakWithoutReadingsOrWithAnIdleLoadFails(t *testing.T) {
	assert.ErrorContains(t, course{}.judge(), "can't show a trend")
	_, err := tally([]chore{{name: "uploads"}, {name: "reloads"}}, []int{3, 0})
	assert.ErrorContains(t, err, "reloads")
}
