package minio

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"sync"
	"time"

	"replgate/translate"
)

const (
	firstResyncPoll = 100 * time.Millisecond
	lastResyncPoll  = 30 * time.Second
	// resyncAttempts bounds the failures in a row before a waiting resync is left to MinIO's scanner.
	resyncAttempts = 12
)

type route struct{ bucket, arn string }

// resyncs starts copies of existing objects. MinIO runs one at a time for a
// target and can't cancel it, so another one waits here for its turn.
type resyncs struct {
	client *client

	mu sync.Mutex
	// waiting counts the requests of each route that has a goroutine waiting.
	waiting map[route]int
}

func newResyncs(c *client) *resyncs { return &resyncs{client: c, waiting: map[route]int{}} }

// startWhereGrown takes rules with ARNs as locations.
func (r *resyncs) startWhereGrown(ctx context.Context, bucket string, before, after translate.Config) error {
	for _, d := range after.Destinations() {
		if !grows(before.To(d), after.To(d)) {
			continue
		}
		to := route{bucket, d.Location}
		started, err := r.start(ctx, to)
		if err != nil {
			return about(firstRule(copyingExisting(after.To(d))), err)
		}
		if !started {
			r.enqueue(context.WithoutCancel(ctx), to)
		}
	}
	return nil
}

// start reports false if a resync is running, which may have passed keys that are selected now.
func (r *resyncs) start(ctx context.Context, to route) (bool, error) {
	if last, err := r.client.lastResync(ctx, to); last.running() || err != nil {
		return false, err
	}
	query := url.Values{"replication-reset": {""}, "arn": {to.arn}, "reset-id": {rand.Text()}}
	_, err := r.client.do(ctx, call{method: http.MethodPut, bucket: to.bucket, query: query})
	// MinIO has no code of its own for one that began in between.
	if codeOf(err) == "BadRequest" {
		return false, nil
	}
	return err == nil, err
}

// resyncStatus is zero where there has been no resync.
type resyncStatus struct {
	State string `json:"resyncStatus"`
	// Copied may lag behind.
	Copied int64 `json:"replicationCount"`
}

func (s resyncStatus) running() bool { return s.State == "Pending" || s.State == "Ongoing" }

func (c *client) lastResync(ctx context.Context, to route) (resyncStatus, error) {
	var answer struct{ Target []resyncStatus }
	query := url.Values{"replication-reset-status": {""}, "arn": {to.arn}}
	err := c.read(ctx, call{method: http.MethodGet, bucket: to.bucket, query: query}, json.Unmarshal, &answer)
	if err != nil || len(answer.Target) == 0 {
		return resyncStatus{}, err
	}
	return answer.Target[0], nil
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
			if started, err = r.start(ctx, to); started {
				return
			}
		}
		if failures++; err == nil {
			failures = 0
		}
	}
}
