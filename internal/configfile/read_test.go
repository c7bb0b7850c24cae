package configfile_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"replgate/internal/configfile"
	"replgate/translate"
)

func TestFilesAsPeopleSaveThemReadLikeTheCleanOne(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, err := unicode.UTF16(order, bom).NewEncoder().String(text)
			require.NoError(t, err)
			return encoded
		}
	}
	saves := map[string]func(string) string{
		"clean":             func(s string) string { return s },
		"byte-order mark":   func(s string) string { return "\uFEFF" + s },
		"CRLF":              strings.NewReplacer("\n", "\r\n").Replace,
		"CR":                strings.NewReplacer("\n", "\r").Replace,
		"UTF-16":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 big-endian": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked":   utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"Markdown fence":    func(s string) string { return "```text\n" + s + "\n```\n" },
		"blank lines":       func(s string) string { return "\n\n" + s + "\n\n" },
	}
	keys := regexp.MustCompile(`"\w+":`)
	files := map[string]string{
		"XML": awsXML, "JSON": awsJSON, "YAML": awsYAML, "canonical": canonicalYAML,
		"wrapped":                   `{"ReplicationConfiguration":` + awsJSON + `,"ResponseMetadata":{"HTTPStatusCode":200}}`,
		"lower-case keys":           keys.ReplaceAllStringFunc(awsJSON, strings.ToLower),
		"upper-case keys":           keys.ReplaceAllStringFunc(awsJSON, strings.ToUpper),
		"snake-case keys":           strings.ReplaceAll(awsJSON, "DeleteMarkerReplication", "delete_marker_replication"),
		"quoted number":             strings.Replace(awsJSON, "7", `"7"`, 1),
		"unquoted values":           strings.NewReplacer(`"2024"`, "2024", `"true"`, "true", "7", "7.0").Replace(awsJSON),
		"trailing commas":           strings.NewReplacer(`"}`, `",}`, "}]", "},]").Replace(awsJSON),
		"comments":                  "// ours\n" + strings.Replace(awsJSON, `"ID"`, "/* a\nb */ # c\n\"ID\"", 1),
		"escapes":                   strings.Replace(awsJSON, "ü", `\u00fc`, 1),
		"null for absent":           strings.Replace(awsJSON, `"ID"`, `"Prefix": null, "ID"`, 1),
		"answer's header":           "HTTP/1.1 100 Continue\n\nHTTP/1.1 200 OK\nServer: AmazonS3\nx-amz-id-2: a<b\n\n" + awsXML,
		"request's header":          "PUT /?replication HTTP/1.1\nHost: photos.example\n" + awsXML,
		"only fields":               "Content-Type: application/xml\n\n" + awsXML,
		"header above JSON":         "HTTP/2 200\ndate: today\n\n" + awsJSON,
		"whole number with a point": strings.Replace(canonicalYAML, "version: 1", "version: 1.0", 1),
		"YAML merge key":            strings.Replace(awsYAML, "    ID: books\n", "    <<: {ID: books, Priority: 1}\n", 1),
	}
	for name, text := range files {
		for how, save := range saves {
			t.Run(name+"/"+how, func(t *testing.T) {
				file := read(t, save(text), "")
				assert.Equal(t, books(), file.Config)
				assert.Empty(t, file.Notes)
			})
		}
	}
}

func TestDeclaredEncodingIsAppliedOnceEvenBelowAHeader(t *testing.T) {
	latin := strings.NewReplacer("UTF-8", "ISO-8859-1", "ü", "\xfc").Replace(awsXML)
	assert.Equal(t, books(), read(t, "HTTP/1.1 200 OK\r\n\r\n"+latin, "").Config)
}

func TestCLIInputNamesTheSourceBucket(t *testing.T) {
	file := read(t, `{"Bucket":"photos","ContentMD5":"","Token":"","ReplicationConfiguration":`+awsJSON+`}`, "")
	assert.Equal(t, configfile.File{Dialect: "s3", Format: configfile.JSON, Config: books(), Source: "photos"}, file)
}

