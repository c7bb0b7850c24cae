package gateway

import (
	"context"
	"net/http"
	"time"

	"go.uber.org/zap"

	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/proxy"
	"replgate/internal/service"
	"replgate/internal/state"
)

const (
	// recordTimeout bounds the state's work for a call that the backend has carried out.
	recordTimeout = 30 * time.Second
	// strangerBatches is how many unauthenticated batch deletes are prepared at once, each key at the cost of a read.
	strangerBatches = 2
)

// watcher keeps the mover and the state in step with the calls to one backend.
type watcher struct {
	backend config.Backend
	service *service.Service
	// mover is nil when it is off.
	mover   *mover.Mover
	batches chan struct{}
	log     *zap.Logger
}

func newWatcher(backend config.Backend, rules *service.Service, log *zap.Logger) *watcher {
	return &watcher{
		backend: backend, service: rules, mover: rules.Mover(), batches: make(chan struct{}, strangerBatches),
		log: log.With(zap.String("backend", backend.Name)),
	}
}

func (w *watcher) at(bucket string) state.Bucket {
	return state.Bucket{Backend: w.backend.Name, Name: bucket}
}

// Watches implements proxy.Watcher.
func (w *watcher) Watches(call proxy.Seen) bool {
	if w.mover != nil && call.Name == "PutBucketVersioning" {
		_, ruled := w.mover.Versioned(w.at(call.Bucket))
		return ruled
	}
	return w.mover != nil && w.mover.Watches(w.at(call.Bucket))
}

// Begin implements proxy.Watcher.
func (w *watcher) Begin(ctx context.Context, call proxy.Seen) (proxy.Watch, error) {
	if call.Name == "PutBucketVersioning" {
		return nil, w.checkVersioning(ctx, call)
	}
	change := readChange(call)
	if call.Passed && len(change.intended) > 1 {
		select {
		case w.batches <- struct{}{}:
			defer func() { <-w.batches }()
		case <-ctx.Done():
			return nil, dialects.Errorf(dialects.IncompleteBody, "the request was given up before the backend answered")
		}
	}
	pending, err := w.mover.Begin(ctx, w.at(call.Bucket), change.intended)
	if err != nil {
		return nil, w.unrecorded(call.Bucket, err)
	}
	return &recording{watcher: w, bucket: call.Bucket, change: change, pending: pending}, nil
}

// Answering implements proxy.Watcher.
func (w *watcher) Answering(ctx context.Context, call proxy.Seen, answer *http.Response) error {
	switch call.Name {
	case "GetObject", "HeadObject":
		w.showStatus(ctx, call, answer.Header)
	case "ListObjectsV2", "ListObjectVersions":
		if call.Query.Has("metadata") {
			return hideListedMarks(answer)
		}
	case "DeleteBucket":
		if answer.StatusCode/100 == 2 {
			w.forget(ctx, call)
		}
	}
	return nil
}

// forget drops a deleted bucket's rules, so that a new bucket of its name starts with none.
func (w *watcher) forget(ctx context.Context, call proxy.Seen) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordTimeout)
	defer cancel()
	// MinIO may have taken a passed DELETE for a call that we don't know.
	if call.Passed && len(call.Query) > 0 && !w.isGone(ctx, call.Bucket) {
		return
	}
	if err := w.service.Forget(ctx, w.at(call.Bucket)); err != nil {
		w.log.Error("a deleted bucket's rules remain in the state", zap.String("bucket", call.Bucket), zap.Error(err))
	}
}

func (w *watcher) isGone(ctx context.Context, bucket string) bool {
	backend, err := w.service.BackendNamed(w.backend.Name)
	if err == nil {
		_, err = backend.Versioning(ctx, bucket)
	}
	return dialects.KindOf(err) == dialects.NoSuchBucket
}

func (w *watcher) unrecorded(bucket string, cause error) error {
	w.log.Error("a write can't be recorded for the mover", zap.String("bucket", bucket), zap.Error(cause))
	return stateFault{dialects.Errorf(dialects.BackendUnavailable,
		"the gateway can't record this change for replication, whether or not the backend has made it; send the request again")}
}

// recording is one change on its way into the mover's queue.
type recording struct {
	watcher *watcher
	bucket  string
	change  change
	pending *mover.Pending
}

// Done implements proxy.Watch.
func (r *recording) Done(ctx context.Context, answer http.Header, body []byte) (err error) {
	ctx, cancel := context.WithTimeout(ctx, recordTimeout)
	defer cancel()
	done, complete := r.change.outcome(answer, body)
	if len(done) > 0 {
		err = r.pending.Record(ctx, done)
	}
	if err == nil && !complete {
		err = r.watcher.mover.ScanSoon(ctx, r.watcher.at(r.bucket))
	}
	if err != nil {
		return r.watcher.unrecorded(r.bucket, err)
	}
	return nil
}

// End implements proxy.Watch.
func (r *recording) End() { r.pending.Abandon() }
