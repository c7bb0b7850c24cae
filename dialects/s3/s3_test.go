package s3_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/s3"
	"replgate/translate"
)

const (
	role    = "<Role>arn:aws:iam::1:role/r</Role>"
	bucket  = "<Bucket>arn:aws:s3:::copy</Bucket>"
	enabled = "<Status>Enabled</Status>"
	to      = enabled + "<Destination>" + bucket + "</Destination>"
	markers = "<DeleteMarkerReplication>" + enabled + "</DeleteMarkerReplication>"
	v2      = "<Priority>1</Priority><DeleteMarkerReplication><Status> Disabled </Status></DeleteMarkerReplication>"
	tagA    = "<Tag><Key>a</Key><Value>1</Value></Tag>"
	tagB    = "<Tag><Key>b</Key><Value> </Value></Tag>"
	target  = "arn:minio:replication::id:copy"
)

func rule(inner string) string     { return "<Rule>" + inner + "</Rule>" }
func filtered(inner string) string { return rule(to + v2 + "<Filter>" + inner + "</Filter>") }
func copying(inner string) string {
	return rule(enabled + "<Destination>" + bucket + inner + "</Destination>")
}

func TestV1AlwaysCopiesMarkers(t *testing.T) {
	config := dialecttest.Request(t, s3.New(), dialecttest.Config(role+rule(to+"<Prefix> a&amp;</Prefix>")))
	assert.Equal(t, []string{" a&"}, config.Rules[0].Filter.Prefixes)
	assert.Equal(t, translate.DeleteMarkers, config.Rules[0].Deletes)
}

func TestEveryV2FieldIsKept(t *testing.T) {
	text := dialecttest.RoundTrip(t, s3.New(), translate.Config{Rules: []translate.Rule{{
		ID: " a ", Disabled: true, Priority: 7, Destination: translate.Destination{Bucket: "copy"},
		Filter: translate.Filter{Prefixes: []string{"p"}, Tags: []translate.Tag{{Key: "a", Value: "1"}, {Key: "b"}}},
		Options: translate.Options{
			Role: "arn:aws:iam::1:role/r", StorageClass: "GLACIER", Account: "2", OwnerOverride: true, ReplicaKey: "k",
			EncryptedObjects: translate.On, ReplicaChanges: translate.Off, TimeControl: translate.On, Metrics: translate.On,
		},
	}}})
	assert.Contains(t, text, "<ReplicationTime>"+enabled+"<Time><Minutes>15</Minutes></Time></ReplicationTime>")
	assert.NotContains(t, text, "ExistingObjectReplication")
	dialecttest.Request(t, s3.New(), text)
}

func TestBadRequestsAreRefused(t *testing.T) {
	const malformed, request, argument = "MalformedXML", "InvalidRequest", "InvalidArgument"
	dialecttest.Refuses(t, s3.New(), []dialecttest.Refusal{
		{Inner: role, Code: malformed, Message: "Rule is missing"},
		{Inner: rule(to), Code: malformed, Message: "Role is missing"},
		{Inner: "<Role>r</Role>" + rule(to), Code: argument, Message: "not a role's ARN"},
		{Inner: role + strings.Repeat(rule(to), 1001), Code: request, Message: "at most 1000"},
		{Inner: role + rule(to+"<ID>x</ID><Colour/>"), Code: malformed, Message: `rule "x": Colour is not a known`},
		{Inner: role + rule(to+"<DeleteReplication/>"), Code: malformed, Message: "DeleteReplication is not a known"},
		{Inner: role + rule(to+enabled), Code: malformed, Message: "rule 1: Status appears more than once"},
		{Inner: role + rule(to+"<ID>"+strings.Repeat("é", 256)+"</ID>"), Code: argument, Message: "ID has 256 characters"},
		{Inner: role + rule(to+"<Prefix><b/></Prefix>"), Code: malformed, Message: "takes only text"},
		{Inner: role + rule(to+markers), Code: request, Message: "DeleteMarkerReplication needs Filter"},
		{Inner: role + rule(to+"<Filter/>"), Code: request, Message: "Priority is missing"},
		{Inner: role + rule(to+"<Filter/>"+markers+"<Priority>x</Priority>"), Code: malformed, Message: "whole number"},
		{Inner: role + rule(to+v2+"<Filter/><Prefix/>"), Code: malformed, Message: "beside Filter"},
		{Inner: role + rule(to) + filtered(""), Code: malformed, Message: "other rules have one"},
		{Inner: role + rule(to) + rule(to+"<Prefix>a</Prefix>"), Code: request, Message: "overlaps"},
		{Inner: role + filtered("") + filtered(""), Code: request, Message: "Priority 1 is also"},
		{Inner: role + filtered("logs/"), Code: malformed, Message: `holds the text "logs/"`},
		{Inner: role + filtered("<Prefix/>"+tagA), Code: malformed, Message: "takes one of"},
		{Inner: role + filtered("<And>"+tagA+tagA+"</And>"), Code: request, Message: "appears twice"},
		{Inner: role + filtered("<Tag/>"), Code: malformed, Message: "Filter/Tag/Key is missing"},
		{Inner: role + rule(to+markers+"<Priority>1</Priority><Filter>"+tagA+"</Filter>"), Code: request, Message: "with tags"},
		{Inner: role + copying("<StorageClass>WARM</StorageClass>"), Code: malformed, Message: "Destination/StorageClass"},
		{Inner: role + copying("<AccessControlTranslation><Owner>Destination</Owner></AccessControlTranslation>"), Code: request, Message: "Account is missing"},
		{Inner: role + copying("<ReplicationTime>"+enabled+"<Time><Minutes>5</Minutes></Time></ReplicationTime>"), Code: argument, Message: "write 15"},
		{Inner: role + rule(enabled+"<Destination><Bucket>"+target+"</Bucket></Destination>"), Code: argument, Message: "not a bucket's ARN"},
	})
}

