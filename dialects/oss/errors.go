package oss

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
)

// style has no namespace, since the Python SDK can't read a document with one.
func style() answer.Style {
	return answer.Style{
		Server:    "AliyunOSS",
		IDHeaders: []string{"x-oss-request-id"},
		HostID:    true,
		Codes: answer.Codes{
			dialects.MissingArgument:        answer.BadRequest("MissingArgument"),
			dialects.TooLarge:               answer.BadRequest("EntityTooLarge"),
			dialects.MissingDigest:          answer.BadRequest("MissingArgument"),
			dialects.BadDigest:              answer.BadRequest("InvalidDigest"),
			dialects.BadPayloadHash:         answer.BadRequest("InvalidDigest"),
			dialects.MalformedAuthorization: answer.BadRequest("InvalidArgument"),
			dialects.NoConfiguration:        answer.NotFound("NoSuchReplicationConfiguration"),
			dialects.BadDestination:         answer.BadRequest("InvalidTargetBucket"),
			dialects.WrongLocation:          answer.BadRequest("InvalidTargetLocation"),
			dialects.UnknownLocation:        answer.BadRequest("BadReplicationLocation"),
			dialects.NoPairedLocation:       answer.BadRequest("NoReplicationLocation"),
			dialects.AlreadyReplicated:      answer.BadRequest("BucketReplicationAlreadyExist"),
			dialects.TooManyRules:           answer.BadRequest("TooManyReplicationRules"),
			dialects.TooManyOutgoing:        answer.BadRequest("TooManyOutgoingReplication"),
			dialects.TooManyIncoming:        answer.BadRequest("TooManyIncomingReplication"),
			dialects.NoTimeControl:          answer.BadRequest("ReplicationLocationNotSupportRtc"),
			dialects.TooManyTags:            answer.BadRequest("TooManyTaggings"),
			dialects.DuplicateTag:           answer.BadRequest("DuplicateReplicationRuleTaggings"),
			dialects.DuplicateTagKey:        answer.BadRequest("DuplicateReplicationRuleTaggingKeys"),
		},
	}
}
