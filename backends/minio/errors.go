package minio

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"net"
	"net/http"
	"regexp"
	"strings"

	"replgate/backends/keyring"
	"replgate/dialects"
)

// MinIO's codes that the backend acts on.
const (
	codeNoRules          = "ReplicationConfigurationNotFoundError"
	codeDestinationCheck = "RemoteDestinationNotFoundError"
)

var wellFormedCode = regexp.MustCompile(`^[A-Za-z.]{1,64}$`)

// refusal is an error answer. Only MinIO's code is kept: its messages can hold access keys.
type refusal struct {
	code  string
	fault *dialects.Error
}

func (r *refusal) Error() string { return r.fault.Message }
func (r *refusal) Unwrap() error { return r.fault }

func codeOf(err error) string {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.code
	}
	return ""
}

type explanation struct {
	kind dialects.Kind
	text string
}

var explanations = map[string]explanation{
	"XMinioAdminRemoteTargetNotFoundError":        {dialects.BadDestination, "finds no such destination; create the bucket first"},
	"XMinioAdminRemoteIdenticalToSource":          {dialects.BadDestination, "can't copy a bucket to itself; name another bucket"},
	"XMinioAdminRemoteArnInvalid":                 {dialects.BadDestination, "doesn't know the destination's ARN; name the bucket instead"},
	"RemoteTargetNotVersionedError":               {dialects.VersioningMismatch, "copies only to versioned buckets; enable versioning on the destination"},
	"ReplicationSourceNotVersionedError":          {dialects.VersioningMismatch, "copies only from versioned buckets; enable versioning on the source"},
	"ReplicationDestinationMissingLockError":      {dialects.BadDestination, "copies from a bucket with object lock only to buckets with object lock; name a destination that has it"},
	"XMinioAdminReplicationRemoteConnectionError": {dialects.BackendUnavailable, "can't reach the destination, or its keys were refused there; check that the destination's endpoint works from this server"},
	codeDestinationCheck:                          {dialects.BadDestination, "checks every rule's destination on each change, and one is missing or out of reach; restore it, or remove its rules"},
	"XMinioAdminRemoteTargetDenyAdd":              {dialects.InvalidRequest, "uses site replication, which rules out bucket rules"},
	"XMinioReplicationDenyEdit":                   {dialects.InvalidRequest, "uses site replication, which rules out bucket rules"},
}

func (c *client) refused(bucket string, status int, body []byte) error {
	var answer struct{ Code, Message string }
	if json.Unmarshal(body, &answer) != nil && xml.Unmarshal(body, &answer) != nil || !wellFormedCode.MatchString(answer.Code) {
		return dialects.Errorf(dialects.BackendUnavailable, "backend %q answered %d without an error code; check that its endpoint is a running MinIO", c.Name, status)
	}
	if answer.Code == "NoSuchBucket" || answer.Code == "InvalidBucketName" {
		return c.noSuchBucket(bucket)
	}
	why, known := explanations[answer.Code]
	switch {
	case known && strings.Contains(answer.Message, "x509: "):
		why = explanation{dialects.BackendUnavailable, distrust(answer.Message)}
	case known:
	case status == http.StatusForbidden || answer.Code == "AuthorizationHeaderMalformed":
		why = explanation{dialects.BackendUnavailable, "refused the gateway; check the backend's keys, their rights, its region and its clock"}
	case status >= http.StatusInternalServerError || status == http.StatusTooManyRequests:
		why = explanation{dialects.BackendUnavailable, "can't serve the request now; try again later"}
	default:
		why = explanation{dialects.InvalidRequest, "refused the request"}
	}
	return &refusal{answer.Code, dialects.Errorf(why.kind, "MinIO backend %q %s (%s)", c.Name, why.text, answer.Code)}
}

// distrust says why MinIO itself, which dials a destination, refuses its certificate.
func distrust(message string) string {
	switch {
	case strings.Contains(message, "unknown authority"):
		return "doesn't trust the destination's certificate, and ca_file is only for the gateway; " +
			"put the CA's certificate into this MinIO's certs/CAs folder and restart it"
	case strings.Contains(message, "has expired or is not yet valid"):
		return "finds the destination's certificate expired or not yet valid; renew it, or correct this MinIO's clock"
	default:
		return "refuses the destination's certificate; issue it for the destination's endpoint, from a CA in this MinIO's certs/CAs folder"
	}
}

func (c *client) unreachable(err error) error {
	if problem := keyring.TLSProblem(err); problem != "" {
		return dialects.Errorf(dialects.BackendUnavailable, "backend %q %s", c.Name, problem)
	}
	what := "can't be reached"
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() {
		what = "didn't answer in time"
	} else if errors.Is(err, context.Canceled) {
		what = "hadn't answered when the request was cancelled"
	}
	return dialects.Errorf(dialects.BackendUnavailable, "backend %q %s; try again later", c.Name, what)
}

func (c *client) notMinIO() error {
	return dialects.Errorf(dialects.BackendUnavailable, "backend %q gave an answer that isn't MinIO's; check its endpoint", c.Name)
}

func (c *client) noSuchBucket(bucket string) error {
	return dialects.Errorf(dialects.NoSuchBucket, "backend %q has no bucket %q", c.Name, bucket)
}

// about says which rule a fault concerns.
func about(rule string, err error) error {
	if err == nil {
		return nil
	}
	return dialects.Errorf(dialects.KindOf(err), "%s: %s", rule, err)
}