func TestAFileWithoutFilterIsTheWholeBucket(t *testing.T) {
	got := dialecttest.Stored(t, s3.New(), dialecttest.Config(rule(to+v2)))
	assert.Equal(t, []translate.Rule{{Priority: 1, Destination: translate.Destination{Bucket: "copy"}}}, got.Rules)
}

func TestTheEmptyElementsOfMcAreTaken(t *testing.T) {
	got := dialecttest.Request(t, s3.WithMinIO(), dialecttest.Config(rule(enabled+markers+"<Priority>0</Priority>"+
		"<DeleteReplication>"+enabled+"</DeleteReplication><Destination><Bucket>"+target+"</Bucket></Destination>"+
		"<Filter><Prefix></Prefix><And><Prefix>p</Prefix>"+tagA+tagB+"</And><Tag></Tag></Filter>"+
		"<SourceSelectionCriteria><ReplicaModifications><Status></Status></ReplicaModifications></SourceSelectionCriteria>"+
		"<ExistingObjectReplication>"+enabled+"</ExistingObjectReplication>")+"<Role></Role>"))
	assert.Equal(t, []translate.Rule{{
		Filter:      translate.Filter{Prefixes: []string{"p"}, Tags: []translate.Tag{{Key: "a", Value: "1"}, {Key: "b", Value: " "}}},
		Destination: translate.Destination{Bucket: "copy", Location: target},
		Deletes:     translate.AllDeletes, Existing: translate.CopyExisting,
	}}, got.Rules)
	assert.Contains(t, dialecttest.RoundTrip(t, s3.WithMinIO(), got), "<Role></Role>")
}

func TestMinIOIsReadAsItActs(t *testing.T) {
	text := dialecttest.Config("<Role>" + target + "</Role>" + rule(to+v2+"<Prefix>p</Prefix><Filter><And>"+tagA+tagB+"</And></Filter>"))
	got := dialecttest.Stored(t, s3.MinIO(), text).Rules[0]
	assert.Empty(t, got.Filter.Prefixes)
	assert.True(t, got.Filter.AnyTag)
	assert.Equal(t, translate.DeferExisting, got.Existing)
	assert.Equal(t, translate.On, got.Options.ReplicaChanges)
	assert.Equal(t, target, got.Destination.Location)

	_, err := s3.MinIO().Decode(dialecttest.Parse(t, text), dialects.DecodeOptions{})
	require.ErrorContains(t, err, "Prefix is ignored by MinIO")
}

func TestMinIOGetsATagWithMarkersInsideAnd(t *testing.T) {
	root, err := s3.MinIO().Encode(translate.Config{Rules: []translate.Rule{{
		Filter: translate.Filter{Tags: []translate.Tag{{Key: "a", Value: "1"}}}, Deletes: translate.DeleteMarkers,
		Destination: translate.Destination{Bucket: "copy", Location: "site-b"},
	}}})
	require.NoError(t, err)
	text := string(s3.MinIO().Marshal(root))
	assert.Contains(t, text, "<Filter><And>"+tagA+"</And></Filter>")
	assert.Contains(t, text, bucket)
	assert.Contains(t, text, "<ReplicaModifications><Status>Disabled</Status>")
}

func ExampleNew() {
	fmt.Println(s3.New().Name(), s3.New().Profile().Existing)
	// Output: s3 false
}

func ExampleWithMinIO() {
	fmt.Println(s3.WithMinIO().Name(), s3.WithMinIO().Profile().Existing)
	// Output: s3 true
}

func ExampleMinIO() {
	fmt.Println(s3.MinIO().Name(), s3.MinIO().Profile().MaxTags)
	// Output: minio 1
}

func ExampleParseMinIOARN() {
	arn, ok := s3.ParseMinIOARN("arn:minio:replication::4f1c:photos-backup")
	fmt.Println(arn.ID, arn.Bucket, ok)
	// Output: 4f1c photos-backup true
}
