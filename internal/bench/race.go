package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"time"
)

// A race is one kind of request, sent in turn to MinIO, nginx and the gateway.
type race struct {
	method      string
	size        int64
	connections int
	// requests bounds a sample, and with it the disk that uploads fill.
	requests int64
	// toGateway signs the gateway's requests. The others' are always passed.
	toGateway signing
}

type sample struct {
	requests     int64
	elapsed, cpu time.Duration
}

// samples holds a sample for each round.
type samples []sample

type outcome struct{ direct, nginx, gateway samples }

type runner struct {
	server  *process
	sign    signing
	samples *samples
}

func (l *lab) race(ctx context.Context, r race) (o outcome, err error) {
	content := newObject("object", r.size)
	if err := l.store(ctx, content); err != nil {
		return o, err
	}
	nginx, err := l.startNginx(ctx, r.size)
	if err != nil {
		return o, err
	}
	gateway, err := l.startGateway(ctx)
	if err != nil {
		return o, err
	}
	runners := []runner{{l.minio, l.passed, &o.direct}, {nginx, l.passed, &o.nginx}, {gateway, r.toGateway, &o.gateway}}

	// Round 0 warms up and isn't counted. Each round begins with another runner.
	for round := range l.rounds + 1 {
		for i := range runners {
			next := runners[(round+i)%len(runners)]
			s, err := l.sample(ctx, r, next, content, round == 0)
			if err != nil {
				return o, fmt.Errorf("%s: %w", next.server.name, err)
			}
			if round > 0 {
				*next.samples = append(*next.samples, s)
				fmt.Fprintf(os.Stderr, "  round %d  %-9s %7d requests in %.2f s, %.2f s of CPU\n",
					round, next.server.name, s.requests, s.elapsed.Seconds(), s.cpu.Seconds())
			}
		}
	}
	return o, nil
}

func (l *lab) sample(ctx context.Context, r race, to runner, content object, warmUp bool) (sample, error) {
	defer l.emptyTrash()
	work := load{duration: l.duration, requests: r.requests}
	if warmUp {
		work.duration /= 8
	}
	for i := range r.connections {
		o := content
		if r.method == http.MethodPut {
			o = content.numbered(i)
		}
		c, err := to.sign(r.method, to.server.address, o)
		if err != nil {
			return sample{}, err
		}
		c.compare = warmUp
		work.calls = append(work.calls, c)
	}

	before, err := to.server.cpuTime()
	if err != nil {
		return sample{}, err
	}
	start := time.Now()
	requests, err := work.run(ctx)
	elapsed := time.Since(start)
	if err != nil {
		return sample{}, err
	}
	after, err := to.server.cpuTime()
	if err == nil && after <= before && !warmUp {
		err = fmt.Errorf("it used less than %s of CPU, too little to measure; raise -duration", tick)
	}
	return sample{requests, elapsed, after - before}, err
}

// rate is the units moved in a second, where a request moves perRequest of them.
func (all samples) rate(perRequest float64) (out series) {
	for _, s := range all {
		out = append(out, float64(s.requests)*perRequest/s.elapsed.Seconds())
	}
	return out
}

// cost is the CPU time for one unit moved, counted in the given length of time.
func (all samples) cost(perRequest float64, in time.Duration) (out series) {
	for _, s := range all {
		out = append(out, float64(s.cpu)/float64(in)/(float64(s.requests)*perRequest))
	}
	return out
}
