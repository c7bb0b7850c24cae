package minio

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"time"

	"replgate/dialects"
)

// signs is what MinIO tells of a target without a walk. They can say that a walk is out of date, but can't
// replace one: the counters start at zero with the server, never fall when a retry works, and leave deletes out.
type signs struct {
	target  target
	offline bool
	// busy says that some of the bucket's copies are queued or under way.
	busy bool
	// failures counts failed copies since booted.
	failures int64
	// booted is when the youngest of the servers started, by our clock.
	booted time.Time
}

type targetHealth struct {
	target
	Online   bool          `json:"isOnline"`
	Downtime time.Duration `json:"totalDowntime"`
}

type replicationMetrics struct {
	Current struct {
		Targets map[string]struct {
			Failed struct{ Totals struct{ Count int64 } }
		} `json:"Stats"`
		Queued struct{ Curr struct{ Count float64 } }
	} `json:"currStats"`
	Queues struct {
		Nodes []struct{ Uptime int64 }
	} `json:"queueStats"`
}

func (c *client) signs(ctx context.Context, bucket, arn string) (signs, error) {
	var targets []targetHealth
	list := call{method: http.MethodGet, admin: "list-remote-targets", bucket: bucket, query: url.Values{"type": {"replication"}}}
	if err := c.read(ctx, list, json.Unmarshal, &targets); err != nil {
		return signs{}, err
	}
	at := slices.IndexFunc(targets, func(t targetHealth) bool { return t.ARN == arn })
	if at < 0 {
		return signs{}, dialects.Errorf(dialects.NoSuchRule, "bucket %q no longer has the remote target of its rule", bucket)
	}
	var metrics replicationMetrics
	asked := time.Now()
	err := c.read(ctx, call{method: http.MethodGet, bucket: bucket, query: url.Values{"replication-metrics": {"2"}}}, json.Unmarshal, &metrics)
	found := signs{
		target: targets[at].target,
		// A target that MinIO hasn't checked yet isn't online either, but has no downtime.
		offline:  !targets[at].Online && targets[at].Downtime > 0,
		busy:     metrics.Current.Queued.Curr.Count > 0,
		failures: metrics.Current.Targets[arn].Failed.Totals.Count,
	}
	for _, node := range metrics.Queues.Nodes {
		if booted := asked.Add(-time.Duration(node.Uptime) * time.Second); booted.After(found.booted) {
			found.booted = booted
		}
	}
	return found, err
}
