package obs_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/obs"
	"replgate/translate"
)

const agency = "<Agency>a</Agency>"

func rule(prefix, destination string) string {
	return "<Rule><Status>Enabled</Status><Prefix>" + prefix + "</Prefix><Destination><Bucket>copy</Bucket>" + destination + "</Destination></Rule>"
}

func TestTheSampleCopiesTheWholeBucketAndNothingElse(t *testing.T) {
	assert.Equal(t, []translate.Rule{{
		ID: "rule1", Destination: translate.Destination{Bucket: "photos-backup"},
		Options: translate.Options{Role: "testAgency", StorageClass: "STANDARD"},
	}}, dialecttest.Stored(t, obs.Native(), dialecttest.Sample(t, "obs-answer.xml")).Rules)
}

func TestEachSpellingReadsBothAndWritesItsOwn(t *testing.T) {
	got := dialecttest.Request(t, obs.Compatible(), dialecttest.Config(agency+rule("p", "<StorageClass>COLD</StorageClass>")))
	assert.Equal(t, "GLACIER", got.Rules[0].Options.StorageClass)
	got.Rules[0].Existing, got.Rules[0].Deletes = translate.CopyExisting, translate.DeleteMarkers
	assert.Contains(t, dialecttest.RoundTrip(t, obs.Native(), got), "<Bucket>copy</Bucket><StorageClass>COLD<")
	assert.Contains(t, dialecttest.RoundTrip(t, obs.Compatible(), got), "<Bucket>arn:aws:s3:::copy</Bucket><StorageClass>GLACIER<")
}

func TestTheLongerPrefixWinsButIsNeverWritten(t *testing.T) {
	got := dialecttest.Request(t, obs.Native(), dialecttest.Config(agency+rule("a", "<DeleteData>Enabled</DeleteData>")+rule("ab", "")))
	assert.Len(t, got.Decide(translate.Delete, translate.Object{Key: "ac"}), 1)
	assert.Empty(t, got.Decide(translate.Delete, translate.Object{Key: "abc"}))
	_, err := obs.Native().Encode(got)
	require.Equal(t, dialects.WouldMisstate, dialects.KindOf(err))
}

func TestBadRequestsAreRefused(t *testing.T) {
	dialecttest.Refuses(t, obs.Native(), []dialecttest.Refusal{
		{Inner: rule("", ""), Code: "MalformedXML", Message: "Agency is missing"},
		{Inner: "<Agency/>" + rule("", ""), Code: "MalformedXML", Message: "Agency is empty"},
		{Inner: "<Agency>" + strings.Repeat("a", 65) + "</Agency>" + rule("", ""), Code: "InvalidArgument", Message: "Agency has 65"},
		{Inner: agency + strings.Repeat(rule("", ""), 101), Code: "InvalidRequest", Message: "at most 100"},
		{Inner: agency + rule("a", "") + rule("a", ""), Code: "InvalidRequest", Message: "also that of rule 1"},
		{Inner: agency + rule(strings.Repeat("a", 1025), ""), Code: "InvalidArgument", Message: "Prefix has 1025"},
		{Inner: agency + rule("", "<DeleteData>yes</DeleteData>"), Code: "MalformedXML", Message: "DeleteData"},
		{Inner: agency + rule("", "<StorageClass>HOT</StorageClass>"), Code: "MalformedXML", Message: "StorageClass"},
	})
}

func ExampleNative() {
	header := http.Header{}
	obs.Native().SetHeaders(header, "42")
	fmt.Println(header.Get("Server"), header.Get("x-obs-request-id"))
	// Output: OBS 42
}

func ExampleCompatible() {
	header := http.Header{}
	obs.Compatible().SetHeaders(header, "42")
	fmt.Println(header.Get("Server"), header.Get("x-amz-request-id"))
	// Output: OBS 42
}

func ExampleIsProbe() {
	header := http.Header{}
	if obs.IsProbe(httptest.NewRequest(http.MethodHead, "/?apiversion", nil)) {
		obs.SetProbeHeaders(header, "42")
	}
	fmt.Println(header.Get(obs.APIHeader))
	// Output: 3.0
}
