package objectstore

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
)

// Object is what a HEAD or GET says of a version. Version.Details is nil, and Latest false.
type Object struct {
	Version
	Details
	// TagsKnown says that Tags is the truth; otherwise ask Bucket.Tags. Always true in Copy's hook.
	TagsKnown bool
	Header    http.Header
}

// Head describes a version, or the current one if versionID is empty. A marker is ErrNotFound.
func (b Bucket) Head(ctx context.Context, key, versionID string) (Object, error) {
	object, _, err := b.open(ctx, http.MethodHead, key, versionID)
	return object, err
}

// open gives a GET's body too, for the caller to close.
func (b Bucket) open(ctx context.Context, method, key, versionID string) (Object, io.ReadCloser, error) {
	if key == "" {
		return Object{}, nil, b.errorf(ErrRefused, "the key is empty")
	}
	header := http.Header{}
	if b.Store.habits.joinsMD5s {
		header.Set("X-Amz-Checksum-Mode", "ENABLED")
	}
	if b.Store.habits.listsDetails {
		header.Set("X-Amz-Tagging-Directive", "ACCESS")
	}
	response, err := b.send(ctx, request{method: method, key: key, query: b.versionQuery(versionID), header: header})
	if err != nil {
		if method == http.MethodHead {
			err = b.explain(ctx, err, key, versionID)
		}
		return Object{}, nil, err
	}
	object, err := b.describe(key, versionID, response)
	if err != nil || method == http.MethodHead {
		_ = response.Body.Close()
		return object, nil, err
	}
	object.TagsKnown = object.TagsKnown || b.countsNoTags(object.Header)
	return object, response.Body, nil
}

// explain asks with a GET why a HEAD failed: its 404 may be for the key or for the bucket.
func (b Bucket) explain(ctx context.Context, err error, key, versionID string) error {
	failure, ok := errors.AsType[*Error](err)
	if !ok || failure.Code != "" || failure.Status/100 != 4 || errors.Is(err, ErrNotFound) {
		return err
	}
	_, cause := b.call(ctx, request{method: http.MethodGet, key: key, query: b.versionQuery(versionID)})
	return cmp.Or(cause, err)
}

func (b Bucket) describe(key, versionID string, response *http.Response) (Object, error) {
	header := response.Header
	modified, err := http.ParseTime(header.Get("Last-Modified"))
	if err != nil || response.ContentLength < 0 || response.StatusCode != http.StatusOK {
		return Object{}, b.brokenAnswer("it lacks the object's time or length")
	}
	answered := header.Get("X-Amz-Version-Id")
	if versionID != "" && answered != "" && answered != versionID {
		return Object{}, b.errorf(ErrUnavailable, "the store gave the version %.80q when asked for %.80q", answered, versionID)
	}
	object := Object{Header: header, Version: Version{
		Key: key, ID: cmp.Or(versionID, answered, NullVersion), Modified: modified,
		Size: response.ContentLength, ETag: etagIn(header),
	}}
	object.Details = b.provenance(object.Version, header.Get(markHeader), header.Get(statusHeader))
	if tags := header.Get("X-Amz-Tagging"); b.Store.habits.listsDetails && (tags != "" || header.Get(tagCountHeader) == "") {
		if object.Tags, err = parseTags(tags); err != nil {
			return Object{}, b.brokenAnswer(err)
		}
		object.TagsKnown = true
	}
	return object, nil
}

func etagIn(header http.Header) string { return strings.Trim(header.Get("Etag"), `"`) }
