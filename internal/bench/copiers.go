package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"
)

// A trial is one backfill. Only the gateway's has peak and state, which are bytes.
type trial struct {
	sample
	peak, state, calls float64
}

// A copier copies a dataset from the lab's MinIO to another.
type copier struct {
	name string
	copy func(ctx context.Context, d dataset, far *process) (trial, error)
}

func (l *lab) moverCopier() copier {
	return copier{"replgate", func(ctx context.Context, d dataset, far *process) (t trial, err error) {
		m, err := l.startMover(ctx, far)
		if err != nil {
			return t, err
		}
		idle, err := m.cpuTime()
		if err != nil {
			return t, err
		}
		start := time.Now()
		if err := m.backfill(ctx, d); err != nil {
			return t, err
		}
		t.elapsed = time.Since(start)
		if t.cpu, err = m.cpuTime(); err != nil {
			return t, err
		}
		t.cpu -= idle
		if t.peak, err = m.peakResident(); err != nil {
			return t, err
		}
		t.state, err = m.stateBytes()
		return t, err
	}}
}

// rcloneCopier makes one GET and one PUT for each object, and hashes nothing.
func (l *lab) rcloneCopier(transfers int) copier {
	return copier{"rclone", func(ctx context.Context, d dataset, far *process) (trial, error) {
		env := []string{
			"RCLONE_CONFIG=" + os.DevNull, "RCLONE_S3_PROVIDER=Minio",
			"RCLONE_S3_ACCESS_KEY_ID=" + l.root.access, "RCLONE_S3_SECRET_ACCESS_KEY=" + l.root.secret,
			"RCLONE_CONFIG_NEAR_TYPE=s3", "RCLONE_CONFIG_NEAR_ENDPOINT=http://" + l.minio.address,
			"RCLONE_CONFIG_FAR_TYPE=s3", "RCLONE_CONFIG_FAR_ENDPOINT=http://" + far.address,
		}
		return l.runToEnd(ctx, rcloneTool(), env, "copy", "near:"+d.bucket, "far:"+copyBucket,
			fmt.Sprint("--transfers=", transfers), "--fast-list", "--no-check-dest", "--use-server-modtime", "--ignore-checksum",
			"--s3-no-check-bucket", "--s3-no-head", "--s3-no-head-object", "--s3-disable-checksum", "--s3-use-unsigned-payload=true")
	}}
}

func (l *lab) mcCopier(options ...string) copier {
	return copier{"mc", func(ctx context.Context, d dataset, far *process) (trial, error) {
		return l.runMC(ctx, far, append(append([]string{"mirror"}, options...), "near/"+d.bucket, "far/"+copyBucket)...)
	}}
}

func (l *lab) runMC(ctx context.Context, far *process, args ...string) (trial, error) {
	env := []string{"MC_HOST_near=" + l.urlOf(l.minio), "MC_HOST_far=" + l.urlOf(far)}
	return l.runToEnd(ctx, mcTool(), env, append([]string{"--quiet", "--config-dir", l.dir + "/mc"}, args...)...)
}

func (l *lab) urlOf(server *process) string {
	return "http://" + l.root.access + ":" + l.root.secret + "@" + server.address
}

func (l *lab) runToEnd(ctx context.Context, program tool, env []string, args ...string) (t trial, err error) {
	start := time.Now()
	p, err := l.start(program, env, args...)
	if err != nil {
		return t, err
	}
	select {
	case <-ctx.Done():
		return t, ctx.Err()
	case <-p.exited:
	}
	state := p.cmd.ProcessState
	if t.elapsed, t.cpu = time.Since(start), state.UserTime()+state.SystemTime(); !state.Success() {
		output, _ := os.ReadFile(p.log)
		return t, fmt.Errorf("%s\n%s", state, output[max(0, len(output)-2000):])
	}
	return t, nil
}

// try gives a copier a new destination, and verifies what it leaves there.
func (l *lab) try(ctx context.Context, c copier, d dataset) (t trial, err error) {
	var storeCPU time.Duration
	err = l.withDestination(ctx, d, func(far *process) error {
		before, err := workDone(ctx, l.minio, far)
		if err != nil {
			return err
		}
		if t, err = c.copy(ctx, d, far); err != nil {
			return err
		}
		after, err := workDone(ctx, l.minio, far)
		t.requests, t.calls, storeCPU = int64(d.count), float64(after.requests-before.requests), after.cpu-before.cpu
		return err
	})
	if err != nil {
		return t, fmt.Errorf("%s: %w", c.name, err)
	}
	fmt.Fprintf(os.Stderr, "  %-9s %7d objects in %.2f s, %.2f s of CPU; the stores: %.0f requests, %.2f s of CPU\n",
		c.name, d.count, t.elapsed.Seconds(), t.cpu.Seconds(), t.calls, storeCPU.Seconds())
	return t, nil
}

// workDone is the requests and CPU time of two MinIO servers so far.
func workDone(ctx context.Context, near, far *process) (sample, error) {
	requests, err := requestsServed(ctx, near, far)
	nearCPU, nearErr := near.cpuTime()
	farCPU, farErr := far.cpuTime()
	return sample{requests: int64(requests), cpu: nearCPU + farCPU}, errors.Join(err, nearErr, farErr)
}
