package objectstore

import (
	"context"
	"encoding/xml"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"replgate/internal/signature"
)

const tagCountHeader = "X-Amz-Tagging-Count"

type tagging struct {
	XMLName xml.Name `xml:"Tagging"`
	TagSet  struct {
		Tags []tag `xml:"Tag"`
	}
}

type tag struct{ Key, Value string }

func (b Bucket) taggingRequest(method, key, versionID string) request {
	query := b.versionQuery(versionID)
	query.Set("tagging", "")
	return request{method: method, key: key, query: query}
}

// Tags gives a version's tags. A store without tags has none.
func (b Bucket) Tags(ctx context.Context, key, versionID string) (map[string]string, error) {
	var document tagging
	_, err := b.fetch(ctx, b.taggingRequest(http.MethodGet, key, versionID), &document)
	if failure, ok := errors.AsType[*Error](err); ok && failure.Code == "NoSuchTagSet" || isUnsupported(err) {
		err = nil
	}
	if err != nil {
		return nil, err
	}
	tags := make(map[string]string, len(document.TagSet.Tags))
	for _, tag := range document.TagSet.Tags {
		tags[tag.Key] = tag.Value
	}
	return tags, nil
}

// SetTags replaces a replica's tags.
func (b Bucket) SetTags(ctx context.Context, key, versionID string, tags map[string]string) error {
	r := b.taggingRequest(http.MethodDelete, key, versionID)
	r.header = b.replicationHeader()
	if len(tags) > 0 || b.Store.habits.takesReplicas {
		var document tagging
		for _, name := range slices.Sorted(maps.Keys(tags)) {
			document.TagSet.Tags = append(document.TagSet.Tags, tag{name, tags[name]})
		}
		content, err := xml.Marshal(document)
		if err != nil {
			return err
		}
		r.method = http.MethodPut
		r.header.Set("Content-Type", "application/xml")
		r, _ = r.withContent(content)
	}
	_, err := b.call(ctx, r)
	return err
}

// countsNoTags reports whether a GET's headers prove that the object has no tags.
func (b Bucket) countsNoTags(header http.Header) bool {
	count := header.Get(tagCountHeader)
	_, counting := b.Store.countingTags.Load(b.Name)
	return count == "0" || count == "" && counting
}

// completeTags asks for an object's tags unless they are known. A store that counts tags does so
// only for callers who may read them, so its silence is trusted once it has answered such a call.
func (b Bucket) completeTags(ctx context.Context, object *Object) (err error) {
	if object.TagsKnown {
		return nil
	}
	if object.Tags, err = b.Tags(ctx, object.Key, object.ID); err != nil {
		return err
	}
	object.TagsKnown = true
	if b.Store.habits.countsTags || object.Header.Get(tagCountHeader) != "" || object.Header.Get("Server") == "MinIO" {
		b.Store.countingTags.Store(b.Name, true)
	}
	return nil
}

func parseTags(encoded string) (map[string]string, error) {
	if encoded == "" {
		return map[string]string{}, nil
	}
	values, err := url.ParseQuery(encoded)
	tags := make(map[string]string, len(values))
	for name := range values {
		tags[name] = values.Get(name)
	}
	return tags, err
}

func encodeTags(tags map[string]string) string {
	values := make(url.Values, len(tags))
	for name, value := range tags {
		values.Set(name, value)
	}
	return signature.EscapeQuery(values)
}
