package e2e

import (
	"encoding/xml"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/huaweicloud/huaweicloud-sdk-go-obs/obs"
	"github.com/stretchr/testify/require"
)

// obsObjects is huaweicloud-sdk-go-obs: native with the bucket in the host, or S3-compatible with it in the path.
type obsObjects struct {
	t      *testing.T
	client *obs.ObsClient
	// raw makes the tagging calls, which this SDK lacks.
	raw rawClient
}

func newOBSObjects(t *testing.T, g *gateway, native bool) obsObjects {
	t.Helper()
	u, endpoint, signature, scheme := account("app"), g.endpoint(), obs.SignatureV2, "AWS V2"
	if native {
		endpoint, signature, scheme = g.namedEndpoint(), obs.SignatureObs, "OBS"
	}
	client, err := obs.New(u.AccessKey, u.SecretKey, endpoint, obs.WithSignature(signature), obs.WithHttpClient(loopbackClient()), obs.WithMaxRetryCount(0))
	require.NoError(t, err)
	return obsObjects{t, client, rawClient{schemeNamed(scheme), g, u}}
}

func obsError(err error) error {
	if refusal, ok := errors.AsType[obs.ObsError](err); ok {
		return vendorError{refusal.StatusCode, refusal.Code, refusal.Message, refusal.RequestId}
	}
	return err
}

// header adds a header to a call; the SDK leaves out one that is empty.
func (o obsObjects) header(name, value string) any {
	return obs.WithCustomHeader(o.raw.spell(name), value)
}

func obsDescribed(at objectRef, d description) (obs.ObjectOperationInput, obs.HttpHeader) {
	return obs.ObjectOperationInput{Bucket: at.bucket, Key: at.key, Metadata: d.Metadata}, obs.HttpHeader{
		ContentType: d.ContentType, CacheControl: d.CacheControl, ContentDisposition: d.Disposition,
		ContentEncoding: d.Encoding, ContentLanguage: d.Language, HttpExpires: httpDate(d.Expires),
	}
}

func (o obsObjects) put(at objectRef, body string, d description) (written, error) {
	in := &obs.PutObjectInput{Body: strings.NewReader(body)}
	in.ObjectOperationInput, in.HttpHeader = obsDescribed(at, d)
	out, err := o.client.PutObject(in, o.header("x-*-tagging", d.tagging()))
	if err != nil {
		return written{}, obsError(err)
	}
	return written{out.VersionId, out.ETag}, nil
}

func (o obsObjects) get(at objectRef, when conditions) (fetched, error) {
	in := &obs.GetObjectInput{IfMatch: when.match, IfNoneMatch: when.noneMatch, IfModifiedSince: when.modifiedSince, IfUnmodifiedSince: when.unmodifiedSince}
	in.Bucket, in.Key, in.VersionId = at.bucket, at.key, at.version
	out, err := o.client.GetObject(in, o.header("Range", when.byteRange))
	if err != nil {
		return fetched{}, obsError(err)
	}
	// The SDK has taken the vendor's prefixes off.
	header := http.Header{}
	for name, values := range out.ResponseHeaders {
		header.Set(name, values[0])
	}
	got, err := fetchedFrom(header, "", out.Body)
	got.Metadata = out.Metadata
	return got, err
}

func (o obsObjects) remove(at objectRef) (removal, error) {
	out, err := o.client.DeleteObject(&obs.DeleteObjectInput{Bucket: at.bucket, Key: at.key, VersionId: at.version})
	if err != nil {
		return removal{}, obsError(err)
	}
	return removal{out.VersionId, out.DeleteMarker}, nil
}

func (o obsObjects) removeAll(bucket string, keys []string) (deleted []string, err error) {
	in := &obs.DeleteObjectsInput{Bucket: bucket, EncodingType: "url"}
	for _, key := range keys {
		in.Objects = append(in.Objects, obs.ObjectToDelete{Key: key})
	}
	out, err := o.client.DeleteObjects(in)
	if err != nil {
		return nil, obsError(err)
	}
	for _, object := range out.Deleteds {
		deleted = append(deleted, object.Key)
	}
	return deleted, nil
}

func (o obsObjects) copy(from, to objectRef, how copying) error {
	in := &obs.CopyObjectInput{CopySourceBucket: from.bucket, CopySourceKey: from.key, CopySourceVersionId: from.version, CopySourceIfMatch: how.ifMatch}
	var d description
	if how.replace != nil {
		d, in.MetadataDirective = *how.replace, obs.ReplaceMetadata
	}
	in.ObjectOperationInput, in.HttpHeader = obsDescribed(to, d)
	var directive string
	if d.Tags != nil {
		directive = "REPLACE"
	}
	_, err := o.client.CopyObject(in, o.header("x-*-tagging", d.tagging()), o.header("x-*-tagging-directive", directive))
	return obsError(err)
}

