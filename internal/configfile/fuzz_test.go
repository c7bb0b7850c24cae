package configfile_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/internal/configfile"
	"replgate/translate"
)

func fuzzFormats() []configfile.Format {
	return []configfile.Format{configfile.XML, configfile.JSON, configfile.YAML, configfile.Terraform, configfile.CloudFormation}
}

// addWritten seeds a target with one configuration, in each dialect that has one of the formats.
func addWritten(f *testing.F, formats ...configfile.Format) {
	options := translate.Options{Role: "arn:aws:iam::123456789012:role/copy", Region: "oss-cn-beijing", StorageClass: "STANDARD"}
	config := translate.Config{Rules: []translate.Rule{
		{
			ID: "a", Priority: 2, Filter: translate.Filter{Prefixes: []string{"a/${b} <é>"}}, Destination: translate.Destination{Bucket: "vault"},
			Deletes: translate.DeleteMarkers, Existing: translate.CopyExisting, Options: options,
		},
		{
			ID: "b", Priority: 1, Filter: translate.Filter{Prefixes: []string{"b"}, Tags: []translate.Tag{{Key: "k", Value: "007"}}},
			Destination: translate.Destination{Bucket: "other"}, Options: options,
		},
	}}
	for _, name := range configfile.Names() {
		for _, format := range formats {
			if text, err := configfile.Write(fittedFor(name, config), name, format, "photos"); err == nil {
				f.Add(text, "")
				f.Add(text, name)
			}
		}
	}
}

func addFiles(f *testing.F, pattern string, resources ...string) {
	paths, err := filepath.Glob(pattern)
	require.NoError(f, err)
	require.NotEmpty(f, paths)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(f, err)
		for _, resource := range append(resources, "") {
			f.Add(text, resource)
		}
	}
}

func fittedFor(name string, config translate.Config) translate.Config {
	if dialect, err := configfile.Dialect(name); err == nil {
		return translate.Fit(config, dialect.Profile()).Config
	}
	return config
}

// requireFileKeepsItsMeaning reads a file, and then reads it back from each format that its
// dialect can be written in. choice is a dialect, or #name for one resource of a template.
func requireFileKeepsItsMeaning(t *testing.T, data []byte, choice string) {
	name, from := "rules", ""
	if slices.Contains(configfile.Names(), choice) {
		from = choice
	} else if strings.HasPrefix(choice, "#") {
		name += choice
	}
	file, err := configfile.Read(name, data, from)
	if err != nil {
		var problems configfile.Problems
		require.ErrorAs(t, err, &problems)
		require.NotEmpty(t, problems)
		return
	}
	again, err := configfile.Read(name, data, from)
	require.NoError(t, err)
	require.Equal(t, file, again, "the same file was read in two ways")

	for _, dialect := range []string{configfile.Canonical, file.Dialect} {
		config := fittedFor(dialect, file.Config)
		for _, format := range fuzzFormats() {
			text, err := configfile.Write(config, dialect, format, "photos")
			if err != nil || len(config.Rules) == 0 {
				continue // The format can't hold these rules, and says so.
			}
			back, err := configfile.Read("written", text, dialect)
			require.NoError(t, err, "%s", text)
			require.Empty(t, translate.Compare(config, back.Config).Differences, "%s", text)
		}
	}
}

func FuzzRuleFile(f *testing.F) {
	addWritten(f, configfile.XML, configfile.JSON, configfile.YAML)
	for _, seed := range []string{
		awsYAML, canonicalYAML,
		"HTTP/1.1 200 OK\r\nContent-Type: application/xml\r\n\r\n" + awsXML + "\n0.12(s) elapsed\n",
		"```json\n" + `{"Bucket":"photos","ReplicationConfiguration":` + awsJSON + ",}\n```\n",
	} {
		f.Add([]byte(seed), "")
	}
	f.Fuzz(requireFileKeepsItsMeaning)
}

func FuzzTerraform(f *testing.F) {
	addWritten(f, configfile.Terraform)
	addFiles(f, "terraform/testdata/*.tf", "#old", "#newer")
	f.Fuzz(requireFileKeepsItsMeaning)
}

func FuzzCloudFormation(f *testing.F) {
	addWritten(f, configfile.CloudFormation)
	addFiles(f, "cloudformation/testdata/stack.*")
	f.Fuzz(requireFileKeepsItsMeaning)
}
