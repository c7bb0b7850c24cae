package minio

import (
	"context"
	"encoding/xml"
	"iter"
	"net/http"
	"net/url"
	"time"

	"replgate/dialects"
	"replgate/translate"
)

// countPurges adds the deletes of versions that haven't reached the destination.
// MinIO hides such a version from its diff and its listings, and shows it only
// to a HEAD by ID. So the IDs come from what the destination has and the source doesn't list.
func (s survey) countPurges(ctx context.Context, t *tally) error {
	purging := where(s.rules, func(r translate.Rule) bool { return r.Deletes.Has(translate.DeleteVersions) })
	if len(purging.Rules) == 0 {
		return nil
	}
	if s.peer == nil {
		t.CopiedBefore = time.Time{}
		return nil
	}
	next, stop := iter.Pull2(s.client.versions(ctx, s.bucket))
	defer stop()
	source, sourceErr, more := next()
	var key string
	listed := map[string]bool{}
	for replica, err := range s.peer.versions(ctx, s.target.Bucket) {
		if err != nil {
			// What the source knows still holds, but no time can be vouched for.
			t.CopiedBefore = time.Time{}
			break
		}
		if replica.Key != key {
			key = replica.Key
			clear(listed)
		}
		for ; more && sourceErr == nil && source.Key <= key; source, sourceErr, more = next() {
			if source.Key == key {
				listed[source.ID] = true
			}
		}
		if sourceErr != nil {
			return sourceErr
		}
		if listed[replica.ID] || !coversKey(purging, key) {
			continue
		}
		status, err := s.client.purgeStatus(ctx, s.bucket, replica)
		if err != nil {
			return err
		}
		if status != "" {
			t.note(replica.Modified, status)
		}
	}
	return nil
}

// listedVersion is a version or a delete marker.
type listedVersion struct {
	Key      string
	ID       string    `xml:"VersionId"`
	Modified time.Time `xml:"LastModified"`
}

// versions yields a bucket's versions in the order of their keys, a page at a time.
func (c *client) versions(ctx context.Context, bucket string) iter.Seq2[listedVersion, error] {
	return func(yield func(listedVersion, error) bool) {
		query := url.Values{"versions": {""}, "encoding-type": {"url"}}
		for {
			var page struct {
				IsTruncated bool
				NextKey     string          `xml:"NextKeyMarker"`
				NextID      string          `xml:"NextVersionIdMarker"`
				Entries     []listedVersion `xml:",any"`
			}
			if err := c.read(ctx, call{method: http.MethodGet, bucket: bucket, query: query}, xml.Unmarshal, &page); err != nil {
				yield(listedVersion{}, err)
				return
			}
			for _, v := range page.Entries {
				if v.Key = unescape(v.Key); v.Key != "" && !yield(v, nil) {
					return
				}
			}
			if !page.IsTruncated {
				return
			}
			query.Set("key-marker", unescape(page.NextKey))
			query.Set("version-id-marker", page.NextID)
		}
	}
}

func unescape(key string) string {
	if plain, err := url.QueryUnescape(key); err == nil {
		return plain
	}
	return key
}

// purgeStatus is empty unless the version is deleted and that is still being repeated.
func (c *client) purgeStatus(ctx context.Context, bucket string, v listedVersion) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	response, err := c.send(ctx, call{method: http.MethodHead, bucket: bucket, key: v.Key, query: url.Values{"versionId": {v.ID}}})
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	if status := response.StatusCode; status == http.StatusForbidden || status == http.StatusTooManyRequests || status >= http.StatusInternalServerError {
		return "", dialects.Errorf(dialects.BackendUnavailable, "backend %q answered %d about a version in bucket %q; check the backend's rights, or try again later", c.Name, status, bucket)
	}
	return response.Header.Get("X-Minio-Replication-Delete-Status"), nil
}
