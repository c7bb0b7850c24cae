package e2e

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/middleware"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// awsObjects is aws-sdk-go-v2.
type awsObjects struct {
	ctx    context.Context
	client *s3.Client
}

func awsError(err error) error {
	response, answered := errors.AsType[*awshttp.ResponseError](err)
	refusal, refused := errors.AsType[smithy.APIError](err)
	if !answered || !refused {
		return err
	}
	return vendorError{response.HTTPStatusCode(), refusal.ErrorCode(), refusal.ErrorMessage(), response.RequestID}
}

// unlessZero gives nil for what a request is to leave out.
func unlessZero[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

func awsSource(from objectRef) *string {
	return new(strings.TrimSuffix(from.bucket+"/"+escapeKey(from.key)+"?versionId="+from.version, "?versionId="))
}

func (a awsObjects) put(at objectRef, body string, d description) (written, error) {
	out, err := a.client.PutObject(a.ctx, &s3.PutObjectInput{
		Bucket: &at.bucket, Key: &at.key, Body: strings.NewReader(body),
		ContentType: unlessZero(d.ContentType), CacheControl: unlessZero(d.CacheControl), ContentDisposition: unlessZero(d.Disposition),
		ContentEncoding: unlessZero(d.Encoding), ContentLanguage: unlessZero(d.Language), Expires: unlessZero(d.Expires),
		Metadata: d.Metadata, Tagging: unlessZero(d.tagging()),
	})
	if err != nil {
		return written{}, awsError(err)
	}
	return written{aws.ToString(out.VersionId), aws.ToString(out.ETag)}, nil
}

func (a awsObjects) get(at objectRef, when conditions) (fetched, error) {
	out, err := a.client.GetObject(a.ctx, &s3.GetObjectInput{
		Bucket: &at.bucket, Key: &at.key, VersionId: unlessZero(at.version), Range: unlessZero(when.byteRange),
		IfMatch: unlessZero(when.match), IfNoneMatch: unlessZero(when.noneMatch),
		IfModifiedSince: unlessZero(when.modifiedSince), IfUnmodifiedSince: unlessZero(when.unmodifiedSince),
	})
	if err != nil {
		return fetched{}, awsError(err)
	}
	return fetchedFrom(middleware.GetRawResponse(out.ResultMetadata).(*smithyhttp.Response).Header, "x-amz-", out.Body)
}

func (a awsObjects) remove(at objectRef) (removal, error) {
	out, err := a.client.DeleteObject(a.ctx, &s3.DeleteObjectInput{Bucket: &at.bucket, Key: &at.key, VersionId: unlessZero(at.version)})
	if err != nil {
		return removal{}, awsError(err)
	}
	return removal{aws.ToString(out.VersionId), aws.ToBool(out.DeleteMarker)}, nil
}

func (a awsObjects) removeAll(bucket string, keys []string) (deleted []string, err error) {
	var batch types.Delete
	for _, key := range keys {
		batch.Objects = append(batch.Objects, types.ObjectIdentifier{Key: &key})
	}
	out, err := a.client.DeleteObjects(a.ctx, &s3.DeleteObjectsInput{Bucket: &bucket, Delete: &batch})
	if err != nil {
		return nil, awsError(err)
	}
	for _, object := range out.Deleted {
		deleted = append(deleted, aws.ToString(object.Key))
	}
	return deleted, nil
}

func (a awsObjects) copy(from, to objectRef, how copying) error {
	in := &s3.CopyObjectInput{Bucket: &to.bucket, Key: &to.key, CopySource: awsSource(from), CopySourceIfMatch: unlessZero(how.ifMatch)}
	if d := how.replace; d != nil {
		in.MetadataDirective, in.ContentType, in.Metadata = types.MetadataDirectiveReplace, &d.ContentType, d.Metadata
		if d.Tags != nil {
			in.TaggingDirective, in.Tagging = types.TaggingDirectiveReplace, new(d.tagging())
		}
	}
	_, err := a.client.CopyObject(a.ctx, in)
	return awsError(err)
}

func (a awsObjects) assemble(from objectRef, first, last int64, tail string, to objectRef, d description) error {
	upload, err := a.client.CreateMultipartUpload(a.ctx, &s3.CreateMultipartUploadInput{
		Bucket: &to.bucket, Key: &to.key, ContentType: &d.ContentType, Metadata: d.Metadata, Tagging: new(d.tagging()),
	})
	if err != nil {
		return awsError(err)
	}
	one, two := aws.Int32(1), aws.Int32(2)
	copied, err := a.client.UploadPartCopy(a.ctx, &s3.UploadPartCopyInput{
		Bucket: &to.bucket, Key: &to.key, UploadId: upload.UploadId, PartNumber: one,
		CopySource: awsSource(from), CopySourceRange: new(fmt.Sprintf("bytes=%d-%d", first, last)),
	})
	if err != nil {
		return awsError(err)
	}
	sent, err := a.client.UploadPart(a.ctx, &s3.UploadPartInput{
		Bucket: &to.bucket, Key: &to.key, UploadId: upload.UploadId, PartNumber: two, Body: strings.NewReader(tail),
	})
	if err != nil {
		return awsError(err)
	}
	_, err = a.client.CompleteMultipartUpload(a.ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &to.bucket, Key: &to.key, UploadId: upload.UploadId, MultipartUpload: &types.CompletedMultipartUpload{
			Parts: []types.CompletedPart{{PartNumber: one, ETag: copied.CopyPartResult.ETag}, {PartNumber: two, ETag: sent.ETag}},
		},
	})
	return awsError(err)
}

