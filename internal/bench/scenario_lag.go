package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"golang.org/x/sync/errgroup"
)

const (
	writesPerSecond = 100
	lagWrites       = 1500
	// glance is the time between looks for a replica.
	glance = 2 * time.Millisecond
)

// A stream is the outcome of steady writes: for each, the milliseconds until its answer and until its replica.
type stream struct {
	answers, lags series
	// calls is the requests that the stores got for each write, the write included.
	calls float64
}

func lag(ctx context.Context, l *lab) ([]row, error) {
	const name = "100 writes of 4 KiB a second: "
	rows := []row{
		{name: name + "median lag, ms", decimals: 1},
		{name: name + "p99 lag, ms", decimals: 1, target: target{"under 1,000 ms", under(1000).met}, absolute: true},
		{name: name + "median PUT, ms", decimals: 1},
		{name: name + "requests to the stores per write", decimals: 2},
	}
	figures := func(s stream) []float64 {
		return []float64{s.lags.median(), s.lags.p99(), s.answers.median(), s.calls}
	}
	var cpu, state series
	for round := range l.copyRounds {
		native, err := l.nativeStream(ctx, newDataset(fmt.Sprint("native-", round), lagWrites, smallSize))
		if err != nil {
			return nil, fmt.Errorf("MinIO's replication: %w", err)
		}
		moved, cost, err := l.movedStream(ctx, newDataset(fmt.Sprint("moved-", round), lagWrites, smallSize))
		if err != nil {
			return nil, fmt.Errorf("replgate: %w", err)
		}
		for i := range rows {
			rows[i].peerName = "MinIO"
			rows[i].peer, rows[i].gateway = append(rows[i].peer, figures(native)[i]), append(rows[i].gateway, figures(moved)[i])
		}
		cpu, state = append(cpu, float64(cost.cpu.Microseconds())/lagWrites), append(state, cost.state/lagWrites)
	}
	return append(rows,
		row{name: name + "CPU µs per write", gateway: cpu},
		row{name: name + "bytes of state per write", gateway: state}), nil
}

func (l *lab) nativeStream(ctx context.Context, d dataset) (s stream, err error) {
	client := clientOf(l.minio, l.root)
	if err := makeVersioned(ctx, client, d.bucket); err != nil {
		return s, err
	}
	err = l.withDestination(ctx, d, func(far *process) error {
		if _, err := l.runMC(ctx, far, "replicate", "add", "near/"+d.bucket, "--remote-bucket", l.urlOf(far)+"/"+copyBucket); err != nil {
			return err
		}
		if s, err = l.writeSteadily(ctx, client, d, far); err != nil {
			return err
		}
		_, err := client.DeleteBucketReplication(ctx, &s3.DeleteBucketReplicationInput{Bucket: &d.bucket})
		return err
	})
	return s, err
}

// movedStream also gives the gateway's CPU time, and how much its state grew beyond that of an idle one.
func (l *lab) movedStream(ctx context.Context, d dataset) (s stream, cost trial, err error) {
	if err := makeVersioned(ctx, clientOf(l.minio, l.root), d.bucket); err != nil {
		return s, cost, err
	}
	err = l.withDestination(ctx, d, func(far *process) error {
		idle, err := l.moverCopier().copy(ctx, d, far)
		if err != nil {
			return err
		}
		m, err := l.startMover(ctx, far)
		if err != nil {
			return err
		}
		if err := m.backfill(ctx, d); err != nil {
			return err
		}
		before, err := m.cpuTime()
		if err != nil {
			return err
		}
		if s, err = l.writeSteadily(ctx, clientOf(m.process, l.user), d, far); err != nil {
			return err
		}
		after, cpuErr := m.cpuTime()
		state, stateErr := m.stateBytes()
		cost.cpu, cost.state = after-before, state-idle.state
		return errors.Join(cpuErr, stateErr)
	})
	return s, cost, err
}

// writeSteadily times each write from when it was due, so that a stall delays no later sample.
func (l *lab) writeSteadily(ctx context.Context, client *s3.Client, d dataset, far *process) (stream, error) {
	s := stream{answers: make(series, d.count), lags: make(series, d.count)}
	before, err := requestsServed(ctx, l.minio, far)
	if err != nil {
		return s, err
	}
	group, writing := errgroup.WithContext(ctx)
	start := time.Now()
	for i := range d.count {
		due := start.Add(time.Duration(i) * time.Second / writesPerSecond)
		if pause(writing, time.Until(due)) != nil {
			break
		}
		group.Go(func() error {
			if err := d.put(writing, client, i); err != nil {
				return err
			}
			s.answers[i] = time.Since(due).Seconds() * 1000
			// Asking MinIO would load it, and it sends no event for its own replicas.
			err := awaitFile(writing, filepath.Join(far.dir, copyBucket, d.key(i), "xl.meta"))
			s.lags[i] = time.Since(due).Seconds() * 1000
			return err
		})
	}
	if err := errors.Join(group.Wait(), ctx.Err()); err != nil {
		return s, err
	}
	after, err := requestsServed(ctx, l.minio, far)
	s.calls = (after - before) / float64(d.count)
	fmt.Fprintf(os.Stderr, "  %-9s lag: median %.1f ms, p99 %.1f ms\n", d.bucket, s.lags.median(), s.lags.p99())
	return s, err
}

func awaitFile(ctx context.Context, path string) error {
	for start := time.Now(); time.Since(start) < patience; {
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		if err := pause(ctx, max(glance, time.Since(start)/50)); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s didn't arrive within %s", path, patience)
}
