package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A resource is something that the gateway could leak.
type resource int

const (
	goroutines resource = iota
	descriptors
	heap
	resident
	resources
)

// A gauge says how far a resource may grow. Under load it varies with the requests in flight.
type gauge struct {
	name              string
	atRest, underLoad float64
}

func gauges() [resources]gauge {
	return [...]gauge{
		goroutines:  {"Goroutines", 5, 25},
		descriptors: {"Descriptors", 5, 25},
		heap:        {"Heap, MB", 2, 10},
		resident:    {"Resident, MB", 25, 25},
	}
}

// A reading is the use of each resource at one moment.
type reading [resources]float64

func (r reading) String() string {
	return fmt.Sprintf("%.0f goroutines, %.0f descriptors, %.1f MB of heap, %.1f MB resident", r[goroutines], r[descriptors], r[heap], r[resident])
}

// read also gives the number of garbage collections so far.
func (p *process) read(ctx context.Context) (r reading, collections float64, err error) {
	page, err := fetch(ctx, p.admin, "/metrics")
	if err != nil {
		return r, 0, err
	}
	var faults [5]error
	r[goroutines], faults[0] = sumOf(page, "go_goroutines")
	r[descriptors], faults[1] = sumOf(page, "process_open_fds")
	r[heap], faults[2] = sumOf(page, "go_memstats_heap_alloc_bytes")
	r[resident], faults[3] = p.memory("VmRSS")
	collections, faults[4] = sumOf(page, "go_gc_duration_seconds_count")
	r[heap], r[resident] = r[heap]/megabyte, r[resident]/megabyte
	return r, collections, errors.Join(faults[:]...)
}

// readAtRest gives the least use over three garbage collections, which empty the buffer
// pools and leave only the live heap. An idle gateway makes no garbage, so the scrapes do.
func (p *process) readAtRest(ctx context.Context) (reading, error) {
	least, first, err := p.read(ctx)
	for collections, start := first, time.Now(); err == nil && collections < first+3; {
		if time.Since(start) > overtime {
			return least, fmt.Errorf("the gateway didn't collect its garbage within %s", overtime)
		}
		var next reading
		next, collections, err = p.read(ctx)
		for kind := range resources {
			least[kind] = math.Min(least[kind], next[kind])
		}
	}
	return least, err
}

// A course is the readings of a soak.
type course struct {
	before, after reading
	during        []reading
}

// level is a resource's lower quartile in a third of the run. A leak lifts it, and a burst or uncollected garbage doesn't.
func (c course) level(kind resource, third int) float64 {
	var values []float64
	for _, r := range c.during[third*len(c.during)/3 : (third+1)*len(c.during)/3] {
		values = append(values, r[kind])
	}
	slices.Sort(values)
	return values[len(values)/4]
}

// growth names each resource that wasn't given back.
func (c course) growth() error {
	var leaks []error
	for kind, g := range gauges() {
		if c.after[kind] > c.before[kind]+g.atRest {
			leaks = append(leaks, fmt.Errorf("%s: %.1f at rest before the load, and %.1f after it", g.name, c.before[kind], c.after[kind]))
		}
	}
	return errors.Join(leaks...)
}

// judge also names each resource that piles up under load, even if rest frees it.
func (c course) judge() error {
	if len(c.during) < 3 {
		return fmt.Errorf("%d readings under load can't show a trend; raise -soak", len(c.during))
	}
	leaks := []error{c.growth()}
	for kind := range resources {
		if g, first, last := gauges()[kind], c.level(kind, 0), c.level(kind, 2); last > first+g.underLoad {
			leaks = append(leaks, fmt.Errorf("%s: rose under load from %.1f to %.1f", g.name, first, last))
		}
	}
	return errors.Join(leaks...)
}

const soakColumns = "Measure | At rest before | First third | Last third | At rest after | Growth allowed: at rest, under load"

func (c course) rows() (rows []row) {
	for kind := range resources {
		g, cells := gauges()[kind], []string{gauges()[kind].name}
		for _, figure := range []float64{c.before[kind], c.level(kind, 0), c.level(kind, 2), c.after[kind]} {
			cells = append(cells, fmt.Sprint(math.Round(figure*10)/10))
		}
		rows = append(rows, row{ready: append(cells, fmt.Sprint(g.atRest, ", ", g.underLoad))})
	}
	return rows
}

// goroutineOrigins ends the process, and counts its goroutines by the function that started them.
func (p *process) goroutineOrigins() string {
	p.end(syscall.SIGQUIT)
	log, _ := os.ReadFile(p.log) // Without it there is only less to show.
	counts := map[string]int{}
	for line := range strings.Lines(string(log)) {
		if origin, ok := strings.CutPrefix(line, "created by "); ok {
			counts[strings.Fields(origin)[0]]++
		}
	}
	var text strings.Builder
	for _, origin := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&text, "  %5d goroutines of %s\n", counts[origin], origin)
	}
	return text.String()
}
