package gateway

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"

	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/objectstore"
	"replgate/internal/proxy"
)

const (
	statusHeader  = "X-Amz-Replication-Status"
	statusReplica = "REPLICA"
	// maxListing fits 1,000 objects with all the metadata and tags that they may have.
	maxListing = 32 << 20
)

// statusOrder goes from the least to the most telling. Where the backend and the
// mover serve an object's destinations between them, the later of their two is shown.
var statusOrder = []string{"", mover.StatusCompleted, mover.StatusPending, mover.StatusFailed, statusReplica}

var listedMark = regexp.MustCompile(`(?i)<` + proxy.MarkHeader + `>[^<]*</` + proxy.MarkHeader + `>`)

// showStatus gives the answer to a read of an object its replication status, in place of the mover's mark.
func (w *watcher) showStatus(ctx context.Context, call proxy.Seen, answer http.Header) {
	if mark, marked := answer[proxy.MarkHeader]; marked {
		// A user's copy of a replica has its mark too, which doesn't fit there.
		version := objectstore.Version{Key: call.Key, ID: cmp.Or(answer.Get(versionHeader), objectstore.NullVersion), Size: objectSize(answer)}
		if objectstore.IsMarked(w.backend.Name, call.Bucket, version, mark[0]) {
			answer.Set(statusHeader, statusReplica)
		}
		delete(answer, proxy.MarkHeader)
	}
	if !w.Watches(call) || answer.Get(statusHeader) == statusReplica {
		return
	}
	status, err := w.mover.ObjectStatus(ctx, w.at(call.Bucket), call.Key, answer.Get(versionHeader))
	if err != nil {
		// The object can still be read, but the backend's word alone might claim too much.
		answer.Del(statusHeader)
		if ctx.Err() == nil {
			w.log.Warn("an object's replication status can't be read", zap.String("bucket", call.Bucket), zap.Error(err))
		}
	} else if slices.Index(statusOrder, status) > max(0, slices.Index(statusOrder, answer.Get(statusHeader))) {
		answer.Set(statusHeader, status)
	}
}

// objectSize is that of the whole object, even in the answer for a range.
func objectSize(answer http.Header) int64 {
	_, total, _ := strings.Cut(answer.Get("Content-Range"), "/")
	size, _ := strconv.ParseInt(cmp.Or(total, answer.Get("Content-Length")), 10, 64)
	return size
}

// hideListedMarks takes the mover's marks out of MinIO's listing with metadata.
func hideListedMarks(answer *http.Response) error {
	listing, err := io.ReadAll(io.LimitReader(answer.Body, maxListing+1))
	if err != nil || len(listing) > maxListing {
		return dialects.Errorf(dialects.BackendUnavailable, "the backend gave a broken answer; try again later")
	}
	_ = answer.Body.Close()
	listing = listedMark.ReplaceAll(listing, nil)
	answer.Body, answer.ContentLength = io.NopCloser(bytes.NewReader(listing)), int64(len(listing))
	answer.Header.Set("Content-Length", strconv.Itoa(len(listing)))
	return nil
}
