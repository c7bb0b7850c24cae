package main

import (
	"fmt"
	"slices"
)

// A series holds a figure for each round.
type series []float64

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// p99 is the least figure that 99% of them don't pass.
func (s series) p99() float64 {
	return slices.Sorted(slices.Values(s))[(len(s)*99+99)/100-1]
}

// over divides round by round, so that a slow spell of the machine falls on both sides.
func (s series) over(peer series) series {
	ratios := make(series, len(s))
	for i := range s {
		ratios[i] = s[i] / peer[i]
	}
	return ratios
}

// format gives the median, then the lowest and the highest.
func (s series) format(decimals int) string {
	switch len(s) {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("%.*f", decimals, s[0])
	}
	return fmt.Sprintf("%.*f (%.*f–%.*f)", decimals, s.median(), decimals, slices.Min(s), decimals, slices.Max(s))
}

// A target judges a median. The zero target judges nothing.
type target struct {
	text string
	met  func(float64) bool
}

func atLeast(limit float64) target {
	return target{fmt.Sprint("at least ", limit), func(v float64) bool { return v >= limit }}
}

func atMost(limit float64) target {
	return target{fmt.Sprint("at most ", limit), func(v float64) bool { return v <= limit }}
}

func under(limit float64) target {
	return target{fmt.Sprint("under ", limit), func(v float64) bool { return v < limit }}
}
