package minio

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"replgate/translate"
)

const (
	firstResyncPoll = 100 * time.Millisecond
	lastResyncPoll  = 30 * time.Second
	// briefResync is how long a change waits for a resync that has just begun,
	// so that a small bucket's are all under way when the change is answered.
	briefResync     = 5 * time.Second
	briefResyncPoll = 10 * time.Millisecond
	// resyncAttempts bounds the failures in a row before a waiting resync is left to MinIO's scanner.
	resyncAttempts = 12
)

type route struct{ bucket, arn string }

// resyncs starts copies of existing objects, one at a time for a bucket. MinIO
// can't cancel one, and it starts one by writing without a lock to a map that
// the bucket's running ones write to, which can crash the server.
type resyncs struct {
	client *client
	// starting holds a *sync.Mutex by bucket, which keeps two goroutines from both finding it idle.
	starting sync.Map
	// madeUp holds, by bucket, the digest of the last change whose resyncs Settle has started.
	madeUp sync.Map

	mu sync.Mutex
	// waiting counts the requests of each route that has a goroutine waiting.
	waiting map[route]int
}

func newResyncs(c *client) *resyncs { return &resyncs{client: c, waiting: map[route]int{}} }

// startWhereGrown takes rules with ARNs as locations.
func (r *resyncs) startWhereGrown(ctx context.Context, bucket string, before, after translate.Config) error {
	patience := time.Now().Add(briefResync)
	for _, d := range after.Destinations() {
		if !after.To(d).AsksForMoreExisting(before.To(d)) {
			continue
		}
		to := route{bucket, d.Location}
		started, running, err := r.start(ctx, to)
		for running.ARN != to.arn && time.Since(running.Began) < briefResync && time.Now().Before(patience) {
			time.Sleep(briefResyncPoll)
			started, running, err = r.start(ctx, to)
		}
		if err != nil {
			return about(firstRule(copyingExisting(after.To(d))), err)
		}
		if !started {
			r.enqueue(context.WithoutCancel(ctx), to)
		}
	}
	return nil
}

// start begins a resync unless the bucket has one running, which it then gives.
// A running one for the same target may have passed keys that are selected now.
func (r *resyncs) start(ctx context.Context, to route) (started bool, running resyncStatus, err error) {
	found, _ := r.starting.LoadOrStore(to.bucket, new(sync.Mutex))
	turn := found.(*sync.Mutex)
	turn.Lock()
	defer turn.Unlock()
	all, err := r.client.resyncsOf(ctx, to.bucket)
	if err != nil {
		return false, running, err
	}
	if at := slices.IndexFunc(all, resyncStatus.running); at >= 0 {
		return false, all[at], nil
	}
	query := url.Values{"replication-reset": {""}, "arn": {to.arn}, "reset-id": {rand.Text()}}
	_, err = r.client.do(ctx, call{method: http.MethodPut, bucket: to.bucket, query: query})
	// MinIO has no code of its own for one that began in between.
	if codeOf(err) == "BadRequest" {
		return false, running, nil
	}
	return err == nil, running, err
}

// resyncStatus is zero where there has been no resync.
type resyncStatus struct {
	ARN   string    `json:"arn"`
	State string    `json:"resyncStatus"`
	Began time.Time `json:"startTime"`
	// Copied may lag behind.
	Copied int64 `json:"replicationCount"`
}

func (s resyncStatus) running() bool { return s.State == "Pending" || s.State == "Ongoing" }

// resyncsOf gives the last resync of each of a bucket's targets.
func (c *client) resyncsOf(ctx context.Context, bucket string) ([]resyncStatus, error) {
	var answer struct{ Target []resyncStatus }
	query := url.Values{"replication-reset-status": {""}}
	err := c.read(ctx, call{method: http.MethodGet, bucket: bucket, query: query}, json.Unmarshal, &answer)
	return answer.Target, err
}

func (c *client) lastResync(ctx context.Context, to route) (resyncStatus, error) {
	all, err := c.resyncsOf(ctx, to.bucket)
	if at := slices.IndexFunc(all, func(s resyncStatus) bool { return s.ARN == to.arn }); at >= 0 {
		return all[at], err
	}
	return resyncStatus{}, err
}

func (r *resyncs) enqueue(ctx context.Context, to route) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.waiting[to]++; r.waiting[to] == 1 {
		go r.serve(ctx, to)
	}
}

// serve starts resyncs until one has begun after the route's last request.
func (r *resyncs) serve(ctx context.Context, to route) {
	for served := 0; ; {
		r.mu.Lock()
		requests := r.waiting[to]
		if requests == served {
			delete(r.waiting, to)
			r.mu.Unlock()
			return
		}
		r.mu.Unlock()
		r.startInTurn(ctx, to)
		served = requests
	}
}

func (r *resyncs) startInTurn(ctx context.Context, to route) {
	for pause, failures := firstResyncPoll, 0; failures < resyncAttempts; pause = min(pause*3/2, lastResyncPoll) {
		time.Sleep(pause)
		rules, _, err := r.client.rules(ctx, to.bucket)
		if err == nil {
			wanted := where(copyingExisting(rules), func(r translate.Rule) bool { return r.Destination.Location == to.arn })
			if len(wanted.Rules) == 0 {
				return
			}
			var started bool
			if started, _, err = r.start(ctx, to); started {
				return
			}
		}
		if failures++; err == nil {
			failures = 0
		}
	}
}
