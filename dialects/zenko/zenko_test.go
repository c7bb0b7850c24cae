package zenko_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/zenko"
	"replgate/translate"
)

const (
	role   = "<Role>arn:aws:iam::root:role/a,arn:aws:iam::root:role/b</Role>"
	bucket = "<Bucket>arn:aws:s3:::copy</Bucket>"
)

func rule(id, prefix, destination string) string {
	return "<Rule><ID>" + id + "</ID><Prefix>" + prefix + "</Prefix><Status>Enabled</Status><Destination>" + destination + "</Destination></Rule>"
}

func sites(list string) string { return "<StorageClass>" + list + "</StorageClass>" }

func TestTheSampleCopiesOnePrefixWithMarkers(t *testing.T) {
	got := dialecttest.Request(t, zenko.New(), dialecttest.Sample(t, "zenko-prefix.xml"))
	assert.Len(t, got.Decide(translate.Delete, translate.Object{Key: "TaxDocs/a"}), 1)
	assert.Empty(t, got.Decide(translate.Put, translate.Object{Key: "a"}))
}

func TestLocationsBecomeRulesAndMergeBack(t *testing.T) {
	wire := rule("r", "p", bucket+sites("b,c:preferred_read,STANDARD_IA"))
	got := dialecttest.Request(t, zenko.New(), dialecttest.Config(role+wire))
	require.Len(t, got.Rules, 3)
	assert.Equal(t, "r@c", got.Rules[1].ID)
	assert.True(t, got.Rules[1].Options.PreferredRead)
	assert.Equal(t, []translate.Destination{{Bucket: "copy", Location: "b"}, {Bucket: "copy", Location: "c"}, {Bucket: "copy"}}, got.Destinations())
	assert.Contains(t, dialecttest.RoundTrip(t, zenko.New(), got), role+wire)

	got.Rules[1].Disabled = true
	_, err := zenko.New().Encode(got)
	assert.Equal(t, dialects.WouldMisstate, dialects.KindOf(err))
}

func TestDerivedIDsStayShortAndUnique(t *testing.T) {
	got := dialecttest.Request(t, zenko.New(), dialecttest.Config(role+
		rule("r", "p", sites("b,c"))+rule("r@c", "q", sites("b"))+rule(strings.Repeat("é", 255), "s", sites("b,c"))))
	assert.NotEqual(t, got.Rules[1].ID, got.Rules[2].ID)
	assert.Equal(t, strings.Repeat("é", 126)+"@c", got.Rules[4].ID)
}

func TestBadRequestsAreRefused(t *testing.T) {
	const malformed, request, argument = "MalformedXML", "InvalidRequest", "InvalidArgument"
	good := rule("r", "p", bucket)
	without := func(part string) string { return role + strings.Replace(good, part, "", 1) }
	dialecttest.Refuses(t, zenko.New(), []dialecttest.Refusal{
		{Inner: role, Code: malformed, Message: "Rule is missing"},
		{Inner: good, Code: malformed, Message: "Role is missing"},
		{Inner: without("<Prefix>p</Prefix>"), Code: malformed, Message: "Prefix is missing"},
		{Inner: without("<Destination>" + bucket + "</Destination>"), Code: malformed, Message: "Destination is missing"},
		{Inner: without(bucket), Code: malformed, Message: "Bucket is missing"},
		{Inner: without("Ena"), Code: malformed, Message: `Status is "bled"`},
		{Inner: role + rule("r", "p", sites("b,,c")), Code: malformed, Message: "has the entry"},
		{Inner: role + rule("r", "p", sites("b,b")), Code: malformed, Message: "twice"},
		{Inner: role + rule("r", "p", sites("b:preferred_read,c:preferred_read")), Code: malformed, Message: "more than once"},
		{Inner: role + strings.Repeat(good, 1001), Code: request, Message: "at most 1000"},
		{Inner: role + good + rule("s", "", bucket), Code: request, Message: `"p" overlaps "" of rule "s"`},
		{Inner: role + good + rule("r", "q", bucket), Code: request, Message: "ID is also"},
		{Inner: role + good + rule("s", "q", "<Bucket>arn:aws:s3:::other</Bucket>"), Code: request, Message: "one bucket"},
		{Inner: role + rule(strings.Repeat("x", 256), "p", bucket), Code: argument, Message: "ID has 256"},
		{Inner: role + rule("r", strings.Repeat("x", 1025), bucket), Code: argument, Message: "Prefix has 1025"},
		{Inner: "<Role>admin</Role>" + good, Code: argument, Message: "role's ARN"},
		{Inner: without("arn:aws:s3:::"), Code: argument, Message: "bucket's ARN"},
	})
}

func ExampleNew() {
	fmt.Println(zenko.New().Name(), zenko.New().Profile().Locations)
	// Output: zenko true
}
