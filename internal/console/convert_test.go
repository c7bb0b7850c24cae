package console_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/convert"
)

func (f *fixture) convert(query, text string) convert.Report {
	f.t.Helper()
	return decoded[convert.Report](f.t, f.do(http.MethodPost, "/api/convert?"+query, strings.NewReader(text)), http.StatusOK)
}

func (f *fixture) refuseConversion(status int, query, text string) refusal {
	f.t.Helper()
	return decoded[refusal](f.t, f.do(http.MethodPost, "/api/convert?"+query, strings.NewReader(text)), status)
}

func TestEveryOfferedFormatIsWrittenAndReadBack(t *testing.T) {
	f := setUp(t)
	type dialect struct {
		Name    string
		Formats []string
	}
	withoutDeletes := strings.Replace(s3Document(s3Rule("logs", 1, "logs/", "", "backup")), "Replication><Status>Enabled", "Replication><Status>Disabled", 1)
	offered := map[string]bool{}
	for _, to := range get[struct{ Dialects []dialect }](f, "/api/formats").Dialects {
		require.NotEmpty(t, to.Formats, to.Name)
		for _, format := range to.Formats {
			offered[format] = true
			written := f.convert("allow-loss=true&to="+to.Name+"&format="+format, withoutDeletes)
			back := f.convert("to=canonical&from="+to.Name, written.Output)
			assert.Contains(t, back.Output, `"logs/"`, "%s as %s", to.Name, format)
		}
	}
	assert.Equal(t, map[string]bool{"xml": true, "json": true, "yaml": true, "terraform": true, "cloudformation": true}, offered)
}

func TestBadOptionsAndTextsAreRefused(t *testing.T) {
	f, sound := setUp(t), s3Document(s3Rule("logs", 1, "logs/", "", "backup"))
	for query, words := range map[string]string{
		"": "is unknown", "to=s3&from=gcs": "from is", "to=s3&format=toml": "no toml form", "to=s3&allow-loss=maybe": "true or false", "to=s3&role=x": "is no role",
	} {
		assert.Contains(t, f.refuseConversion(http.StatusBadRequest, query, sound).Error, words, query)
	}
	faults := f.refuseConversion(http.StatusUnprocessableEntity, "to=s3", "\n\n"+strings.Replace(sound, "Enabled", "On", 1)).Faults
	require.Len(t, faults, 1)
	assert.Equal(t, 3, faults[0].Line)

	many := f.refuseConversion(http.StatusUnprocessableEntity, "to=s3", s3Document(strings.Repeat("<Rule/>", 500)))
	assert.Len(t, many.Faults, 100)
	assert.Contains(t, many.Error, "the first of")
}

func terraformBucket(name, prefix string) string {
	return fmt.Sprintf(`resource "aws_s3_bucket_replication_configuration" %[1]q {
  bucket = %[1]q
  role   = "arn:aws:iam::123456789012:role/replication"
  rule {
    status = "Enabled"
    prefix = %[2]s
    destination { bucket = "arn:aws:s3:::backup" }
  }
}
`, name, prefix)
}

func TestOneResourceOfSeveralIsChosen(t *testing.T) {
	f, both := setUp(t), terraformBucket("one", `"first/"`)+terraformBucket("two", `"second/"`)
	assert.Contains(t, f.refuseConversion(http.StatusUnprocessableEntity, "to=s3", both).Faults[0].Message, "choose one of")
	assert.Contains(t, f.convert("to=s3&resource=two", both).Output, "second/")
}

func TestAPastedTemplateReadsNoFile(t *testing.T) {
	f, path := setUp(t), filepath.Join(t.TempDir(), "private.txt")
	require.NoError(t, os.WriteFile(path, []byte("private-words"), 0o600))
	for _, text := range []string{
		terraformBucket("one", fmt.Sprintf("file(%q)", path)),
		terraformBucket("one", fmt.Sprintf("templatefile(%q, {})", path)),
		terraformBucket("one", "data.local_file.x.content") + fmt.Sprintf("data \"local_file\" \"x\" { filename = %q }\n", path),
		`Resources: {Source: {Type: "AWS::S3::Bucket", Properties: {ReplicationConfiguration: {Role: r, Rules: [{Status: Enabled, Destination: {Bucket: "arn:aws:s3:::backup"},
  Prefix: {"Fn::Transform": {Name: "AWS::Include", Parameters: {Location: "` + path + `"}}}}]}}}}`,
		`<!DOCTYPE r [<!ENTITY x SYSTEM "file://` + path + `">]>` + strings.Replace(s3Document(s3Rule("a", 1, "X", "", "backup")), ">X<", ">&x;<", 1),
	} {
		answer := f.do(http.MethodPost, "/api/convert?to=canonical", strings.NewReader(text))
		assert.Equal(t, http.StatusUnprocessableEntity, answer.Code, text)
		assert.NotContains(t, answer.Body.String(), "private-words")
	}
}

func TestAPasteIsBoundedInSize(t *testing.T) {
	f, text := setUp(t), s3Document(s3Rule("logs", 1, "logs/", "", "backup"))
	text += strings.Repeat("\n", 2<<20-len(text))
	assert.NotEmpty(t, f.convert("to=s3", text).Output)
	assert.Contains(t, f.refuseConversion(http.StatusRequestEntityTooLarge, "to=s3", text+"\n").Error, "2 MiB")
	unannounced := io.MultiReader(strings.NewReader(text), strings.NewReader("\n"))
	assert.Equal(t, http.StatusRequestEntityTooLarge, f.do(http.MethodPost, "/api/convert?to=s3", unannounced).Code)
}

func TestAThousandRulesAreTakenInEveryFormatButNoTextThatIsAllSigns(t *testing.T) {
	f := setUp(t)
	var rules []string
	for i := range 1000 {
		rules = append(rules, s3Rule(fmt.Sprintf("tenant-%d", i), i, fmt.Sprintf("tenants/%d/", i), "keep=yes", "backup"))
	}
	for _, query := range []string{"to=s3&format=json", "to=s3&format=terraform", "to=s3&format=cloudformation", "to=canonical&format=yaml"} {
		assert.Contains(t, f.convert("to=s3", f.convert(query, s3Document(rules...)).Output).Output, "tenants/999/", query)
	}
	dense := terraformBucket("one", "["+strings.Repeat("1,", 100_000)+"]")
	assert.Contains(t, f.refuseConversion(http.StatusRequestEntityTooLarge, "to=s3", dense).Error, "words and signs")
}

func TestOnlyEightPastesAreUnderWayAtOnce(t *testing.T) {
	f, text := setUp(t), s3Document(s3Rule("logs", 1, "logs/", "", "backup"))
	var underWay sync.WaitGroup
	var senders []*io.PipeWriter
	for range 8 {
		body, sender := io.Pipe()
		underWay.Go(func() { assert.Equal(t, http.StatusOK, f.do(http.MethodPost, "/api/convert?to=s3", body).Code) })
		_, err := io.WriteString(sender, text)
		require.NoError(t, err)
		senders = append(senders, sender)
	}
	assert.Contains(t, f.refuseConversion(http.StatusTooManyRequests, "to=s3", text).Error, "try again")
	for _, sender := range senders {
		require.NoError(t, sender.Close())
	}
	underWay.Wait()
	assert.NotEmpty(t, f.convert("to=s3", text).Output)
}
