package limits

import (
	"slices"
	"strings"
)

// Nesting says where one prefix lies among others.
type Nesting struct {
	// Depth counts the prefixes that it starts with; of equal ones, the earlier.
	Depth int
	// Within is the position of the longest of them, where Depth isn't zero.
	Within int
}

// Nest gives the Nesting of each prefix.
func Nest(prefixes []string) []Nesting {
	order := make([]int, len(prefixes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return strings.Compare(prefixes[a], prefixes[b]) })
	nesting := make([]Nesting, len(prefixes))
	var around []int
	for _, i := range order {
		for len(around) > 0 && !strings.HasPrefix(prefixes[i], prefixes[around[len(around)-1]]) {
			around = around[:len(around)-1]
		}
		if len(around) > 0 {
			nesting[i] = Nesting{Depth: len(around), Within: around[len(around)-1]}
		}
		around = append(around, i)
	}
	return nesting
}
