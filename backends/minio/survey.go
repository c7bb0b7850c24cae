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
	existing, existingCopied int64
}

// run streams the bucket's versions, and calls seen with the tally after each.
func (s survey) run(ctx context.Context, seen func(tally)) (backends.Progress, error) {
	// Without verbose, MinIO omits a copied version whose delete is pending, or that only another target has.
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
			t.Existing = t.fraction(len(copying.Rules) > 0)
			return t.Progress, nil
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

func (s survey) count(ctx context.Context, t *tally, v versionStatus, copying translate.Config) error {
	if !coversKey(s.rules, v.Key) {
		return nil
	}
	status := v.Targets[s.target.ARN]
	if status.Delete != "" {
		t.note(v, status.Delete)
		return nil
	}
	existing := coversKey(copying, v.Key) && (s.target.LastResync.IsZero() || v.Modified.Before(s.target.LastResync))
	if status.Copy == "" {
		var err error
		if existing, err = s.awaited(ctx, v, copying); err != nil || !existing {
			return err
		}
	}
	if copied := t.note(v, status.Copy); existing {
		t.existing++
		if copied {
			t.existingCopied++
		}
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
func (t *tally) note(v versionStatus, status string) bool {
	switch status {
	case "COMPLETED", "COMPLETE", "REPLICA":
		return true
	case "FAILED":
		t.Failed++
	default:
		t.Pending++
	}
	// A delete or a change of tags has no time of its own, but is no older than its version.
	if v.Modified.Before(t.CopiedBefore) {
		t.CopiedBefore = v.Modified
	}
	return false
}

func (t *tally) fraction(asked bool) float64 {
	switch {
	case !asked:
		return 0
	case t.existing == 0:
		return 1
	default:
		return float64(t.existingCopied) / float64(t.existing)
	}
}

// coversKey reports whether an enabled rule selects the key, given the right tags.
func coversKey(config translate.Config, key string) bool {
	return slices.ContainsFunc(config.Rules, func(r translate.Rule) bool {
		return !r.Disabled && slices.ContainsFunc(prefixesOf(r.Filter), func(prefix string) bool { return strings.HasPrefix(key, prefix) })
	})
}