func TestBadInputGetsLineAndCause(t *testing.T) {
	swap := func(text, from, to string) string {
		require.Contains(t, text, from)
		return strings.Replace(text, from, to, 1)
	}
	for _, test := range []struct {
		text  string
		line  int
		cause string
	}{
		{" \n", 1, "is empty"},
		{`{"name": "app"}`, 1, "holds no replication configuration"},
		{swap(awsJSON, `"ID": "books",`, `"ID": "books"`), 6, "needs a comma or }"},
		{swap(awsJSON, `"books"`, `"books`), 5, "isn't closed"},
		{swap(awsJSON, `"books"`, `“books”`), 5, "straight double quotes"},
		{swap(awsJSON, "ü", `\ud83d`), 8, "half of a surrogate pair"},
		{swap(awsJSON, "ü", `\q`), 8, "write a backslash as"},
		{swap(awsJSON, "ü", "\xfc"), 8, "save the file as UTF-8"},
		{swap(awsJSON, `"Status": "Enabled"`, `"id": "b", "Status": "Enabled"`), 7, "repeats the one on line 5"},
		{swap(awsJSON, `"Rules"`, `"Role": "", "Rules"`), 3, "appears twice"},
		{swap(awsJSON, `"bücher/"`, "[]"), 8, "Prefix is a list"},
		{swap(awsJSON, `"bücher/"`, "{}"), 8, "Prefix is an object"},
		{swap(awsJSON, `"Prefix"`, `"Prefx"`), 8, "Prefx is not a known element"},
		{swap(awsJSON, `"Prefix": "bücher/"`, `"Prefx": null`), 8, "Prefx is not a known element"},
		{`{"Filter": {}, "ReplicationConfiguration":` + awsJSON + "}", 1, "not known beside"},
		{awsJSON[:len(awsJSON)-3], 12, "the JSON ends"},
		{awsJSON + awsJSON, 14, "a second document"},
		{awsXML + awsXML, 12, "a second document"},
		{"HTTP/1.1 200 OK\r\n\r\n" + swap(awsXML, ">7<", ">x<"), 7, "write a whole number"},
		{"<Error><Code>AccessDenied</Code></Error>", 1, "AccessDenied"},
		{swap(awsYAML, "ID: books", "ID: !Ref Name"), 14, "the tag !Ref can't be resolved"},
		{swap(awsYAML, "ID: books", "ID: a\n    ID: b"), 15, "repeats the one on line 14"},
		{swap(awsYAML, "ID: books", "ID: a: b"), 14, "isn't well-formed"},
		{swap(awsYAML, "    ID", "\tID"), 14, "a tab or a no-break space"},
		{swap(canonicalYAML, "version: ", "version:\u00a0"), 1, "a tab or a no-break space"},
		{swap(awsJSON, "vault", "${bucket}"), 10, `unfilled placeholder "${bucket}"`},
		{swap(awsXML, "vault", "<NAME>"), 8, `unfilled placeholder "<NAME>"`},
		{swap(awsJSON, `"Enabled"`, `"{{ on }}"`), 7, `unfilled placeholder "{{ on }}"`},
		{swap(canonicalYAML, "version: 1", "version: 2"), 1, "reads version 1"},
		{swap(canonicalYAML, "version: 1\n", ""), 1, "version is missing"},
		{swap(canonicalYAML, "    deletes: none\n", ""), 3, "deletes is missing"},
		{swap(canonicalYAML, "    existing: skip\n", ""), 3, "existing is missing"},
		{swap(canonicalYAML, "none", "some"), 9, "use one of none, markers"},
		{swap(canonicalYAML, "[bücher/]", "[]"), 6, "prefixes is empty"},
		{swap(canonicalYAML, "[bücher/]", ""), 6, "prefixes is null"},
		{swap(canonicalYAML, "prefixes", "prefix"), 6, `"prefix" is not known`},
		{swap(canonicalYAML, "kept", "year"), 7, "no object has two values"},
		{swap(canonicalYAML, "bucket: vault", ""), 8, "destination is empty"},
		{swap(canonicalYAML, "vault", "<NAME>"), 8, "unfilled placeholder"},
		{swap(canonicalYAML, "priority: 7", "ID: again"), 4, "is also on line 3"},
		{strings.Repeat("[", 100_000), 1, "nested more than"},
		{"[" + strings.Repeat("0,", 300_000), 1, "more than 250000 values"},
		{"Rules: &self [*self]", 1, "nested more than"},
		{strings.Repeat(" ", configfile.MaxSize+1), 0, "larger than 16 MiB"},
	} {
		t.Run(test.cause, func(t *testing.T) {
			problems := refused(t, test.text, "")
			require.Len(t, problems, 1)
			assert.Equal(t, "rules", problems[0].File)
			assert.Equal(t, test.line, problems[0].Line)
			assert.Contains(t, problems[0].Message, test.cause)
		})
	}
}

