package main

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
)

// copyBucket is the destination of every copy.
const copyBucket = "copy"

// farBackend has the type s3, which leaves no way but the mover's.
const farBackend = `  - {name: far, type: s3, endpoint: "http://%s", access_key: %s, secret_key: %s, buckets: [` + copyBucket + `]}
default_backend: minio
`

const moverRule = `<ReplicationConfiguration><Rule><ID>bench</ID><Action>PUT</Action>
<Destination><Bucket>` + copyBucket + `</Bucket><Location>far</Location></Destination>
<HistoricalObjectReplication>enabled</HistoricalObjectReplication></Rule></ReplicationConfiguration>`

// withDestination runs work with a new MinIO, checks that all of d arrived there, and frees its room.
func (l *lab) withDestination(ctx context.Context, d dataset, work func(far *process) error) error {
	far, err := l.startMinIO(ctx)
	if err != nil {
		return err
	}
	client := clientOf(far, l.root)
	if err := makeVersioned(ctx, client, copyBucket); err != nil {
		return err
	}
	if err := work(far); err != nil {
		return err
	}
	err = d.verify(ctx, client, copyBucket)
	far.stop()
	return errors.Join(err, os.RemoveAll(far.dir))
}

// A mover is a gateway with a second backend, and the client that gives it rules.
type mover struct {
	*process
	client *oss.Client
}

func (l *lab) startMover(ctx context.Context, far *process) (mover, error) {
	gateway, err := l.startGatewayWith(ctx, fmt.Sprintf(farBackend, far.address, l.root.access, l.root.secret))
	if err != nil {
		return mover{}, err
	}
	client, err := oss.New("http://"+gateway.address, l.user.access, l.user.secret)
	return mover{gateway, client}, err
}

// backfill sets the rule, and returns when the gateway says that the existing objects are copied.
func (m mover) backfill(ctx context.Context, d dataset) error {
	if err := m.client.PutBucketReplication(d.bucket, moverRule); err != nil {
		return err
	}
	const standstill = 2 * time.Minute
	start := time.Now()
	for reached, since := 0.0, start; time.Since(since) < standstill; {
		answer, err := m.client.GetBucketReplicationProgress(d.bucket, "bench")
		if err != nil {
			return err
		}
		var progress struct {
			Existing float64 `xml:"Rule>Progress>HistoricalObject"`
		}
		if err := xml.Unmarshal([]byte(answer), &progress); err != nil || progress.Existing == 1 {
			return err
		}
		if progress.Existing > reached {
			reached, since = progress.Existing, time.Now()
		}
		// Asking costs the gateway and MinIO time, so it is rare until the end is near.
		wait := time.Duration(float64(time.Since(start)) * (1 - reached) / 8)
		if err := pause(ctx, min(max(wait, 25*time.Millisecond), 500*time.Millisecond)); err != nil {
			return err
		}
	}
	output, _ := os.ReadFile(m.log)
	return fmt.Errorf("the backfill stood still for %s:\n%.4000s", standstill, output)
}

// stateBytes stops the gateway, which folds the database's log in, and gives the size of its state.
func (m mover) stateBytes() (total float64, err error) {
	m.stop()
	files, err := filepath.Glob(filepath.Join(m.dir, "state.db*"))
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return 0, err
		}
		total += float64(info.Size())
	}
	return total, err
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}

// requestsServed is the number of S3 calls that MinIO servers have counted.
func requestsServed(ctx context.Context, servers ...*process) (total float64, err error) {
	for _, server := range servers {
		page, err := fetch(ctx, server.address, "/minio/metrics/v3/api/requests")
		if err != nil {
			return 0, err
		}
		count, err := sumOf(page, "minio_api_requests_total")
		if err != nil {
			return 0, err
		}
		total += count
	}
	return total, nil
}
