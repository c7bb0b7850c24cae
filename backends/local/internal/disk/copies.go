package disk

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/versity/versitygw/backend"
	"github.com/versity/versitygw/s3err"
	"github.com/versity/versitygw/s3response"
)

const maxCopyBytes = 5 << 30

// source is the version that a copy reads.
type source struct{ bucket, key, id string }

// parseSource finds the version before it unescapes, so a key may hold "?versionId=".
func parseSource(header string) (source, error) {
	escaped, id, _ := strings.Cut(strings.TrimPrefix(header, "/"), "?versionId=")
	path, err := url.PathUnescape(escaped)
	bucket, key, ok := strings.Cut(path, "/")
	if err != nil || !ok {
		return source{}, s3err.GetInvalidArgumentErr(s3err.InvalidArgCopySourceEncoding, header)
	}
	return source{bucket: bucket, key: key, id: id}, nil
}

// CopyObject is a read and a write. versitygw's own would copy a deleted object,
// and would change an object that is copied onto itself without keeping its version.
func (d *Disk) CopyObject(ctx context.Context, input s3response.CopyObjectInput) (none s3response.CopyObjectOutput, _ error) {
	from, err := parseSource(aws.ToString(input.CopySource))
	if err != nil {
		return none, err
	}
	if from == (source{bucket: *input.Bucket, key: *input.Key}) && input.MetadataDirective != types.MetadataDirectiveReplace {
		return none, s3err.GetAPIError(s3err.ErrInvalidCopyDest)
	}
	object, tags, err := d.open(ctx, from)
	if err != nil {
		return none, err
	}
	defer object.Body.Close()
	if aws.ToInt64(object.ContentLength) > maxCopyBytes {
		return none, s3err.GetCopySourceObjectTooLargeErr(maxCopyBytes)
	}
	if err := backend.EvaluatePreconditions(aws.ToString(object.ETag), aws.ToTime(object.LastModified), backend.PreConditions{
		IfMatch: input.CopySourceIfMatch, IfNoneMatch: input.CopySourceIfNoneMatch,
		IfModSince: input.CopySourceIfModifiedSince, IfUnmodeSince: input.CopySourceIfUnmodifiedSince,
	}); err != nil {
		return none, err
	}
	written, err := d.PutObject(ctx, uploadOf(input, object, tags))
	if err != nil {
		return none, err
	}
	return s3response.CopyObjectOutput{
		CopyObjectResult:    &s3response.CopyObjectResult{ETag: &written.ETag, LastModified: new(time.Now())},
		VersionId:           &written.VersionID,
		CopySourceVersionId: object.VersionId,
	}, nil
}

func (d *Disk) open(ctx context.Context, from source) (object *s3.GetObjectOutput, tags map[string]string, err error) {
	object, err = reading(d, from.bucket, from.key, from.id, func(id string) (*s3.GetObjectOutput, error) {
		opened, err := d.Posix.GetObject(ctx, &s3.GetObjectInput{Bucket: &from.bucket, Key: &from.key, VersionId: &id, Range: new("")})
		if err != nil {
			return nil, err
		}
		if opened.Body == nil { // a folder
			opened.Body = http.NoBody
		}
		if tags, err = d.Posix.GetObjectTagging(ctx, from.bucket, from.key, id); err != nil {
			_ = opened.Body.Close()
		}
		return opened, err
	})
	return object, tags, err
}

func uploadOf(input s3response.CopyObjectInput, object *s3.GetObjectOutput, tags map[string]string) s3response.PutObjectInput {
	if input.MetadataDirective != types.MetadataDirectiveReplace {
		input.Metadata, input.ContentType, input.ContentEncoding = object.Metadata, object.ContentType, object.ContentEncoding
		input.ContentDisposition, input.ContentLanguage = object.ContentDisposition, object.ContentLanguage
		input.CacheControl, input.Expires = object.CacheControl, object.ExpiresString
	}
	if input.TaggingDirective != types.TaggingDirectiveReplace {
		values := url.Values{}
		for name, value := range tags {
			values.Set(name, value)
		}
		input.Tagging = new(values.Encode())
	}
	return s3response.PutObjectInput{
		Bucket: input.Bucket, Key: input.Key, Body: object.Body, ContentLength: object.ContentLength,
		Metadata: input.Metadata, ContentType: input.ContentType, ContentEncoding: input.ContentEncoding,
		ContentDisposition: input.ContentDisposition, ContentLanguage: input.ContentLanguage,
		CacheControl: input.CacheControl, Expires: input.Expires, Tagging: input.Tagging,
		WebsiteRedirectLocation: input.WebsiteRedirectLocation, ChecksumAlgorithm: input.ChecksumAlgorithm,
		ObjectLockMode: input.ObjectLockMode, ObjectLockRetainUntilDate: input.ObjectLockRetainUntilDate,
		ObjectLockLegalHoldStatus: input.ObjectLockLegalHoldStatus,
	}
}

// UploadPartCopy reads only a source that exists and isn't deleted.
func (d *Disk) UploadPartCopy(ctx context.Context, input *s3.UploadPartCopyInput) (none s3response.CopyPartResult, _ error) {
	from, err := parseSource(aws.ToString(input.CopySource))
	if err != nil {
		return none, err
	}
	if strings.Contains(from.key, "?versionId=") {
		return none, invalid("the local store can't copy parts of the key %.200q; copy the object whole", from.key)
	}
	return reading(d, from.bucket, from.key, from.id, func(id string) (s3response.CopyPartResult, error) {
		if _, err := d.Posix.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &from.bucket, Key: &from.key, VersionId: &id}); err != nil {
			return none, err
		}
		input.CopySource = new(from.bucket + "/" + url.QueryEscape(from.key))
		if id != "" {
			*input.CopySource += "?versionId=" + id
		}
		return d.Posix.UploadPartCopy(ctx, input)
	})
}