func (a awsObjects) tags(at objectRef) (map[string]string, error) {
	out, err := a.client.GetObjectTagging(a.ctx, &s3.GetObjectTaggingInput{Bucket: &at.bucket, Key: &at.key, VersionId: unlessZero(at.version)})
	if err != nil {
		return nil, awsError(err)
	}
	tags := map[string]string{}
	for _, tag := range out.TagSet {
		tags[aws.ToString(tag.Key)] = aws.ToString(tag.Value)
	}
	return tags, nil
}

func (a awsObjects) setTags(at objectRef, tags map[string]string) error {
	var tagging types.Tagging
	for key, value := range tags {
		tagging.TagSet = append(tagging.TagSet, types.Tag{Key: &key, Value: &value})
	}
	_, err := a.client.PutObjectTagging(a.ctx, &s3.PutObjectTaggingInput{
		Bucket: &at.bucket, Key: &at.key, VersionId: unlessZero(at.version), Tagging: &tagging,
	})
	return awsError(err)
}

func (a awsObjects) listings() map[string]pager {
	return map[string]pager{"V1": a.list, "V2": a.listV2}
}

func awsEncoding(q listQuery) types.EncodingType {
	if q.encoded {
		return types.EncodingTypeUrl
	}
	return ""
}

// awsName decodes a listed name, which this SDK leaves to its caller. A broken one becomes "".
func awsName(encoding types.EncodingType, name *string) string {
	if encoding == "" {
		return aws.ToString(name)
	}
	decoded, _ := url.QueryUnescape(aws.ToString(name))
	return decoded
}

func awsPage(encoding types.EncodingType, objects []types.Object, prefixes []types.CommonPrefix, truncated *bool, next cursor) listPage {
	page := listPage{truncated: aws.ToBool(truncated), next: next}
	for _, o := range objects {
		page.entries = append(page.entries, listEntry{Key: awsName(encoding, o.Key), ETag: aws.ToString(o.ETag), Size: aws.ToInt64(o.Size)})
	}
	for _, p := range prefixes {
		page.prefixes = append(page.prefixes, awsName(encoding, p.Prefix))
	}
	return page
}

func (a awsObjects) list(q listQuery, after cursor) (listPage, error) {
	out, err := a.client.ListObjects(a.ctx, &s3.ListObjectsInput{
		Bucket: &q.bucket, Prefix: &q.prefix, Delimiter: unlessZero(q.delimiter), MaxKeys: new(int32(q.pageSize)),
		EncodingType: awsEncoding(q), Marker: unlessZero(after.key),
	})
	if err != nil {
		return listPage{}, awsError(err)
	}
	return awsPage(out.EncodingType, out.Contents, out.CommonPrefixes, out.IsTruncated, cursor{key: awsName(out.EncodingType, out.NextMarker)}), nil
}

func (a awsObjects) listV2(q listQuery, after cursor) (listPage, error) {
	out, err := a.client.ListObjectsV2(a.ctx, &s3.ListObjectsV2Input{
		Bucket: &q.bucket, Prefix: &q.prefix, Delimiter: unlessZero(q.delimiter), MaxKeys: new(int32(q.pageSize)),
		EncodingType: awsEncoding(q), ContinuationToken: unlessZero(after.key),
	})
	if err != nil {
		return listPage{}, awsError(err)
	}
	return awsPage(out.EncodingType, out.Contents, out.CommonPrefixes, out.IsTruncated, cursor{key: aws.ToString(out.NextContinuationToken)}), nil
}

func (a awsObjects) versions(q listQuery, after cursor) (listPage, error) {
	out, err := a.client.ListObjectVersions(a.ctx, &s3.ListObjectVersionsInput{
		Bucket: &q.bucket, Prefix: &q.prefix, Delimiter: unlessZero(q.delimiter), MaxKeys: new(int32(q.pageSize)),
		EncodingType: awsEncoding(q), KeyMarker: unlessZero(after.key), VersionIdMarker: unlessZero(after.version),
	})
	if err != nil {
		return listPage{}, awsError(err)
	}
	next := cursor{awsName(out.EncodingType, out.NextKeyMarker), aws.ToString(out.NextVersionIdMarker)}
	page := awsPage(out.EncodingType, nil, out.CommonPrefixes, out.IsTruncated, next)
	for _, v := range out.Versions {
		page.entries = append(page.entries, listEntry{
			Key: awsName(out.EncodingType, v.Key), Version: aws.ToString(v.VersionId), Latest: aws.ToBool(v.IsLatest),
			ETag: aws.ToString(v.ETag), Size: aws.ToInt64(v.Size),
		})
	}
	for _, m := range out.DeleteMarkers {
		page.entries = append(page.entries, listEntry{
			Key: awsName(out.EncodingType, m.Key), Version: aws.ToString(m.VersionId), Latest: aws.ToBool(m.IsLatest), Marker: true,
		})
	}
	return page, nil
}
