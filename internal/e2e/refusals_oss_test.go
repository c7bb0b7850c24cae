package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/miniotest"
)

func ossRefusals(t *testing.T, s scene) []refusal {
	neighbour := s.a.Bucket(t, "neighbour")
	nearby := func(document string) string {
		return strings.NewReplacer(s.free, neighbour, backupLocation, sourceLocation).Replace(document)
	}
	transfer := func(kind string) string {
		return s.edited("</Destination>", text("TransferType", kind)+"</Destination>")
	}
	rtc := element("RTC", text("Status", "enabled"))
	var elevenTags, elevenPrefixes []string
	for i := range 11 {
		elevenTags, elevenPrefixes = append(elevenTags, fmt.Sprintf("k%d=v", i)), append(elevenPrefixes, text("Prefix", fmt.Sprint(i, "/")))
	}
	return []refusal{
		{name: "the destination is elsewhere", body: s.edited(backupLocation, sourceLocation), code: "InvalidTargetLocation", mention: sourceLocation},
		{name: "no such location", body: s.edited(backupLocation, "oss-atlantis"), code: "BadReplicationLocation", mention: "oss-atlantis"},
		{name: "a second rule to a bucket", body: s.edited(s.free, s.taken), code: "BucketReplicationAlreadyExist", mention: s.taken},
		{name: "two rules in a request", body: s.twoRules("second", "other/", s.free), code: "TooManyReplicationRules"},
		{name: "an empty transfer type", body: transfer(""), code: "MissingArgument", mention: "TransferType"},
		{name: "an unknown transfer type", body: transfer("pigeon"), code: "InvalidArgument", mention: "TransferType"},
		{name: "acceleration within a location", body: nearby(transfer("oss_acc")), code: "InvalidArgument", mention: "oss_acc"},
		{name: "RTC within a location", body: nearby(s.valid(rtc)), code: "ReplicationLocationNotSupportRtc"},
		{name: "eleven tags", body: s.valid(ossTags("OR", elevenTags...)), code: "TooManyTaggings"},
		{name: "a tag twice", body: s.valid(ossTags("OR", "env=prod", "env=prod")), code: "DuplicateReplicationRuleTaggings", mention: "env"},
		{name: "a key twice under AND", body: s.valid(ossTags("AND", "env=prod", "env=test")), code: "DuplicateReplicationRuleTaggingKeys", mention: "env"},
		{name: "a filter type in lower case", body: s.valid(ossTags("or", "env=prod")), code: "InvalidArgument", mention: "FilterType"},
		{name: "eleven prefixes", body: s.edited(text("Prefix", "new/"), strings.Join(elevenPrefixes, "")), code: "InvalidArgument", mention: "Prefix"},
		{name: "a long prefix", body: s.edited("new/", strings.Repeat("p", 1024)), code: "InvalidArgument", mention: "Prefix"},
		{name: "an unknown action", body: s.valid(text("Action", "COPY")), code: "InvalidArgument", mention: "Action"},
		{name: "an ID in use", body: oneRule("oss", "standing", "new/", s.free), code: "InvalidArgument", mention: "standing"},
		{name: "an unknown key", send: s.sentBy(func(c *client) { c.user.AccessKey = "nobody" }), status: http.StatusForbidden, code: "InvalidAccessKeyId"},
		{
			name: "deleting no such rule", status: http.StatusNotFound, code: "NoSuchReplicationRule", mention: "absent",
			send: func(t *testing.T, c client, bucket string) answer { return c.remove(t, bucket, "absent") },
		},
		{
			name: "progress of no such rule", status: http.StatusNotFound, code: "NoSuchReplicationRule", mention: "absent",
			send: func(t *testing.T, c client, bucket string) answer { return c.progress(t, bucket, "absent") },
		},
		{
			name: "RTC for no such rule", status: http.StatusNotFound, code: "NoSuchReplicationRule", mention: "absent",
			send: func(t *testing.T, c client, bucket string) answer {
				return c.send(t, http.MethodPut, bucket, "rtc", element("ReplicationRule", rtc, text("ID", "absent")))
			},
		},
	}
}

func TestOSSRefusesARuleWhereNoLocationIsPairedWithTheSources(t *testing.T) {
	t.Parallel()
	s := sharedSites(t, func(s *settings) { s.Backends = s.Backends[:1] })
	source := s.a.Bucket(t, "photos")
	s.as("oss").set(t, source, oneRule("oss", "new", "new/", "backup")).refused(t, http.StatusBadRequest, "NoReplicationLocation")
	assert.Empty(t, s.a.Targets(t, source))
}

// The two limits get a server of their own, so that their many buckets slow no other test.

func TestOSSRefusesTheRuleAfterTheHundredthFromABucket(t *testing.T) {
	t.Parallel()
	_, b := sharedServers(t)
	s := startSites(t, miniotest.Start(t), b)
	source := s.a.Bucket(t, "photos")
	rules := make([]string, 99)
	for i := range rules {
		rules[i] = filterRule(fmt.Sprint("r", i), fmt.Sprint(i+1), s.a.Bucket(t, "copy"), text("Prefix", "copied/"))
	}
	s.as("s3").set(t, source, configuration("s3", rules...)).ok(t)
	oss := s.as("oss")
	oss.set(t, source, oneRule("oss", "hundredth", "a/", s.b.Bucket(t, "backup"))).ok(t)

	before := s.snapshot(t, oss, source)
	require.Len(t, before.Targets, 100)
	oss.set(t, source, oneRule("oss", "next", "a/", s.b.Bucket(t, "backup"))).refused(t, http.StatusBadRequest, "TooManyOutgoingReplication")
	assert.Equal(t, before, s.snapshot(t, oss, source))
}

func TestOSSRefusesTheRuleAfterTheHundredthIntoABucket(t *testing.T) {
	t.Parallel()
	_, b := sharedServers(t)
	s := startSites(t, miniotest.Start(t), b)
	oss, source := s.as("oss"), ""
	rule := oneRule("oss", "in", "a/", s.b.Bucket(t, "backup"), text("HistoricalObjectReplication", "disabled"))
	for range 100 {
		source = s.a.Bucket(t, "photos")
		oss.set(t, source, rule).ok(t)
	}

	next := s.a.Bucket(t, "photos")
	oss.set(t, next, rule).refused(t, http.StatusBadRequest, "TooManyIncomingReplication")
	assert.Empty(t, s.a.Targets(t, next))

	oss.remove(t, source, "in").ok(t)
	oss.set(t, next, rule).ok(t)
}
