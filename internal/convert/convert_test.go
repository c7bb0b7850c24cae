package convert_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
	"replgate/internal/convert"
	"replgate/translate"
)

const (
	awsRole  = "arn:aws:iam::123456789012:role/copier"
	awsKey   = "arn:aws:kms:eu-west-1:123456789012:key/secret-key"
	targetA  = "arn:minio:replication::aaaa:backup"
	targetB  = "arn:minio:replication::bbbb:backup"
	standIns = "replace-me"
)

func ruleTo(location string) translate.Rule {
	return translate.Rule{Destination: translate.Destination{Bucket: "backup", Location: location}, Deletes: translate.DeleteMarkers}
}

// converted writes the rules in one dialect, and converts that file.
func converted(t *testing.T, options convert.Options, rules ...translate.Rule) (convert.Result, error) {
	t.Helper()
	format := configfile.XML
	if options.From == configfile.Canonical {
		format = configfile.JSON
	}
	for i := range rules {
		rules[i].Priority = i
	}
	data, err := configfile.Write(translate.Config{Rules: rules}, options.From, format, "")
	require.NoError(t, err)
	return convert.Convert("rules", data, options)
}

func TestOneVendorsNamesAreNotCarriedToAnother(t *testing.T) {
	rule := ruleTo("")
	rule.Options = translate.Options{Role: awsRole, ReplicaKey: awsKey, EncryptedObjects: translate.On, Account: "210987654321", OwnerOverride: true}
	for _, to := range convert.Vendors() {
		result, err := converted(t, convert.Options{From: "s3", To: to}, rule)
		require.NoError(t, err, to)
		for _, name := range []string{awsRole, awsKey, "210987654321"} {
			assert.Equal(t, to == "s3", strings.Contains(string(result.Output), name), "%s in the output for %s", name, to)
			assert.Equal(t, to != "s3", strings.Contains(fmt.Sprint(result.Notes), name), "%s in the notes for %s", name, to)
		}
	}
}

func TestEachStandInHasANoteAndEachFlagReplacesOne(t *testing.T) {
	for to, given := range map[string]convert.Options{
		"s3": {Role: awsRole}, "ionos": {Role: awsRole}, "zenko": {Role: awsRole}, "obs": {Role: "copier"}, "oss": {Location: "oss-cn-beijing"},
	} {
		result, err := converted(t, convert.Options{From: "canonical", To: to}, ruleTo(""))
		require.NoError(t, err)
		assert.Contains(t, string(result.Output), standIns)
		assert.Regexp(t, `rule 1: .*replace-me" is written; replace it, or pass --`, fmt.Sprint(result.Notes))
		assert.Equal(t, translate.Noted, result.Outcome)

		given.From, given.To = "canonical", to
		result, err = converted(t, given, ruleTo(""))
		require.NoError(t, err)
		assert.Contains(t, string(result.Output), ">"+given.Role+given.Location+"<")
		assert.NotContains(t, string(result.Output)+fmt.Sprint(result.Notes), standIns)
	}
}

func TestARoleOfNoKnownVendorIsKeptWithANote(t *testing.T) {
	rule := ruleTo("")
	rule.Options.Role = "copier"
	result, err := converted(t, convert.Options{From: "canonical", To: "obs"}, rule)
	require.NoError(t, err)
	assert.Contains(t, string(result.Output), "<Agency>copier</Agency>")
	assert.Contains(t, fmt.Sprint(result.Notes), `whose agency "copier" is`)
}

func TestAZenkoLocationIsALossEverywhereElse(t *testing.T) {
	for _, to := range []string{"s3", "ionos", "obs", "oss", "minio"} {
		result, err := converted(t, convert.Options{From: "zenko", To: to}, ruleTo(""), ruleTo("site-b"))
		require.ErrorIs(t, err, convert.ErrLoss, to)
		require.Len(t, result.Losses, 1)
		assert.Regexp(t, `location "site-b".*--allow-loss to leave those objects out$`, result.Losses[0].String())
		assert.Empty(t, result.Output)
	}
}

func TestNothingIsWrittenWhenNothingIsLeft(t *testing.T) {
	disabled := ruleTo("")
	disabled.Disabled = true
	for _, rule := range []translate.Rule{ruleTo("site-b"), disabled} {
		result, err := converted(t, convert.Options{From: "zenko", To: "oss", AllowLoss: true}, rule)
		require.ErrorIs(t, err, convert.ErrNothingLeft)
		assert.Empty(t, result.Output)
		assert.Contains(t, fmt.Sprint(result.Losses, result.Notes), "rule 1: OSS can't")
	}
}

func TestRemoteTargetsBecomeBucketsButNeverMerge(t *testing.T) {
	result, err := converted(t, convert.Options{From: "canonical", To: "s3"}, ruleTo(targetA))
	require.NoError(t, err)
	assert.Contains(t, string(result.Output), "arn:aws:s3:::backup")
	assert.Contains(t, fmt.Sprint(result.Notes), "its MinIO remote target means nothing to AWS S3")

	result, err = converted(t, convert.Options{From: "minio", To: "s3"}, ruleTo(targetA), ruleTo(targetB))
	require.ErrorIs(t, err, convert.ErrLoss)
	assert.Equal(t, targetB, result.Losses[0].Destination.Location)
}

func TestMinIOIsSaidToNeedRemoteTargets(t *testing.T) {
	for location, needed := range map[string]bool{"": true, targetA: false} {
		result, err := converted(t, convert.Options{From: "canonical", To: "minio"}, ruleTo(location))
		require.NoError(t, err)
		assert.Equal(t, needed, strings.Contains(fmt.Sprint(result.Notes), "copies only to a remote target"))
	}
}

func TestLocationPlacesOnlyTheZenkoRulesThatNameNone(t *testing.T) {
	options := convert.Options{From: "zenko", To: "zenko", Location: "site-c"}
	result, err := converted(t, options, ruleTo(""), ruleTo("site-b"))
	require.NoError(t, err)
	assert.Contains(t, string(result.Output), ">site-c,site-b<")

	result, err = converted(t, options, ruleTo("site-b"))
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(result.Notes), "changes nothing here")
}

func TestAllowingMarkersThatCannotBeTurnedOffIsWordedAsSuch(t *testing.T) {
	rule := ruleTo("")
	rule.Deletes = translate.NoDeletes
	result, err := converted(t, convert.Options{From: "s3", To: "ionos"}, rule)
	require.ErrorIs(t, err, convert.ErrLoss)
	assert.Contains(t, result.Losses[0].Remedy, "--allow-loss to have the markers copied")
}
