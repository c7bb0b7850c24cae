package dialects_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/dialecttest"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
	"replgate/translate"
)

func all() []dialects.Dialect {
	return []dialects.Dialect{s3.New(), s3.WithMinIO(), s3.MinIO(), ionos.New(), zenko.New(), obs.Native(), obs.Compatible(), oss.New()}
}

func answer(t *testing.T, d dialects.Dialect, kind dialects.Kind) string {
	status, body := d.ErrorResponse(dialects.Errorf(kind, "a <b> & c"), dialects.RequestInfo{ID: "42"})
	root := dialecttest.Parse(t, string(body))
	assert.Equal(t, "a <b> & c", root.Child("Message").Text)
	return fmt.Sprint(status, " ", root.Child("Code").Text)
}

func TestEveryKindHasACodeInEveryDialect(t *testing.T) {
	source, err := os.ReadFile("errors.go")
	require.NoError(t, err)
	kinds := regexp.MustCompile(`Kind = "(.+?)"`).FindAllStringSubmatch(string(source), -1)
	require.NotEmpty(t, kinds)
	for _, d := range all() {
		for _, match := range kinds {
			kind := dialects.Kind(match[1])
			assert.Equal(t, kind == dialects.Internal, answer(t, d, kind) == "500 InternalError", "%s %s", d.Name(), kind)
		}
		assert.Equal(t, "400 InvalidRequest", answer(t, d, dialects.WouldLose))
		assert.Contains(t, answer(t, d, dialects.WouldMisstate), "409 ")
		assert.Equal(t, "503 ServiceUnavailable", answer(t, d, dialects.BackendUnavailable))
	}
}

func TestVendorsHaveTheirOwnCodes(t *testing.T) {
	assert.Equal(t, "404 ReplicationConfigurationNotFoundError", answer(t, s3.New(), dialects.NoConfiguration))
	assert.Equal(t, "404 NoSuchReplicationConfiguration", answer(t, obs.Native(), dialects.NoConfiguration))
	assert.Equal(t, "400 MalformedXML", answer(t, zenko.New(), dialects.UnknownLocation))
	for kind, want := range map[dialects.Kind]string{
		dialects.WrongLocation:     "400 InvalidTargetLocation",
		dialects.UnknownLocation:   "400 BadReplicationLocation",
		dialects.NoPairedLocation:  "400 NoReplicationLocation",
		dialects.AlreadyReplicated: "400 BucketReplicationAlreadyExist",
		dialects.TooManyOutgoing:   "400 TooManyOutgoingReplication",
		dialects.TooManyIncoming:   "400 TooManyIncomingReplication",
		dialects.NoTimeControl:     "400 ReplicationLocationNotSupportRtc",
		dialects.NoSuchBucket:      "404 NoSuchBucket",
		dialects.NoConfiguration:   "404 NoSuchReplicationConfiguration",
		dialects.NoSuchRule:        "404 NoSuchReplicationRule",
	} {
		assert.Equal(t, want, answer(t, oss.New(), kind))
	}
}

func TestFaultsComeInDocumentOrderWithTheirLines(t *testing.T) {
	_, err := s3.New().Decode(dialecttest.Parse(t, dialecttest.Config(
		"\n<Rule>\n<Status>on</Status>\n<Odd/></Rule>\n<Role>x</Role>")), dialects.DecodeOptions{})
	var faults dialects.Faults
	require.ErrorAs(t, err, &faults)
	var lines []int
	for _, fault := range faults {
		lines = append(lines, fault.Line)
	}
	assert.Equal(t, []int{2, 3, 4, 5}, lines)
}

func TestANewIDReachesTheRuleAndTheDocument(t *testing.T) {
	for _, d := range all() {
		root, err := d.Encode(translate.Fit(manyRules(1, ""), d.Profile()).Config)
		require.NoError(t, err)
		if id := root.Child("Rule").Child("ID"); id != nil {
			id.Text = ""
		}
		got, err := d.Decode(root, dialects.DecodeOptions{Stored: true, NewID: func() string { return "made" }})
		require.NoError(t, err)
		assert.Equal(t, "made", got.Rules[0].ID)
		assert.Equal(t, "made", root.Child("Rule").Child("ID").Text)
	}
}

