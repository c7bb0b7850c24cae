package e2e

import (
	"errors"
	"net/http"
	"strings"

	"github.com/aliyun/aliyun-oss-go-sdk/oss"
)

// ossObjects is aliyun-oss-go-sdk, which checks the CRC64 of an upload by default.
type ossObjects struct{ client *oss.Client }

func ossError(err error) error {
	if refusal, ok := errors.AsType[oss.ServiceError](err); ok {
		return vendorError{refusal.StatusCode, refusal.Code, refusal.Message, refusal.RequestID}
	}
	return err
}

func (o ossObjects) bucket(name string) oss.Bucket {
	return oss.Bucket{Client: *o.client, BucketName: name}
}

func ossOptions(header fields, version string, more ...oss.Option) []oss.Option {
	for name, value := range header {
		if value != "" {
			more = append(more, oss.SetHeader(http.CanonicalHeaderKey(name), value))
		}
	}
	if version != "" {
		more = append(more, oss.VersionId(version))
	}
	return more
}

func ossTagging(tags map[string]string) (tagging oss.Tagging) {
	for key, value := range tags {
		tagging.Tags = append(tagging.Tags, oss.Tag{Key: key, Value: value})
	}
	return tagging
}

// ossDescribed leaves the spelling of tags to the SDK.
func ossDescribed(d description, more ...oss.Option) []oss.Option {
	tagging := oss.SetTagging(ossTagging(d.Tags))
	d.Tags = nil
	return ossOptions(d.headers("x-oss-"), "", append(more, tagging)...)
}

func (o ossObjects) put(at objectRef, body string, d description) (written, error) {
	var header http.Header
	err := o.bucket(at.bucket).PutObject(at.key, strings.NewReader(body), ossDescribed(d, oss.GetResponseHeader(&header))...)
	return written{oss.GetVersionId(header), header.Get("ETag")}, ossError(err)
}

func (o ossObjects) get(at objectRef, when conditions) (fetched, error) {
	var header http.Header
	body, err := o.bucket(at.bucket).GetObject(at.key, ossOptions(fields{
		"Range": when.byteRange, "If-Match": when.match, "If-None-Match": when.noneMatch,
		"If-Modified-Since": httpDate(when.modifiedSince), "If-Unmodified-Since": httpDate(when.unmodifiedSince),
	}, at.version, oss.GetResponseHeader(&header))...)
	// The SDK has no type for this answer.
	if err != nil && strings.Contains(err.Error(), "service returned 304") {
		return fetched{}, vendorError{status: http.StatusNotModified, requestID: oss.GetRequestId(header)}
	}
	if err != nil {
		return fetched{}, ossError(err)
	}
	return fetchedFrom(header, "x-oss-", body)
}

func (o ossObjects) remove(at objectRef) (removal, error) {
	var header http.Header
	err := o.bucket(at.bucket).DeleteObject(at.key, ossOptions(nil, at.version, oss.GetResponseHeader(&header))...)
	return removal{oss.GetVersionId(header), oss.GetDeleteMark(header)}, ossError(err)
}

func (o ossObjects) removeAll(bucket string, keys []string) ([]string, error) {
	out, err := o.bucket(bucket).DeleteObjects(keys)
	return out.DeletedObjects, ossError(err)
}

func (o ossObjects) copy(from, to objectRef, how copying) error {
	options := ossOptions(fields{"x-oss-copy-source-if-match": how.ifMatch}, from.version)
	if d := how.replace; d != nil {
		options = ossDescribed(*d, append(options, oss.MetadataDirective(oss.MetaReplace))...)
		if d.Tags != nil {
			options = append(options, oss.TaggingDirective(oss.TaggingReplace))
		}
	}
	_, err := o.bucket(to.bucket).CopyObjectFrom(from.bucket, from.key, to.key, options...)
	return ossError(err)
}

func (o ossObjects) assemble(from objectRef, first, last int64, tail string, to objectRef, d description) error {
	bucket := o.bucket(to.bucket)
	upload, err := bucket.InitiateMultipartUpload(to.key, ossDescribed(d)...)
	if err != nil {
		return ossError(err)
	}
	copied, err := bucket.UploadPartCopy(upload, from.bucket, from.key, first, last-first+1, 1, ossOptions(nil, from.version)...)
	if err != nil {
		return ossError(err)
	}
	sent, err := bucket.UploadPart(upload, strings.NewReader(tail), int64(len(tail)), 2)
	if err != nil {
		return ossError(err)
	}
	_, err = bucket.CompleteMultipartUpload(upload, []oss.UploadPart{copied, sent})
	return ossError(err)
}

func (o ossObjects) tags(at objectRef) (map[string]string, error) {
	out, err := o.bucket(at.bucket).GetObjectTagging(at.key, ossOptions(nil, at.version)...)
	tags := map[string]string{}
	for _, tag := range out.Tags {
		tags[tag.Key] = tag.Value
	}
	return tags, ossError(err)
}

func (o ossObjects) setTags(at objectRef, tags map[string]string) error {
	return ossError(o.bucket(at.bucket).PutObjectTagging(at.key, ossTagging(tags), ossOptions(nil, at.version)...))
}

func (o ossObjects) listings() map[string]pager {
	return map[string]pager{"V1": o.list, "V2": o.listV2}
}

func ossListing(q listQuery, more ...oss.Option) []oss.Option {
	return append(more, oss.Prefix(q.prefix), oss.Delimiter(q.delimiter), oss.MaxKeys(q.pageSize))
}

func ossEntries(objects []oss.ObjectProperties) (entries []listEntry) {
	for _, object := range objects {
		entries = append(entries, listEntry{Key: object.Key, ETag: object.ETag, Size: object.Size})
	}
	return entries
}

func (o ossObjects) list(q listQuery, after cursor) (listPage, error) {
	out, err := o.bucket(q.bucket).ListObjects(ossListing(q, oss.Marker(after.key))...)
	return listPage{ossEntries(out.Objects), out.CommonPrefixes, out.IsTruncated, cursor{key: out.NextMarker}}, ossError(err)
}

func (o ossObjects) listV2(q listQuery, after cursor) (listPage, error) {
	out, err := o.bucket(q.bucket).ListObjectsV2(ossListing(q, oss.ContinuationToken(after.key))...)
	return listPage{ossEntries(out.Objects), out.CommonPrefixes, out.IsTruncated, cursor{key: out.NextContinuationToken}}, ossError(err)
}

func (o ossObjects) versions(q listQuery, after cursor) (listPage, error) {
	out, err := o.bucket(q.bucket).ListObjectVersions(ossListing(q, oss.KeyMarker(after.key), oss.VersionIdMarker(after.version))...)
	page := listPage{prefixes: out.CommonPrefixes, truncated: out.IsTruncated, next: cursor{out.NextKeyMarker, out.NextVersionIdMarker}}
	for _, v := range out.ObjectVersions {
		page.entries = append(page.entries, listEntry{Key: v.Key, Version: v.VersionId, Latest: v.IsLatest, ETag: v.ETag, Size: v.Size})
	}
	for _, m := range out.ObjectDeleteMarkers {
		page.entries = append(page.entries, listEntry{Key: m.Key, Version: m.VersionId, Latest: m.IsLatest, Marker: true})
	}
	return page, ossError(err)
}
