package main

import (
	"context"
	"net/http"
)

const (
	transfers = 64
	// uploads is how many of the transfers write, which bounds the disk.
	uploads      = 8
	transferSize = 256 * mib
	hugeSize     = 5 * gib / 2
	megabyte     = 1e6
)

func memory(ctx context.Context, l *lab) ([]row, error) {
	huge, err := l.peakWith(ctx, hugeSize)
	if err != nil {
		return nil, err
	}
	usual, err := l.peakWith(ctx, transferSize)
	if err != nil {
		return nil, err
	}
	goal := under(150)
	return []row{
		{name: "64 transfers of 256 MiB objects: peak resident MB", gateway: usual, target: goal},
		{name: "64 transfers of 2.5 GiB objects: peak resident MB", gateway: huge, target: goal},
	}, nil
}

// peakWith gives the peak of a new gateway that moves one object up and down, and then many at once.
func (l *lab) peakWith(ctx context.Context, size int64) (series, error) {
	defer l.emptyTrash()
	gateway, err := l.startGateway(ctx)
	if err != nil {
		return nil, err
	}
	content := newObject("object", size)
	for _, method := range []string{http.MethodPut, http.MethodGet} {
		whole, err := l.resigned(method, gateway.address, content)
		if err != nil {
			return nil, err
		}
		whole.compare = true
		if err := once(ctx, whole); err != nil {
			return nil, err
		}
	}
	l.emptyTrash()

	calls := make([]call, transfers)
	for i := range calls {
		sign, method, o := []signing{l.passed, l.resigned}[i%2], http.MethodGet, content
		if i < uploads {
			method, o = http.MethodPut, content.numbered(i)
		}
		if calls[i], err = sign(method, gateway.address, o); err != nil {
			return nil, err
		}
		if size > transferSize {
			calls[i].cutAfter = largeSize
		}
	}
	if err := once(ctx, calls...); err != nil {
		return nil, err
	}
	peak, err := gateway.peakResident()
	return series{peak / megabyte}, err
}
