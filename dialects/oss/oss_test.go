package oss_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
	"time"

	sdk "github.com/aliyun/aliyun-oss-go-sdk/oss"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/oss"
	"replgate/translate"
)

func ruleTo(destination, inner string) string {
	return "<Rule><Destination><Bucket>copy</Bucket><Location>oss-cn-beijing</Location>" + destination + "</Destination>" + inner + "</Rule>"
}

func rule(inner string) string { return ruleTo("", inner) }

func tagged(filterType string, pairs ...string) string {
	var tags strings.Builder
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		tags.WriteString("<UserTagging><Key>" + key + "</Key><Value>" + value + "</Value></UserTagging>")
	}
	return rule("<UserTaggings><FilterType>" + filterType + "</FilterType>" + tags.String() + "</UserTaggings>")
}

func TestActionsDecideDeletes(t *testing.T) {
	for action, want := range map[string]translate.Deletes{
		"":                                  translate.AllDeletes,
		"<Action>ALL</Action>":              translate.AllDeletes,
		"<Action>PUT,DELETE,ABORT</Action>": translate.AllDeletes,
		"<Action>DELETE, PUT</Action>":      translate.AllDeletes,
		"<Action>PUT</Action>":              translate.NoDeletes,
		"<Action>PUT,ABORT</Action>":        translate.NoDeletes,
	} {
		got := dialecttest.Request(t, oss.New(), dialecttest.Config(rule(action))).Rules[0]
		assert.Equal(t, want, got.Deletes, action)
		assert.Equal(t, want == translate.NoDeletes, got.MarkersUnsure, action)
		assert.Equal(t, translate.CopyExisting, got.Existing)
	}
}

func TestTheSamplesKeepEveryField(t *testing.T) {
	for name, anyTag := range map[string]bool{"oss-any-tag.xml": true, "oss-all-tags.xml": false} {
		got := dialecttest.Request(t, oss.New(), dialecttest.Sample(t, name))
		assert.Equal(t, anyTag, got.Rules[0].Filter.AnyTag)
		assert.Len(t, got.Rules[0].Filter.Tags, 2)

		var answer sdk.GetBucketReplicationResult
		text := dialecttest.RoundTrip(t, oss.New(), got)
		require.NoError(t, xml.Unmarshal([]byte(text), &answer))
		assert.Equal(t, "doing", answer.Rule[0].Status)
		assert.Equal(t, "oss_acc", answer.Rule[0].Destination.TransferType)
		assert.Equal(t, "replication-role", answer.Rule[0].SyncRole)
		assert.NotContains(t, text, "xmlns")

		requests, err := oss.Requests(got)
		require.NoError(t, err)
		assert.Equal(t, got, dialecttest.Request(t, oss.New(), string(oss.New().Marshal(requests[0]))))
	}
}

func TestAnEmptyHistoricalSwitchMeansTheDefault(t *testing.T) {
	decode := func(inner string) any {
		return dialecttest.Request(t, oss.New(), "<ReplicationConfiguration>"+rule(inner)+"</ReplicationConfiguration>")
	}
	assert.Equal(t, decode(""), decode("<HistoricalObjectReplication></HistoricalObjectReplication>"))
}

func TestBadRequestsAreRefused(t *testing.T) {
	const argument = "InvalidArgument"
	dialecttest.Refuses(t, oss.New(), []dialecttest.Refusal{
		{Inner: rule("") + rule(""), Code: "TooManyReplicationRules", Message: "at most 1"},
		{Inner: "<Rule/>", Code: "MalformedXML", Message: "Destination is missing"},
		{Inner: "<Rule><Destination><Bucket>copy</Bucket></Destination></Rule>", Code: "MalformedXML", Message: "Location is missing"},
		{Inner: strings.Replace(rule(""), "copy", "a/b", 1), Code: "InvalidTargetBucket", Message: "doesn't name a bucket"},
		{Inner: rule("<Status>doing</Status>"), Code: "MalformedXML", Message: "Status is not a known"},
		{Inner: ruleTo("<TransferType/>", ""), Code: "MissingArgument", Message: "TransferType is empty"},
		{Inner: ruleTo("<TransferType>air</TransferType>", ""), Code: argument, Message: "internal or oss_acc"},
		{Inner: rule("<Action>DELETE</Action>"), Code: argument, Message: "lacks PUT"},
		{Inner: rule("<Action/>"), Code: argument, Message: `has the action ""`},
		{Inner: rule("<HistoricalObjectReplication>Enabled</HistoricalObjectReplication>"), Code: "MalformedXML", Message: "enabled or disabled"},
		{Inner: rule("<PrefixSet>" + strings.Repeat("<Prefix>a</Prefix>", 11) + "</PrefixSet>"), Code: argument, Message: "Prefix appears 11"},
		{Inner: rule("<PrefixSet><Prefix>" + strings.Repeat("a", 1024) + "</Prefix></PrefixSet>"), Code: argument, Message: "to 1023"},
		{
			Inner: rule("<SourceSelectionCriteria><SseKmsEncryptedObjects><Status>Enabled</Status></SseKmsEncryptedObjects></SourceSelectionCriteria>"),
			Code:  argument, Message: "ReplicaKmsKeyID is missing",
		},
		{Inner: tagged("OR", strings.Split("abcdefghijk", "")...), Code: "TooManyTaggings", Message: "UserTagging appears 11"},
		{Inner: tagged("OR", "a=1", "a=1"), Code: "DuplicateReplicationRuleTaggings", Message: "twice"},
		{Inner: tagged("AND", "a=1", "a=2"), Code: "DuplicateReplicationRuleTaggingKeys", Message: "repeats the key"},
		{Inner: tagged("or", "a=1"), Code: argument, Message: "AND or OR"},
		{Inner: tagged("OR", "a=*"), Code: argument, Message: "doesn't allow"},
		{Inner: tagged("OR", strings.Repeat("k", 129)), Code: argument, Message: "Key has 129"},
	})
}

