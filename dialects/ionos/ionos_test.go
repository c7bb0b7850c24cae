package ionos_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/ionos"
	"replgate/translate"
)

const role = "<Role>r</Role>"

func rule(inner, destination string) string {
	return "<Rule><Status>Enabled</Status>" + inner + "<Destination>" + destination + "</Destination></Rule>"
}

const bucket = "<Bucket>arn:aws:s3:::copy</Bucket>"

func TestARuleWithoutPrefixCopiesEverythingWithMarkers(t *testing.T) {
	got := dialecttest.Request(t, ionos.New(), dialecttest.Config(role+rule("<ID>any text</ID>", bucket)))
	assert.Equal(t, []translate.Rule{{
		ID: "any text", Destination: translate.Destination{Bucket: "copy"},
		Deletes: translate.DeleteMarkers, Options: translate.Options{Role: "r"},
	}}, got.Rules)

	got.Rules[0].Deletes = translate.NoDeletes
	_, err := ionos.New().Encode(got)
	require.Equal(t, dialects.WouldMisstate, dialects.KindOf(err))
}

func TestBadRequestsAreRefused(t *testing.T) {
	dialecttest.Refuses(t, ionos.New(), []dialecttest.Refusal{
		{Inner: rule("", bucket), Code: "MalformedXML", Message: "Role is missing"},
		{Inner: role + rule("<Filter/>", bucket), Code: "MalformedXML", Message: "Filter is not a known"},
		{Inner: role + rule("", ""), Code: "MalformedXML", Message: "Destination/Bucket is missing"},
		{Inner: role + rule("", bucket+"<StorageClass>GLACIER</StorageClass>"), Code: "MalformedXML", Message: "write STANDARD"},
		{Inner: role + rule("", "<Bucket>arn:aws:s3:::ab</Bucket>"), Code: "InvalidArgument", Message: "3 to 63"},
		{Inner: role + rule("", bucket) + rule("", bucket), Code: "InvalidRequest", Message: "overlaps"},
		{
			Inner: role + rule("<Prefix>a</Prefix>", bucket) + rule("<Prefix>b</Prefix>", "<Bucket>arn:aws:s3:::other</Bucket>"),
			Code:  "InvalidRequest", Message: "one bucket",
		},
	})
}

func ExampleNew() {
	fmt.Println(ionos.New().Name(), ionos.New().Profile().StorageClasses)
	// Output: ionos [STANDARD]
}