func (o obsObjects) assemble(from objectRef, first, last int64, tail string, to objectRef, d description) error {
	var start obs.InitiateMultipartUploadInput
	start.ObjectOperationInput, start.HttpHeader = obsDescribed(to, d)
	upload, err := o.client.InitiateMultipartUpload(&start, o.header("x-*-tagging", d.tagging()))
	if err != nil {
		return obsError(err)
	}
	copied, err := o.client.CopyPart(&obs.CopyPartInput{
		Bucket: to.bucket, Key: to.key, UploadId: upload.UploadId, PartNumber: 1, CopySourceBucket: from.bucket, CopySourceKey: from.key,
		CopySourceVersionId: from.version, CopySourceRangeStart: first, CopySourceRangeEnd: last,
	})
	if err != nil {
		return obsError(err)
	}
	sent, err := o.client.UploadPart(&obs.UploadPartInput{Bucket: to.bucket, Key: to.key, UploadId: upload.UploadId, PartNumber: 2, Body: strings.NewReader(tail)})
	if err != nil {
		return obsError(err)
	}
	_, err = o.client.CompleteMultipartUpload(&obs.CompleteMultipartUploadInput{
		Bucket: to.bucket, Key: to.key, UploadId: upload.UploadId, Parts: []obs.Part{{PartNumber: 1, ETag: copied.ETag}, {PartNumber: 2, ETag: sent.ETag}},
	})
	return obsError(err)
}

func taggingTarget(at objectRef) string {
	return strings.TrimSuffix("/"+at.bucket+"/"+escapeKey(at.key)+"?tagging&versionId="+at.version, "&versionId=")
}

func (o obsObjects) tagging(call rawCall) (string, error) {
	got := o.raw.do(o.t, call)
	if got.Status != http.StatusOK {
		return "", vendorError{got.Status, got.field(o.t, "Code"), got.field(o.t, "Message"), got.Header.Get(o.raw.prefix + "request-id")}
	}
	return got.Body, nil
}

func (o obsObjects) tags(at objectRef) (map[string]string, error) {
	body, err := o.tagging(rawCall{method: http.MethodGet, target: taggingTarget(at)})
	if err != nil {
		return nil, err
	}
	var tagging obs.BucketTagging
	err = xml.Unmarshal([]byte(body), &tagging)
	tags := map[string]string{}
	for _, tag := range tagging.Tags {
		tags[tag.Key] = tag.Value
	}
	return tags, err
}

func (o obsObjects) setTags(at objectRef, tags map[string]string) error {
	var set []string
	for key, value := range tags {
		set = append(set, s3Tag(key, value))
	}
	_, err := o.tagging(documentCall(http.MethodPut, taggingTarget(at), element("Tagging", element("TagSet", set...))))
	return err
}

func (o obsObjects) listings() map[string]pager { return map[string]pager{"V1": o.list} }

func obsListing(q listQuery) obs.ListObjsInput {
	return obs.ListObjsInput{Prefix: q.prefix, Delimiter: q.delimiter, MaxKeys: q.pageSize, EncodingType: string(awsEncoding(q))}
}

func (o obsObjects) list(q listQuery, after cursor) (listPage, error) {
	out, err := o.client.ListObjects(&obs.ListObjectsInput{ListObjsInput: obsListing(q), Bucket: q.bucket, Marker: after.key})
	if err != nil {
		return listPage{}, obsError(err)
	}
	page := listPage{prefixes: out.CommonPrefixes, truncated: out.IsTruncated, next: cursor{key: out.NextMarker}}
	for _, object := range out.Contents {
		page.entries = append(page.entries, listEntry{Key: object.Key, ETag: object.ETag, Size: object.Size})
	}
	return page, nil
}

func (o obsObjects) versions(q listQuery, after cursor) (listPage, error) {
	out, err := o.client.ListVersions(&obs.ListVersionsInput{ListObjsInput: obsListing(q), Bucket: q.bucket, KeyMarker: after.key, VersionIdMarker: after.version})
	if err != nil {
		return listPage{}, obsError(err)
	}
	page := listPage{prefixes: out.CommonPrefixes, truncated: out.IsTruncated, next: cursor{out.NextKeyMarker, out.NextVersionIdMarker}}
	for _, v := range out.Versions {
		page.entries = append(page.entries, listEntry{Key: v.Key, Version: v.VersionId, Latest: v.IsLatest, ETag: v.ETag, Size: v.Size})
	}
	for _, m := range out.DeleteMarkers {
		page.entries = append(page.entries, listEntry{Key: m.Key, Version: m.VersionId, Latest: m.IsLatest, Marker: true})
	}
	return page, nil
}