func TestAClosingRuleCopiesNothing(t *testing.T) {
	text := dialecttest.Config(rule("<Status>closing</Status>") + rule("<Status>starting</Status>"))
	got := dialecttest.Stored(t, oss.New(), text)
	assert.Equal(t, []bool{true, false}, []bool{got.Rules[0].Disabled, got.Rules[1].Disabled})
	statuses, err := oss.Statuses(dialecttest.Parse(t, text))
	require.NoError(t, err)
	assert.Equal(t, []oss.Status{oss.Closing, oss.Starting}, statuses)

	_, err = oss.New().Decode(dialecttest.Parse(t, dialecttest.Config(rule("")+rule(""))), dialects.DecodeOptions{Stored: true})
	assert.Equal(t, dialects.AlreadyReplicated, dialects.KindOf(err))
}

func TestProgressIsReadInBothTimeForms(t *testing.T) {
	sample := dialecttest.Sample(t, "oss-progress-answer.xml")
	for _, text := range []string{sample, strings.Replace(sample, "2015-09-24T15:28:14.000Z", "Thu, 24 Sep 2015 15:28:14 GMT", 1)} {
		got, err := oss.DecodeProgress(dialecttest.Parse(t, text))
		require.NoError(t, err)
		assert.InDelta(t, 0.85, got[0].Existing, 0)
		assert.Equal(t, time.Date(2015, 9, 24, 15, 28, 14, 0, time.UTC), got[0].CopiedBefore)
	}
}

func TestProgressNeverClaimsMore(t *testing.T) {
	figures := func(progress oss.RuleProgress) *document.Element {
		progress.Rule.Existing = translate.CopyExisting
		return oss.EncodeProgress([]oss.RuleProgress{progress}).Child("Rule").Child("Progress")
	}
	for fraction, want := range map[float64]string{0: "0.00", 0.29: "0.29", 0.9999: "0.99", 1: "1.00"} {
		assert.Equal(t, want, figures(oss.RuleProgress{Existing: fraction}).Child("HistoricalObject").Text)
	}
	assert.Equal(t, "1970-01-01T00:00:00.999Z", figures(oss.RuleProgress{CopiedBefore: time.Unix(0, 999_999_999)}).Child("NewObject").Text)
	assert.Nil(t, figures(oss.RuleProgress{}).Child("NewObject"))
	assert.Nil(t, figures(oss.RuleProgress{Status: oss.Starting}))
}

func TestEditsNeedOneID(t *testing.T) {
	for _, inner := range []string{"", "<ID/>", "<ID>a</ID><ID>b</ID>"} {
		_, err := oss.DecodeRuleID(dialecttest.Parse(t, "<ReplicationRules>"+inner+"</ReplicationRules>"))
		assert.Equal(t, dialects.Malformed, dialects.KindOf(err), inner)
	}
	_, _, err := oss.DecodeTimeControl(dialecttest.Parse(t, "<ReplicationRule><ID>a</ID></ReplicationRule>"))
	assert.ErrorContains(t, err, "RTC is missing")
}

func ExampleDecodeRuleID() {
	fmt.Println(oss.DecodeRuleID(document.New("ReplicationRules", document.Leaf("ID", "media"))))
	// Output: media <nil>
}

func ExampleDecodeTimeControl() {
	root, _ := document.Parse([]byte("<ReplicationRule><RTC><Status>enabled</Status></RTC><ID>media</ID></ReplicationRule>"))
	fmt.Println(oss.DecodeTimeControl(root))
	// Output: media true <nil>
}

func ExampleEncodeLocations() {
	root := oss.EncodeLocations([]oss.Location{{Name: "oss-cn-hangzhou"}, {Name: "oss-cn-beijing", Remote: true}})
	fmt.Println(len(root.All("Location")), root.Child("LocationRTCConstraint").Child("Location").Text)
	// Output: 2 oss-cn-beijing
}

func ExampleRequests() {
	_, err := oss.Requests(translate.Config{Rules: []translate.Rule{{Destination: translate.Destination{Bucket: "copy"}}}})
	fmt.Println(err)
	// Output: rule 1: OSS wants the location of "copy"; name it, such as oss-cn-beijing
}
