package configfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
)

func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "samples", name))
	if os.IsNotExist(err) && os.Getenv("CI") == "" {
		t.Skip("there are no samples beside the checkout")
	}
	require.NoError(t, err)
	return string(data)
}

func TestSamplesAreReadWithoutFrom(t *testing.T) {
	for name, want := range map[string]struct {
		dialect      string
		rules, notes []string
	}{
		"oss-any-tag.xml":  {"oss", []string{"{[source1 video] [env=test dept=dev] true} photos-backup none copy"}, nil},
		"oss-all-tags.xml": {"oss", []string{"{[source1 video] [env=production dept=finance] false} photos-backup none skip"}, nil},
		"oss-progress-answer.xml": {"oss", []string{"{[image video] [] false} photos-backup none copy"},
			[]string{"leaves out tag filters", "85%", "2015-09-24T15:28:14Z"}},
		"zenko-prefix.xml":       {"s3", []string{"{[TaxDocs] [] false} photos-backup markers skip"}, nil},
		"zenko-locations.json":   {"zenko", []string{"{[] [] false} photos-backup@site-b markers skip", "{[] [] false} photos-backup@site-c markers skip"}, nil},
		"obs-answer.xml":         {"obs", []string{"{[] [] false} photos-backup none skip"}, nil},
		"aws-cli-answer.json":    {"s3", []string{"{[logs/] [] false} photos-backup markers skip", "{[logs/audit/] [] false} photos-backup none skip"}, nil},
		"aws-typed-by-hand.json": {"s3", []string{"{[] [] false} photos-backup none skip"}, nil},
		"aws-no-filter.json":     {"s3", []string{"{[] [] false} photos-backup none skip"}, []string{"AWS wants Filter"}},
		"minio-export.json":      {"minio", []string{"{[] [] false} photos-backup all copy"}, []string{"is read as the bucket"}},
	} {
		t.Run(name, func(t *testing.T) {
			file := read(t, sample(t, name), "")
			assert.Equal(t, want.dialect, file.Dialect)
			var rules []string
			for _, rule := range file.Config.Rules {
				rules = append(rules, fmt.Sprint(rule.Filter, rule.Destination, rule.Deletes, rule.Existing))
			}
			assert.Equal(t, want.rules, rules)
			require.Len(t, file.Notes, len(want.notes))
			for i, note := range want.notes {
				assert.Contains(t, file.Notes[i].Message, note)
			}
		})
	}
}

func TestSampleWithPlaceholdersIsRefusedByName(t *testing.T) {
	problems := refused(t, sample(t, "aws-placeholder.json"), "")
	require.Len(t, problems, 2)
	assert.Contains(t, problems[0].Message, "${role_arn}")
	assert.Contains(t, problems[1].Message, "<DESTINATION>")
}

func TestSampleWithoutFilterGainsOne(t *testing.T) {
	fitted := fit(t, read(t, sample(t, "aws-no-filter.json"), "").Config, "s3")
	assert.Contains(t, write(t, fitted.Config, "s3", configfile.JSON), `"Filter"`)
}
