package answer

import (
	"net/http"

	"replgate/dialects"
)

// Code is a vendor's name for a fault, with its HTTP status.
type Code struct {
	Name   string
	Status int
}

// Codes maps kinds to a vendor's codes.
type Codes map[dialects.Kind]Code

// BadRequest makes a code of status 400.
func BadRequest(name string) Code { return Code{name, http.StatusBadRequest} }

// NotFound makes a code of status 404.
func NotFound(name string) Code { return Code{name, http.StatusNotFound} }

// s3Codes are those of S3, from which every other vendor's descend.
var s3Codes = Codes{
	dialects.Malformed:       BadRequest("MalformedXML"),
	dialects.InvalidArgument: BadRequest("InvalidArgument"),
	dialects.InvalidRequest:  BadRequest("InvalidRequest"),
	dialects.MissingArgument: BadRequest("InvalidArgument"),
	dialects.TooLarge:        BadRequest("MaxMessageLengthExceeded"),
	dialects.IncompleteBody:  BadRequest("IncompleteBody"),
	dialects.MissingDigest:   BadRequest("InvalidRequest"),
	dialects.InvalidDigest:   BadRequest("InvalidDigest"),
	dialects.BadDigest:       BadRequest("BadDigest"),
	dialects.BadPayloadHash:  BadRequest("XAmzContentSHA256Mismatch"),
	dialects.InvalidBucket:   BadRequest("InvalidBucketName"),
	dialects.NotAllowed:      {"MethodNotAllowed", http.StatusMethodNotAllowed},
	dialects.NotImplemented:  {"NotImplemented", http.StatusNotImplemented},
	dialects.RequestTimeout:  BadRequest("RequestTimeout"),
	dialects.SlowDown:        {"SlowDown", http.StatusServiceUnavailable},

	dialects.AccessDenied:           {"AccessDenied", http.StatusForbidden},
	dialects.UnknownAccessKey:       {"InvalidAccessKeyId", http.StatusForbidden},
	dialects.SignatureMismatch:      {"SignatureDoesNotMatch", http.StatusForbidden},
	dialects.MalformedAuthorization: BadRequest("AuthorizationHeaderMalformed"),
	dialects.ClockSkew:              {"RequestTimeTooSkewed", http.StatusForbidden},
	dialects.Expired:                {"AccessDenied", http.StatusForbidden},

	dialects.NoSuchBucket:       NotFound("NoSuchBucket"),
	dialects.NoConfiguration:    NotFound("ReplicationConfigurationNotFoundError"),
	dialects.NoSuchRule:         NotFound("NoSuchReplicationRule"),
	dialects.BadDestination:     BadRequest("InvalidRequest"),
	dialects.WrongLocation:      BadRequest("InvalidRequest"),
	dialects.UnknownLocation:    BadRequest("InvalidRequest"),
	dialects.NoPairedLocation:   BadRequest("InvalidRequest"),
	dialects.AlreadyReplicated:  BadRequest("InvalidRequest"),
	dialects.TooManyRules:       BadRequest("InvalidRequest"),
	dialects.TooManyOutgoing:    BadRequest("InvalidRequest"),
	dialects.TooManyIncoming:    BadRequest("InvalidRequest"),
	dialects.NoTimeControl:      BadRequest("InvalidRequest"),
	dialects.TooManyTags:        BadRequest("InvalidRequest"),
	dialects.DuplicateTag:       BadRequest("InvalidRequest"),
	dialects.DuplicateTagKey:    BadRequest("InvalidRequest"),
	dialects.VersioningMismatch: BadRequest("InvalidRequest"),
	dialects.WouldLose:          BadRequest("InvalidRequest"),
	dialects.WouldMisstate:      {"ReplicationConfigurationNotRepresentable", http.StatusConflict},
	dialects.BackendUnavailable: {"ServiceUnavailable", http.StatusServiceUnavailable},
	dialects.Internal:           {"InternalError", http.StatusInternalServerError},
}
