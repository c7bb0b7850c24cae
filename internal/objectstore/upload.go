package objectstore

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// abortTime is how long a failed or cancelled copy may take to clean up.
const abortTime = 5 * time.Second

// upload is a multipart upload that has begun.
type upload struct {
	bucket  Bucket
	key, id string
}

// inParts makes a version of the parts that send uploads, or else leaves nothing.
func (t *transfer) inParts(ctx context.Context, send func(upload) (etags []string, err error)) (versionID string, err error) {
	var begun struct {
		XMLName xml.Name `xml:"InitiateMultipartUploadResult"`
		ID      string   `xml:"UploadId"`
	}
	// The time is stated only at the end: MinIO would sweep away an upload that began long ago.
	query := t.to.versionQuery(t.id)
	query.Set("uploads", "")
	if _, err := t.to.fetch(ctx, request{method: http.MethodPost, key: t.source.Key, query: query, header: t.header.Clone()}, &begun); err != nil {
		return "", err
	}
	if begun.ID == "" {
		return "", t.to.brokenAnswer("it names no upload")
	}
	u := upload{t.to, t.source.Key, begun.ID}
	etags, err := send(u)
	if err == nil {
		versionID, err = u.complete(ctx, etags, t.modified)
	}
	if err != nil {
		cleanup, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTime)
		defer cancel()
		_ = u.abort(cleanup) // AbortUploads finds what is left
	}
	return versionID, err
}

func (u upload) putPart(ctx context.Context, number int, r request) (http.Header, error) {
	r.method, r.key = http.MethodPut, u.key
	r.query = url.Values{"uploadId": {u.id}, "partNumber": {strconv.Itoa(number)}}
	return u.bucket.call(ctx, r)
}

func (u upload) complete(ctx context.Context, etags []string, modified time.Time) (string, error) {
	type part struct {
		PartNumber int
		ETag       string
	}
	var document struct {
		XMLName xml.Name `xml:"CompleteMultipartUpload"`
		Parts   []part   `xml:"Part"`
	}
	for i, etag := range etags {
		document.Parts = append(document.Parts, part{i + 1, etag})
	}
	content, err := xml.Marshal(document)
	if err != nil {
		return "", err
	}
	r := request{
		method: http.MethodPost, key: u.key, query: url.Values{"uploadId": {u.id}},
		header: http.Header{"Content-Type": {"application/xml"}}, content: content, patient: true,
	}
	stateTime(r.header, modified)
	var result struct {
		XMLName xml.Name `xml:"CompleteMultipartUploadResult"`
	}
	header, err := u.bucket.fetch(ctx, r, &result)
	if err != nil {
		return "", err
	}
	return versionIn(header), nil
}

func (u upload) abort(ctx context.Context) error {
	_, err := u.bucket.call(ctx, request{method: http.MethodDelete, key: u.key, query: url.Values{"uploadId": {u.id}}})
	if failure, ok := errors.AsType[*Error](err); ok && failure.Code == "NoSuchUpload" {
		return nil
	}
	return err
}

// AbortUploads aborts the unfinished uploads of exactly this key that began before a time (on the
// store's clock), as a killed copy leaves them. Call it when retrying a copy of more than PartSize.
// S3 doesn't say whose an upload is, so a user's upload of that key to this bucket goes too.
func (b Bucket) AbortUploads(ctx context.Context, key string, before time.Time) error {
	var document struct {
		XMLName      xml.Name `xml:"ListMultipartUploadsResult"`
		EncodingType string
		Uploads      []struct {
			Key       string
			ID        string `xml:"UploadId"`
			Initiated time.Time
		} `xml:"Upload"`
	}
	// A key's uploads come before those of the keys that it prefixes, so one page will do.
	query := url.Values{"uploads": {""}, "prefix": {key}, "encoding-type": {"url"}}
	if _, err := b.fetch(ctx, request{method: http.MethodGet, query: query}, &document); err != nil {
		return err
	}
	for _, found := range document.Uploads {
		if name, err := decodeKey(found.Key, document.EncodingType); err == nil && name == key && found.Initiated.Before(before) {
			if err := (upload{b, key, found.ID}).abort(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
