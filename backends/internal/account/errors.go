package account

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"

	"replgate/backends/keyring"
	"replgate/dialects"
)

var wellFormedCode = regexp.MustCompile(`^[A-Za-z0-9.]{1,64}$`)

// Reason is what a vendor's error code means, and the way out.
type Reason struct {
	Kind dialects.Kind
	// Text follows the backend's name in a sentence.
	Text string
}

// Reasons explains a vendor's own error codes.
type Reasons map[string]Reason

// failure is a call that didn't succeed.
type failure struct {
	fault   *dialects.Error
	mayPass bool
}

func (f *failure) Error() string { return f.fault.Message }
func (f *failure) Unwrap() error { return f.fault }

func (a *Account) refused(bucket string, status int, body []byte) error {
	var answer struct{ Code, Message, Endpoint string }
	if xml.Unmarshal(body, &answer) != nil || !wellFormedCode.MatchString(answer.Code) {
		answer.Code = ""
	}
	busy := status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || answer.Code == "RequestTimeout"
	why, known := a.reasons[answer.Code]
	switch {
	case known:
	case answer.Code == "NoSuchBucket" || answer.Code == "InvalidBucketName":
		return a.noSuchBucket(bucket)
	case answer.Code == "NoSuchReplicationConfiguration":
		why = Reason{dialects.NoConfiguration, fmt.Sprintf("has no rules for bucket %q", bucket)}
	case busy:
		why = Reason{dialects.BackendUnavailable, "can't serve the request now; try again later"}
	case bucket != "" && (answer.Endpoint != "" || status < http.StatusBadRequest):
		why = Reason{dialects.BackendUnavailable, fmt.Sprintf("doesn't serve the region of bucket %q; add a backend for that region, and list the bucket under it", bucket)}
	case answer.Code == "":
		why = Reason{dialects.BackendUnavailable, "answered without an error code; check its endpoint"}
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		why = Reason{dialects.BackendUnavailable, "refused its keys; check the keys, their rights, the region and this machine's clock"}
	default:
		why = Reason{dialects.InvalidRequest, fmt.Sprintf("refused the request: %.300q", a.withoutKeys(answer.Message))}
	}
	code := strings.TrimSpace(fmt.Sprint(status, " ", a.withoutKeys(answer.Code)))
	return &failure{dialects.Errorf(why.Kind, "%s backend %q %s (%s)", a.dialect.Name, a.Name, why.Text, code), busy}
}

func (a *Account) withoutKeys(text string) string { return a.Keyring.Hide(text) }

// Unreachable is the fault of a call without an answer. It leaves out err's
// text, which may hold a signed URL.
func (a *Account) Unreachable(err error) error {
	if problem := keyring.TLSProblem(err); problem != "" {
		return dialects.Errorf(dialects.BackendUnavailable, "backend %q %s", a.Name, problem)
	}
	what := "can't be reached"
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
		what = "didn't answer in time"
	} else if errors.Is(err, context.Canceled) {
		what = "hadn't answered when the request was cancelled"
	}
	return &failure{dialects.Errorf(dialects.BackendUnavailable, "backend %q %s; try again later", a.Name, what), true}
}

// Unreadable is the fault of an answer that can't be understood, with the dialect's faults if it found any.
func (a *Account) Unreadable(err error) error {
	if fault, ok := errors.AsType[*dialects.Error](err); ok {
		return dialects.Errorf(dialects.BackendUnavailable, "backend %q gave rules that can't be read without guessing; change them on %s itself: %s",
			a.Name, a.dialect.Name, a.withoutKeys(fault.Message))
	}
	return dialects.Errorf(dialects.BackendUnavailable, "backend %q gave an answer that isn't %s's; check its endpoint", a.Name, a.dialect.Name)
}

func (a *Account) noSuchBucket(bucket string) error {
	return dialects.Errorf(dialects.NoSuchBucket, "backend %q has no bucket %.100q", a.Name, bucket)
}
