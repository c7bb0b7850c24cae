package main

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
)

const smallSize = 4 * kib

func smallBackfill(ctx context.Context, l *lab) ([]row, error) {
	name := fmt.Sprintf("%s objects of 4 KiB: ", humanize.Comma(int64(l.objects)))
	return l.backfill(ctx, newDataset("source", l.objects, smallSize), l.copyRounds, []copier{l.rcloneCopier(32), l.mcCopier()},
		measure{name + "objects/s", func(s samples) series { return s.rate(1) }, atLeast(1)},
		measure{name + "CPU µs per object", func(s samples) series { return s.cost(1, time.Microsecond) }, target{}})
}

func largeBackfill(ctx context.Context, l *lab) ([]row, error) {
	const name, size = "20 objects of 100 MiB: ", 100 * mib
	// These samples are short, and the first pays for memory that is new to the system.
	return l.backfill(ctx, newDataset("source", 20, size), 3*l.copyRounds, []copier{l.rcloneCopier(4), l.mcCopier()},
		measure{name + "MiB/s", func(s samples) series { return s.rate(size / mib) }, atLeast(1)},
		measure{name + "CPU ms per GiB", func(s samples) series { return s.cost(float64(size)/gib, time.Millisecond) }, target{}})
}

// A measure makes a row for each peer.
type measure struct {
	name   string
	of     func(samples) series
	target target
}

func (l *lab) backfill(ctx context.Context, d dataset, rounds int, peers []copier, measures ...measure) (rows []row, err error) {
	if err := d.fill(ctx, clientOf(l.minio, l.root)); err != nil {
		return nil, err
	}
	copiers := append([]copier{l.moverCopier()}, peers...)
	taken := make([]samples, len(copiers))
	for round := range rounds {
		for turn := range copiers {
			i := (round + turn) % len(copiers)
			t, err := l.try(ctx, copiers[i], d)
			if err != nil {
				return nil, err
			}
			taken[i] = append(taken[i], t.sample)
		}
	}
	for _, m := range measures {
		for i, peer := range peers {
			rows = append(rows, row{name: m.name, peerName: peer.name, peer: m.of(taken[i+1]), gateway: m.of(taken[0]), target: m.target})
		}
	}
	return rows, nil
}

// scale sets a backfill against one of a tenth the size.
func scale(ctx context.Context, l *lab) ([]row, error) {
	sets := [...]dataset{newDataset("few", l.objects/10, smallSize), newDataset("many", l.objects, smallSize)}
	for _, d := range sets {
		if err := d.fill(ctx, clientOf(l.minio, l.root)); err != nil {
			return nil, err
		}
	}
	var taken [len(sets)]samples
	var peaks [len(sets)]series
	var state, calls series
	for range l.copyRounds {
		var trials [len(sets)]trial
		for i, d := range sets {
			var err error
			if trials[i], err = l.try(ctx, l.moverCopier(), d); err != nil {
				return nil, err
			}
			taken[i], peaks[i] = append(taken[i], trials[i].sample), append(peaks[i], trials[i].peak/megabyte)
		}
		added := float64(sets[1].count - sets[0].count)
		state, calls = append(state, (trials[1].state-trials[0].state)/added), append(calls, (trials[1].calls-trials[0].calls)/added)
	}
	name, few := humanize.Comma(int64(sets[1].count))+" objects: ", humanize.Comma(int64(sets[0].count))+" objects:"
	perObject := func(s samples) series { return timesOf(1e6, s.rate(1)) }
	return []row{
		{name: name + "µs per object", peerName: few, peer: perObject(taken[0]), gateway: perObject(taken[1]), target: under(1.3)},
		{name: name + "peak resident MB", peerName: few, peer: peaks[0], gateway: peaks[1], target: under(1.5)},
		{name: "Bytes of state for each further object", gateway: state},
		{name: "Requests to the stores for each further object", gateway: calls, decimals: 3},
	}, nil
}

// timesOf turns rates into the time of one, in units of which a second has perSecond.
func timesOf(perSecond float64, rates series) (times series) {
	for _, rate := range rates {
		times = append(times, perSecond/rate)
	}
	return times
}
