package dialects

import (
	"errors"
	"fmt"
	"strings"
)

// Kind is a fault in no vendor's words. Each dialect maps it to a code and a status.
type Kind string

// Faults of a request.
const (
	Malformed       Kind = "malformed"        // not well-formed, or against the schema
	InvalidArgument Kind = "invalid-argument" // one value is bad
	InvalidRequest  Kind = "invalid-request"  // the values don't go together, or with the buckets
	MissingArgument Kind = "missing-argument"
	TooLarge        Kind = "too-large"
	IncompleteBody  Kind = "incomplete-body"
	MissingDigest   Kind = "missing-digest"
	InvalidDigest   Kind = "invalid-digest" // a digest header can't be read
	BadDigest       Kind = "bad-digest"     // the body doesn't match an MD5 or a checksum
	BadPayloadHash  Kind = "bad-payload-hash"
	InvalidBucket   Kind = "invalid-bucket-name"
	NotAllowed      Kind = "method-not-allowed"
	NotImplemented  Kind = "not-implemented"
	RequestTimeout  Kind = "request-timeout" // the client stopped sending the body
	SlowDown        Kind = "slow-down"       // 503: past a limit, and worth sending again
)

// Faults of authentication and rights.
const (
	AccessDenied           Kind = "access-denied"
	UnknownAccessKey       Kind = "unknown-access-key"
	SignatureMismatch      Kind = "signature-mismatch"
	MalformedAuthorization Kind = "malformed-authorization"
	ClockSkew              Kind = "clock-skew"
	Expired                Kind = "expired"
)

// Faults of buckets and rules.
const (
	NoSuchBucket       Kind = "no-such-bucket"
	NoConfiguration    Kind = "no-configuration"
	NoSuchRule         Kind = "no-such-rule"
	BadDestination     Kind = "bad-destination"     // the source itself, missing, or not the caller's
	WrongLocation      Kind = "wrong-location"      // the destination isn't in the named location
	UnknownLocation    Kind = "unknown-location"    // no such location
	NoPairedLocation   Kind = "no-paired-location"  // the source's location can reach no other
	AlreadyReplicated  Kind = "already-replicated"  // a rule already joins the two buckets
	TooManyRules       Kind = "too-many-rules"      // in one request
	TooManyOutgoing    Kind = "too-many-outgoing"   // from one bucket
	TooManyIncoming    Kind = "too-many-incoming"   // into one bucket
	NoTimeControl      Kind = "no-time-control"     // RTC where it can't be had
	TooManyTags        Kind = "too-many-tags"       // in one rule
	DuplicateTag       Kind = "duplicate-tag"       // the same key and value twice
	DuplicateTagKey    Kind = "duplicate-tag-key"   // the same key twice where all tags must match
	VersioningMismatch Kind = "versioning-mismatch" // the buckets aren't versioned as the rule needs
	WouldLose          Kind = "would-lose"          // nothing would carry the rule out as written (400)
	WouldMisstate      Kind = "would-misstate"      // the reader's dialect can't show the rules (409)
	BackendUnavailable Kind = "backend-unavailable" // 503
	Internal           Kind = "internal"            // 500
)

// Error is a fault that a client may be told about. Its message holds no secret.
type Error struct {
	Kind Kind
	// Message names the rule and field, the cause, and the way out.
	Message string
	// Line is where in the document the fault lies, or zero.
	Line int
}

// Errorf makes an Error.
func Errorf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }

// Faults is every fault of one document. errors.As finds the first.
type Faults []*Error

func (f Faults) Error() string {
	messages := make([]string, len(f))
	for i, fault := range f {
		messages[i] = fault.Message
	}
	return strings.Join(messages, "; ")
}

// Unwrap gives the single faults.
func (f Faults) Unwrap() []error {
	all := make([]error, len(f))
	for i, fault := range f {
		all[i] = fault
	}
	return all
}

// KindOf gives the kind of the first Error in err, Internal if there is none, and "" for nil.
func KindOf(err error) Kind {
	if err == nil {
		return ""
	}
	if fault, ok := errors.AsType[*Error](err); ok {
		return fault.Kind
	}
	return Internal
}
