package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"replgate/backends/mover"
	"replgate/internal/state"
	"replgate/translate"
)

// maxFailing is how many failing objects are listed for a bucket.
const maxFailing = 100

// failingObject is one that the mover has tried to replicate, and couldn't. Without a Key it is a scan.
type failingObject struct {
	Key         string                `json:"key"`
	VersionID   string                `json:"versionId,omitempty"`
	Destination translate.Destination `json:"destination"`
	Attempts    int                   `json:"attempts"`
	Since       time.Time             `json:"since"`
	Error       string                `json:"error"`
}

// addFailures asks the mover, if it is on, about the report's buckets.
func (r *statusReport) addFailures(ctx context.Context, from *mover.Mover) {
	if from == nil {
		return
	}
	for i := range r.Buckets {
		bucket := &r.Buckets[i]
		failures, err := from.Failures(ctx, state.Bucket{Backend: bucket.Backend, Name: bucket.Bucket}, maxFailing+1)
		if err != nil {
			r.Errors = append(r.Errors, statusError{Backend: bucket.Backend, Bucket: bucket.Bucket, Error: err.Error()})
		}
		bucket.MoreFailing = len(failures) > maxFailing
		for _, failure := range failures[:min(len(failures), maxFailing)] {
			bucket.Failing = append(bucket.Failing, failingObject{
				Key: failure.Key, VersionID: failure.VersionID, Destination: failure.Destination,
				Attempts: failure.Attempts, Since: failure.Since.UTC(), Error: failure.Error,
			})
		}
	}
}

func printFailures(to io.Writer, bucket bucketStatus) {
	for _, object := range bucket.Failing {
		name := fmt.Sprintf("%q", object.Key)
		if object.Key == "" {
			name = "the scan for objects to copy"
		} else if object.VersionID != "" {
			name += " version " + object.VersionID
		}
		printLine(to, "  failing: %s to %s, %s since %s: %s", name, object.Destination,
			count(object.Attempts, "attempt", "attempts"), object.Since.Format(time.RFC3339), object.Error)
	}
	if bucket.MoreFailing {
		printLine(to, "  only the first %d failing objects are shown", maxFailing)
	}
	if slices.ContainsFunc(bucket.Failing, func(object failingObject) bool { return object.Key != "" }) {
		printLine(to, "  once the cause is fixed, run: replgate retry %s/%s", bucket.Backend, bucket.Bucket)
	}
}