func TestEveryFaultIsReportedAtOnceInOrder(t *testing.T) {
	text := strings.NewReplacer("7", "-1", `"Enabled"`, `"On"`, `"bücher/"`, "[]", "vault", "$BUCKET").Replace(awsJSON)
	var lines []int
	for _, problem := range refused(t, text, "") {
		lines = append(lines, problem.Line)
	}
	assert.Equal(t, []int{6, 7, 8, 10}, lines)
}

func TestPlaceholderIsANoteInARoleAndTextInAPrefix(t *testing.T) {
	for _, text := range []string{awsJSON, awsXML, canonicalYAML} {
		file := read(t, strings.NewReplacer(role, "<ROLE>", "[bücher/]", `["${x}/"]`, "bücher/", "${x}/").Replace(text), "")
		assert.Equal(t, []string{"${x}/"}, file.Config.Rules[0].Filter.Prefixes)
		require.Len(t, file.Notes, 1)
		assert.Contains(t, file.Notes[0].Message, `unfilled placeholder "<ROLE>"`)
	}
}

func TestPriorityThatIsLeftOutIsNoted(t *testing.T) {
	file := read(t, strings.Replace(awsJSON, "7", "null", 1), "")
	require.Len(t, file.Notes, 1)
	assert.Contains(t, file.Notes[0].Message, "AWS wants Priority")
}

func TestRemoteTargetsBecomeBucketsUnlessTwoShareAName(t *testing.T) {
	var rules []string
	for i, bucket := range []string{"twin", "twin", "single"} {
		rules = append(rules, fmt.Sprintf(`{"Status":"Enabled","Priority":%d,"Destination":{"Bucket":"arn:minio:replication::t%[1]d:%s"}}`, i, bucket))
	}
	file := read(t, `{"Rules":[`+strings.Join(rules, ",")+`]}`, "")
	assert.Equal(t, []translate.Destination{
		{Bucket: "twin", Location: "arn:minio:replication::t0:twin"},
		{Bucket: "twin", Location: "arn:minio:replication::t1:twin"},
		{Bucket: "single"},
	}, file.Config.Destinations())
	assert.Len(t, file.Notes, 3)
}

func TestUnknownDialectIsNoFaultOfTheFile(t *testing.T) {
	_, err := configfile.Read("rules", []byte(awsJSON), "gcs")
	require.EqualError(t, err, `the dialect "gcs" is unknown; use one of s3, ionos, zenko, obs, oss, minio, canonical`)
}

func BenchmarkRead(b *testing.B) {
	for _, count := range []int{100, 1000} {
		var config translate.Config
		for i := range count {
			rule := books().Rules[0]
			rule.ID, rule.Priority, rule.Filter.Prefixes = fmt.Sprint("rule-", i), i, []string{fmt.Sprintf("team-%d/", i)}
			config.Rules = append(config.Rules, rule)
		}
		for _, form := range [][2]string{{"s3", "xml"}, {"s3", "json"}, {"canonical", "json"}, {"canonical", "yaml"}} {
			data := []byte(write(b, config, form[0], configfile.Format(form[1])))
			b.Run(fmt.Sprintf("%s-%s/%d", form[0], form[1], count), func(b *testing.B) {
				for b.Loop() {
					if _, err := configfile.Read("rules", data, ""); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
