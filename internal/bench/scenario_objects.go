package main

import (
	"context"
	"net/http"
	"time"
)

const largeSize = 64 * mib

func largeGet(ctx context.Context, l *lab) ([]row, error) { return large(ctx, l, http.MethodGet, 4096) }
func largePut(ctx context.Context, l *lab) ([]row, error) { return large(ctx, l, http.MethodPut, 48) }

func smallGet(ctx context.Context, l *lab) ([]row, error) {
	return small(ctx, l, "passed through", l.passed, atMost(1.5))
}

func smallGetOSS(ctx context.Context, l *lab) ([]row, error) {
	return small(ctx, l, "OSS V4 re-signed", l.resigned, atMost(2.2))
}

func large(ctx context.Context, l *lab, method string, requests int64) ([]row, error) {
	o, err := l.race(ctx, race{method: method, size: largeSize, connections: 4, requests: requests, toGateway: l.passed})
	if err != nil {
		return nil, err
	}
	name := "64 MiB " + method + ", passed through: "
	return []row{
		o.rateRow(name+"MiB/s", largeSize/mib, atLeast(1.1)),
		o.costRow(name+"CPU ms per GiB", float64(largeSize)/gib, time.Millisecond, atMost(0.6)),
	}, nil
}

func small(ctx context.Context, l *lab, how string, sign signing, goal target) ([]row, error) {
	o, err := l.race(ctx, race{method: http.MethodGet, size: 4 * kib, connections: 32, requests: 10_000_000, toGateway: sign})
	if err != nil {
		return nil, err
	}
	name := "4 KiB GET, " + how + ": "
	return []row{
		o.rateRow(name+"requests/s", 1, target{}),
		o.costRow(name+"CPU µs per request", 1, time.Microsecond, goal),
	}, nil
}

func (o outcome) rateRow(name string, perRequest float64, goal target) row {
	return row{
		name: name, direct: o.direct.rate(perRequest), gateway: o.gateway.rate(perRequest),
		peerName: "nginx", peer: o.nginx.rate(perRequest), target: goal,
	}
}

func (o outcome) costRow(name string, perRequest float64, in time.Duration, goal target) row {
	return row{
		name: name, gateway: o.gateway.cost(perRequest, in),
		peerName: "nginx", peer: o.nginx.cost(perRequest, in), target: goal,
	}
}
