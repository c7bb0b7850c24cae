package e2e

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"replgate/internal/miniotest"
)

const (
	loadWriters   = 4
	keysPerWriter = 3
	loadPause     = 25 * time.Millisecond
	loadTags      = "env=production&dept=finance"
	// contestedKey is written by all writers at once.
	contestedKey = "load/contested"
)

// writeLoad overwrites and deletes a few keys through gateways that may die, and
// remembers what they acknowledged. Each object that it writes has a size of its own.
type writeLoad struct {
	bucket string
	// endpoints are the gateways to write through.
	endpoints atomic.Pointer[[]string]
	sequence  atomic.Int64
	stop      func()

	mu sync.Mutex
	// acknowledged holds version IDs; kinds counts them by how they were written.
	acknowledged map[string]bool
	kinds        map[string]int
}

// startLoad has half its writers sign as a gateway user, and half pass through as the source's own.
func startLoad(t *testing.T, source *miniotest.Server, bucket string, through ...*gateway) *writeLoad {
	t.Helper()
	load := &writeLoad{bucket: bucket, acknowledged: map[string]bool{}, kinds: map[string]int{}}
	load.aimAt(through...)
	signers := []user{account("app"), {AccessKey: source.AccessKey, SecretKey: source.SecretKey}}
	stopping, stop := context.WithCancel(t.Context())
	var writers sync.WaitGroup
	for i := range loadWriters {
		w := loadWriter{writeLoad: load, id: i, signer: signers[i%2], random: rand.New(rand.NewPCG(1, uint64(i))), live: map[string]bool{}}
		writers.Go(func() {
			for turn := 0; stopping.Err() == nil; turn++ {
				if w.write(t.Context(), turn) != nil {
					time.Sleep(10 * loadPause) // A gateway that is starting needs the CPU.
				}
				time.Sleep(loadPause)
			}
		})
	}
	load.stop = func() { stop(); writers.Wait() }
	t.Cleanup(load.stop)
	return load
}

func (l *writeLoad) aimAt(gateways ...*gateway) {
	var endpoints []string
	for _, g := range gateways {
		endpoints = append(endpoints, g.endpoint())
	}
	l.endpoints.Store(&endpoints)
}

func (l *writeLoad) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.acknowledged)
}

// awaitWrites returns once so many more writes have been acknowledged.
func (l *writeLoad) awaitWrites(t *testing.T, more int) {
	t.Helper()
	goal := l.count() + more
	miniotest.Await(t, "writes to be acknowledged", func() bool { return l.count() >= goal })
}

func loadKey(writer, n int) string { return fmt.Sprintf("load/%d/%d é+", writer, n) }

func loadKeys() []string {
	keys := []string{contestedKey}
	for i := range loadWriters * keysPerWriter {
		keys = append(keys, loadKey(i/keysPerWriter, i%keysPerWriter))
	}
	return keys
}

// loadBody is the content of the object of a size.
func loadBody(size int64) []byte {
	word := fmt.Append(nil, size, ",")
	return bytes.Repeat(word, int(size)/len(word)+1)[:size]
}

type loadWriter struct {
	*writeLoad
	id     int
	signer user
	random *rand.Rand
	// live says whether a key's last write was an acknowledged object.
	live map[string]bool
}

func (w loadWriter) write(ctx context.Context, turn int) error {
	client, key := w.connect(), loadKey(w.id, w.random.IntN(keysPerWriter))
	kind, send := "put", w.put
	switch draw := w.random.IntN(10); {
	case draw < 2 && w.live[key]:
		kind, send = "delete", w.remove
	case draw == 9:
		key = contestedKey
	case turn%6 == 0:
		kind, send = "multipart", w.putInParts
	}
	version, err := send(ctx, client, key)
	w.live[key] = err == nil && kind != "delete"
	if err == nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.acknowledged[aws.ToString(version)] = true
		w.kinds[fmt.Sprint(kind, " passed through: ", w.signer.AccessKey != "app")]++
	}
	return err
}

func (w loadWriter) connect() *s3.Client {
	endpoints := *w.endpoints.Load()
	return s3.New(s3.Options{
		BaseEndpoint:               &endpoints[w.random.IntN(len(endpoints))],
		UsePathStyle:               true,
		Region:                     miniotest.Region,
		Credentials:                credentials.NewStaticCredentialsProvider(w.signer.AccessKey, w.signer.SecretKey, ""),
		HTTPClient:                 loopbackClient(),
		RetryMaxAttempts:           1,
		RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
	})
}

func (w loadWriter) put(ctx context.Context, client *s3.Client, key string) (version *string, err error) {
	out, err := client.PutObject(ctx, &s3.PutObjectInput{
		Bucket: &w.bucket, Key: &key, Tagging: new(loadTags), Body: bytes.NewReader(loadBody(w.sequence.Add(1))),
	})
	if err != nil {
		return nil, err
	}
	return out.VersionId, nil
}

func (w loadWriter) remove(ctx context.Context, client *s3.Client, key string) (marker *string, err error) {
	out, err := client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &w.bucket, Key: &key})
	if err != nil {
		return nil, err
	}
	return out.VersionId, nil
}

// putInParts mostly sends one small part, and now and then two.
func (w loadWriter) putInParts(ctx context.Context, client *s3.Client, key string) (version *string, err error) {
	const partSize = 5 << 20
	size := w.sequence.Add(1)
	if w.random.IntN(15) == 0 {
		size += partSize
	}
	upload, err := client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &w.bucket, Key: &key, Tagging: new(loadTags)})
	if err != nil {
		return nil, err
	}
	var parts types.CompletedMultipartUpload
	for body := bytes.NewBuffer(loadBody(size)); body.Len() > 0; {
		number := int32(len(parts.Parts) + 1)
		part, err := client.UploadPart(ctx, &s3.UploadPartInput{
			Bucket: &w.bucket, Key: &key, UploadId: upload.UploadId, PartNumber: &number, Body: bytes.NewReader(body.Next(partSize)),
		})
		if err != nil {
			return nil, err
		}
		parts.Parts = append(parts.Parts, types.CompletedPart{ETag: part.ETag, PartNumber: &number})
	}
	out, err := client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &w.bucket, Key: &key, UploadId: upload.UploadId, MultipartUpload: &parts,
	})
	if err != nil {
		return nil, err
	}
	return out.VersionId, nil
}
