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
}

// run streams the versions that some target lacks, and calls seen with the tally after each.
func (s survey) run(ctx context.Context, seen func(tally)) (backends.Progress, error) {
	// Without verbose, MinIO omits the targets that already have a version.
	query := url.Values{"verbose": {"true"}, "arn": {s.target.ARN}}
	asked := time.Now()
	response, err := s.client.open(ctx, call{method: http.MethodPost, admin: "replication/diff", bucket: s.bucket, query: query})
	if err != nil {
		return backends.Progress{}, err
	}
	defer func() { _ = response.Body.Close() }()
	// The walk began no earlier than this, by the clock that stamps the versions.
	answered, err := http.ParseTime(response.Header.Get("Date"))
	if err != nil {
		return backends.Progress{}, s.client.notMinIO()
	}
	t := tally{Progress: backends.Progress{CopiedBefore: answered.Add(-time.Since(asked)).Truncate(time.Millisecond)}}

	copying := copyingExisting(s.rules)
	for entries := json.NewDecoder(response.Body); ; {
		var v versionStatus
		switch err := entries.Decode(&v); {
		case errors.Is(err, io.EOF):
			return s.finish(ctx, t)
		case err != nil:
			return backends.Progress{}, s.client.unreachable(err)
		case v.Key == "":
			return backends.Progress{}, dialects.Errorf(dialects.BackendUnavailable, "backend %q could not list all of bucket %q; try again later", s.client.Name, s.bucket)
		}
		if err := s.count(ctx, &t, v, copying); err != nil {
			return backends.Progress{}, err
		}
		seen(t)
	}
}

func (s survey) finish(ctx context.Context, t tally) (backends.Progress, error) {
	if err := s.countPurges(ctx, &t); err != nil {
		return backends.Progress{}, err
	}
	switch {
	case len(copyingExisting(s.rules).Rules) == 0:
	case t.existingLeft == 0:
		t.Existing = 1
	default:
		// The diff has no copied versions to count, and the resync's count only scales the fraction.
		resync, err := s.client.lastResync(ctx, route{s.bucket, s.target.ARN})
		if err != nil {
			return backends.Progress{}, err
		}
		t.Existing = float64(resync.Copied) / float64(resync.Copied+t.existingLeft)
	}
	return t.Progress, nil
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
	if copied := t.note(v.Modified, status.Copy); existing && !copied {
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

// note counts a status, and reports whether it means done.
func (t *tally) note(modified time.Time, status string) bool {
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
	return false
}

// coversKey reports whether an enabled rule selects the key, given the right tags.
func coversKey(config translate.Config, key string) bool {
	return slices.ContainsFunc(config.Rules, func(r translate.Rule) bool {
		return !r.Disabled && slices.ContainsFunc(prefixesOf(r.Filter), func(prefix string) bool { return strings.HasPrefix(key, prefix) })
	})
}
