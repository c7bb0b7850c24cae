package minio

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

// survey measures the progress to one target from the status that MinIO keeps
// with each version. Its counters won't do: they start at zero with the server.
type survey struct {
	client *client
	// peer holds the destination, or is nil if that is no configured backend.
	peer   *client
	bucket string
	target target
	// rules are those to the target.
	rules translate.Config
}

// versionStatus is one entry of MinIO's replication diff.
type versionStatus struct {
	Key      string    `json:"object"`
	ID       string    `json:"versionId"`
	Modified time.Time `json:"lastModified"`
	Marker   bool      `json:"deletemarker"`
	Targets  map[string]struct {
		Copy   string `json:"rStatus"`
		Delete string `json:"drStatus"`
	} `json:"targets"`
}

// tally is what a survey has seen so far.
type tally struct {
	backends.Progress
	existingLeft int64
	// began is when the walk did, by the clock that stamps the versions.
	began time.Time
	// oldest is the uncopied version that has waited longest, with the time since when.
	// One that is deleted for good has no key here, since the diff can't be asked about it.
	oldest listedVersion
}

// diff streams the versions under a prefix that the target lacks, for as long as visit wants more.
// It first calls begin with a time, by MinIO's clock, before which the walk didn't start.
func (s survey) diff(ctx context.Context, prefix string, begin func(time.Time), visit func(versionStatus) (more bool, err error)) error {
	// Without verbose, MinIO omits the targets that already have a version.
	query := url.Values{"verbose": {"true"}, "arn": {s.target.ARN}, "prefix": {prefix}}
	asked := time.Now()
	response, err := s.client.open(ctx, call{method: http.MethodPost, admin: "replication/diff", bucket: s.bucket, query: query})
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	answered, err := http.ParseTime(response.Header.Get("Date"))
	if err != nil {
		return s.client.notMinIO()
	}
	begin(answered.Add(-time.Since(asked)).Truncate(time.Millisecond))
	for entries := json.NewDecoder(response.Body); ; {
		var v versionStatus
		switch err := entries.Decode(&v); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return s.client.unreachable(err)
		case v.Key == "":
			return dialects.Errorf(dialects.BackendUnavailable, "backend %q could not list all of bucket %q; try again later", s.client.Name, s.bucket)
		}
		if more, err := visit(v); err != nil || !more {
			return err
		}
	}
}

// run walks the whole bucket, and calls seen with the tally after each version that the target lacks.
func (s survey) run(ctx context.Context, seen func(tally)) (t tally, err error) {
	copying := copyingExisting(s.rules)
	err = s.diff(ctx, "", func(began time.Time) { t.began, t.CopiedBefore = began, began }, func(v versionStatus) (bool, error) {
		err := s.count(ctx, &t, v, copying)
		seen(t)
		return true, err
	})
	if err == nil {
		err = s.finish(ctx, &t)
	}
	return t, err
}

// stillLacks asks about one version that a walk found uncopied.
func (s survey) stillLacks(ctx context.Context, u listedVersion) (bool, error) {
	var t tally
	err := s.diff(ctx, u.Key, func(time.Time) {}, func(v versionStatus) (bool, error) {
		if v.Key != u.Key || v.ID != u.ID {
			return v.Key == u.Key, nil
		}
		return false, s.count(ctx, &t, v, copyingExisting(s.rules))
	})
	return t.Pending+t.Failed > 0, err
}

func (s survey) finish(ctx context.Context, t *tally) error {
	if err := s.countPurges(ctx, t); err != nil {
		return err
	}
	switch {
	case len(copyingExisting(s.rules).Rules) == 0:
	case t.existingLeft == 0:
		t.Existing = 1
	default:
		// The diff has no copied versions to count, and the resync's count only scales the fraction.
		resync, err := s.client.lastResync(ctx, route{s.bucket, s.target.ARN})
		if err != nil {
			return err
		}
		t.Existing = float64(resync.Copied) / float64(resync.Copied+t.existingLeft)
	}
	return nil
}

func (s survey) count(ctx context.Context, t *tally, v versionStatus, copying translate.Config) error {
	if !coversKey(s.rules, v.Key) {
		return nil
	}
	status := v.Targets[s.target.ARN]
	if status.Delete != "" {
		return nil // countPurges finds it.
	}
	existing := coversKey(copying, v.Key) && (s.target.LastResync.IsZero() || v.Modified.Before(s.target.LastResync))
	if status.Copy == "" {
		var err error
		if existing, err = s.awaited(ctx, v, copying); err != nil || !existing {
			return err
		}
	}
	waiting := listedVersion{Key: v.Key, ID: v.ID, Modified: v.Modified}
	// An existing object has waited only since it was asked for.
	if existing && status.Copy == "" && s.target.LastResync.After(v.Modified) {
		waiting.Modified = s.target.LastResync
	}
	if copied := t.noteWaiting(v.Modified, status.Copy, waiting); existing && !copied {
		t.existingLeft++
	}
	return nil
}

// awaited reports whether a version that MinIO hasn't tried yet is to be copied as an existing one.
func (s survey) awaited(ctx context.Context, v versionStatus, copying translate.Config) (bool, error) {
	object := translate.Object{Key: v.Key}
	switch {
	case v.Marker:
		return acts(copying, translate.DeleteVersion, object), nil
	case acts(copying, translate.ExistingObject, object):
		return true, nil
	case !coversKey(copying, v.Key):
		return false, nil
	}
	var tagging struct {
		Tags []translate.Tag `xml:"TagSet>Tag"`
	}
	query := url.Values{"tagging": {""}, "versionId": {v.versionID()}}
	err := s.client.read(ctx, call{method: http.MethodGet, bucket: s.bucket, key: v.Key, query: query}, xml.Unmarshal, &tagging)
	if slices.Contains([]string{"NoSuchKey", "NoSuchVersion", "MethodNotAllowed"}, codeOf(err)) {
		return false, nil // It was deleted meanwhile.
	}
	object.Tags = tagging.Tags
	return acts(copying, translate.ExistingObject, object), err
}

func (v versionStatus) versionID() string {
	if v.ID == "" {
		return "null"
	}
	return v.ID
}

// note counts the status of a delete of a version.
func (t *tally) note(modified time.Time, status string) {
	t.noteWaiting(modified, status, listedVersion{Modified: modified})
}

// noteWaiting counts a status, and reports whether it means done.
func (t *tally) noteWaiting(modified time.Time, status string, waiting listedVersion) bool {
	switch status {
	case "COMPLETED", "COMPLETE", "REPLICA":
		return true
	case "FAILED":
		t.Failed++
	default:
		t.Pending++
	}
	// A delete or a change of tags has no time of its own, but is no older than its version.
	if modified.Before(t.CopiedBefore) {
		t.CopiedBefore = modified
	}
	if t.oldest.Modified.IsZero() || waiting.Modified.Before(t.oldest.Modified) {
		t.oldest = waiting
	}
	return false
}

// coversKey reports whether an enabled rule selects the key, given the right tags.
func coversKey(config translate.Config, key string) bool {
	return slices.ContainsFunc(config.Rules, func(r translate.Rule) bool {
		return !r.Disabled && slices.ContainsFunc(r.Filter.Roots(), func(prefix string) bool { return strings.HasPrefix(key, prefix) })
	})
}