func randomConfig(random *rand.Rand) translate.Config {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	var config translate.Config
	for i := range 1 + random.IntN(3) {
		rule := translate.Rule{
			ID: pick("", fmt.Sprint("r", i)), Disabled: random.IntN(6) == 0, Priority: random.IntN(3),
			Destination: translate.Destination{Bucket: pick("one", "one", "two"), Location: pick("", "", "", "site", "arn:minio:replication::id:one")},
			Deletes:     translate.Deletes(random.IntN(4)), Existing: translate.Existing(random.IntN(3)),
			Filter:  translate.Filter{AnyTag: random.IntN(2) == 0},
			Options: translate.Options{StorageClass: pick("", "GLACIER"), Role: pick("", "name", "arn:aws:iam::1:role/r")},
		}
		if strings.HasPrefix(rule.Destination.Location, "arn") {
			rule.Destination.Bucket = "one"
		}
		for range random.IntN(3) {
			rule.Filter.Prefixes = append(rule.Filter.Prefixes, pick("a", "ab", " <é>&\r\n", "b/"))
		}
		for _, key := range []string{"k", "l"}[:random.IntN(5)%3] {
			rule.Filter.Tags = append(rule.Filter.Tags, translate.Tag{Key: key, Value: pick("1", "2")})
		}
		config.Rules = append(config.Rules, rule)
	}
	return config
}

// assertReadsBack checks that a document means what the configuration does.
func assertReadsBack(t *testing.T, d dialects.Dialect, config translate.Config, root *document.Element) {
	t.Helper()
	back := dialecttest.Stored(t, d, string(d.Marshal(root)))
	require.Empty(t, translate.Compare(config, back).Differences, "%s: %+v", d.Profile().Name, config)
}

func TestWhatIsWrittenMeansTheSame(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		for _, d := range all() {
			config := randomConfig(random)
			for i := range config.Rules { // MinIO's documents can't name a site
				if to := &config.Rules[i].Destination; d.Name() == "minio" && to.Location == "site" {
					to.Location = ""
				}
			}
			if root, err := d.Encode(config); err == nil {
				assertReadsBack(t, d, config, root)
			}
			if fitted := translate.Fit(config, d.Profile()).Config; len(fitted.Rules) > 0 {
				root, err := d.Encode(fitted)
				require.NoError(t, err, "%+v", fitted)
				assertReadsBack(t, d, fitted, root)
			}
		}
	}
}

func TestTextThatXMLCannotCarryIsNeverWritten(t *testing.T) {
	for _, d := range all() {
		_, err := d.Encode(translate.Fit(manyRules(1, "\x01"), d.Profile()).Config)
		assert.ErrorContains(t, err, "XML can't carry", d.Name())
	}
}

func TestProfilesKnowTheirBodyLimit(t *testing.T) {
	for _, d := range []dialects.Dialect{s3.New(), ionos.New(), zenko.New(), obs.Native()} {
		profile := d.Profile()
		assert.True(t, profile.Fits(manyRules(profile.MaxRules, "a")), d.Name())
		assert.False(t, profile.Fits(manyRules(profile.MaxRules, strings.Repeat("&", 500))), d.Name())
	}
}

func manyRules(count int, prefix string) translate.Config {
	rules := make([]translate.Rule, count)
	for i := range rules {
		rules[i] = translate.Rule{
			ID: fmt.Sprint("rule-", i), Priority: i, Deletes: translate.DeleteMarkers,
			Filter:      translate.Filter{Prefixes: []string{fmt.Sprintf("%s%d/", prefix, i)}},
			Destination: translate.Destination{Bucket: "photos-backup"},
		}
	}
	return translate.Config{Rules: rules}
}

// BenchmarkDecodeFitEncode takes an S3 request's bytes to those that MinIO gets.
func BenchmarkDecodeFitEncode(b *testing.B) {
	from, to := s3.New(), s3.MinIO()
	request := func(rules int) []byte {
		root, err := from.Encode(manyRules(rules, "team/"))
		require.NoError(b, err)
		return from.Marshal(root)
	}
	convert := func(body []byte) time.Duration {
		start := time.Now()
		root, err := document.Parse(body)
		require.NoError(b, err)
		config, err := from.Decode(root, dialects.DecodeOptions{})
		require.NoError(b, err)
		root, err = to.Encode(translate.Fit(config, to.Profile()).Config)
		require.NoError(b, err)
		to.Marshal(root)
		return time.Since(start)
	}
	hundred, thousand := request(100), request(1000)
	var small, large time.Duration
	for b.Loop() {
		for range 10 {
			small += convert(hundred)
		}
		large += convert(thousand)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(small.Seconds()*100/float64(b.N), "ms/100-rules")
	b.ReportMetric(large.Seconds()*1000/float64(b.N), "ms/1000-rules")
	b.ReportMetric(10*large.Seconds()/small.Seconds(), "ratio")
}
