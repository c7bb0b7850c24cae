package objectstore

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// The kinds of failure, for errors.Is. An error is of one kind, or is the context's own.
var (
	// ErrUnavailable is a store that is down, throttled or gave a broken answer. A write may have happened.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrNoBucket is a bucket that doesn't exist.
	ErrNoBucket = errors.New("no such bucket")
	// ErrNotFound is a key or version that is certainly absent from a bucket that exists,
	// or that is a delete marker.
	ErrNotFound = errors.New("no such key or version")
	// ErrRefused is a request that will fail again until something is changed.
	ErrRefused = errors.New("the store refuses")
	// ErrCorrupt is a body that didn't match its checksum. It was not kept.
	ErrCorrupt = errors.New("the checksum doesn't match")
)

// Error is a failed call to one store.
type Error struct {
	// Kind is one of this package's Err values.
	Kind error
	// Backend and Bucket tell a copy's source from its destination.
	Backend, Bucket string
	// Status and Code are the store's, if it answered with an error.
	Status int
	Code   string
	// Reason is fit to show to users.
	Reason string
}

func (e *Error) Error() string {
	return fmt.Sprintf("backend %q, bucket %q: %s", e.Backend, e.Bucket, e.Reason)
}

func (e *Error) Unwrap() error { return e.Kind }

// Raised reports whether err came from this bucket.
func (b Bucket) Raised(err error) bool {
	var failure *Error
	return errors.As(err, &failure) && failure.Backend == b.Store.name && failure.Bucket == b.Name
}

func (b Bucket) errorf(kind error, format string, arguments ...any) *Error {
	return &Error{Kind: kind, Backend: b.Store.name, Bucket: b.Name, Reason: fmt.Sprintf(format, arguments...)}
}

func (b Bucket) brokenAnswer(cause any) error {
	return b.errorf(ErrUnavailable, "the store gave a broken answer: %.200v", cause)
}

// errorDocument is the body of an S3 error.
type errorDocument struct {
	Code, Message string
}

// refusal reads and closes an answer that is an error.
func (b Bucket) refusal(response *http.Response) *Error {
	defer response.Body.Close()
	var document errorDocument
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10))
	_ = xml.Unmarshal(body, &document) // not every error comes as XML
	if document.Code == "" {
		document = errorDocument{response.Header.Get("X-Minio-Error-Code"), response.Header.Get("X-Minio-Error-Desc")}
	}
	failure := b.documentedError(response.StatusCode, document)
	onMarker := response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusMethodNotAllowed
	if onMarker && response.Header.Get("X-Amz-Delete-Marker") == "true" {
		failure.Kind = ErrNotFound
	}
	return failure
}

func (b Bucket) documentedError(status int, document errorDocument) *Error {
	failure := b.errorf(kindOf(status, document.Code), "%s",
		strings.TrimSpace(fmt.Sprintf("%d %.64s %.300s", status, document.Code, document.Message)))
	failure.Status, failure.Code = status, document.Code
	message := strings.ToLower(document.Message)
	if status == http.StatusBadRequest && (strings.Contains(message, "stored using a form of server side encryption") ||
		strings.Contains(message, "customer provided key")) {
		failure.Reason = "the object is encrypted with a customer's key (SSE-C), which the gateway doesn't have; " +
			"upload it with the store's own encryption, or copy it yourself"
	}
	return failure
}

func kindOf(status int, code string) error {
	switch code {
	case "NoSuchBucket":
		return ErrNoBucket
	case "NoSuchKey", "NoSuchVersion":
		return ErrNotFound
	case "BadDigest", "InvalidDigest", "XAmzContentSHA256Mismatch", "XAmzContentChecksumMismatch":
		return ErrCorrupt
	case "RequestTimeout", "SlowDown", "OperationAborted", "IncompleteBody", "InternalError", "ServiceUnavailable",
		"ExpiredToken", "NoSuchUpload", "ConditionalRequestConflict":
		return ErrUnavailable
	}
	if status == http.StatusNotImplemented {
		return ErrRefused
	}
	// A 404 without S3's code may come from a load balancer, so it proves no absence.
	if status >= 500 || status < 300 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout ||
		status == http.StatusNotFound && code == "" {
		return ErrUnavailable
	}
	return ErrRefused
}
