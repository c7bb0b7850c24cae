// Package iactest holds what the tests of the infrastructure-as-code formats share.
package iactest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"replgate/dialects"
	"replgate/dialects/ionos"
	"replgate/dialects/obs"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/dialects/zenko"
	"replgate/internal/configfile/iac"
	"replgate/translate"
)

// Dialect gives the dialect with the name.
func Dialect(name string) dialects.Dialect {
	return map[string]dialects.Dialect{"s3": s3.New(), "ionos": ionos.New(), "zenko": zenko.New(), "obs": obs.Native(), "oss": oss.New()}[name]
}

// Decode gives what a resource means.
func Decode(t testing.TB, resource iac.Resource) translate.Config {
	t.Helper()
	config, err := Dialect(resource.Dialect).Decode(resource.Root, dialects.DecodeOptions{Stored: true})
	require.NoError(t, err)
	return config
}

// Summary gives what decides the copies and deletes of each of a resource's rules.
func Summary(t testing.TB, resource iac.Resource) []string {
	t.Helper()
	var lines []string
	for _, r := range Decode(t, resource).Rules {
		line := fmt.Sprintf("%v %v to %s deletes=%s existing=%s", r.Filter.Prefixes, r.Filter.Tags, r.Destination, r.Deletes, r.Existing)
		if r.Disabled {
			line += " disabled"
		}
		lines = append(lines, line)
	}
	return lines
}

// Notes gives a resource's notes, one a line.
func Notes(resource iac.Resource) string {
	var out strings.Builder
	for _, note := range resource.Notes {
		fmt.Fprintln(&out, note)
	}
	return out.String()
}

// Faults gives an error's faults as "line: message", one a line.
func Faults(t testing.TB, err error) string {
	t.Helper()
	var faults dialects.Faults
	require.ErrorAs(t, err, &faults)
	var out strings.Builder
	for _, fault := range faults {
		fmt.Fprintf(&out, "%d: %s\n", fault.Line, fault.Message)
	}
	return out.String()
}

// AwkwardText gives text made of what the formats could take for syntax.
func AwkwardText(r *rand.Rand) string {
	pieces := []string{
		"${x}", "%{if}", "$", "%", "{", "}", "$${", "%%{", `"`, `\`, "\n", "\r", "\t", " ", "#", "//", "*/", "yes", "007", "null",
		"~", ": ", "'", "!Ref ", "é", "日", "😀", "\u2028", "\u0085", "\u00a0", "\ufeff", "\x7f", "a/", "<&>",
	}
	var text string
	for range 1 + r.IntN(4) {
		text += pieces[r.IntN(len(pieces))]
	}
	return text
}

// Random gives a configuration with awkward text and every option, fitted to a dialect.
func Random(r *rand.Rand, dialect string) translate.Config {
	var config translate.Config
	switches := []translate.Switch{translate.Unset, translate.On, translate.Off}
	for i := range 1 + r.IntN(4) {
		rule := translate.Rule{
			ID: fmt.Sprint("r", AwkwardText(r), i), Disabled: r.IntN(8) == 0, Priority: i,
			Destination: translate.Destination{Bucket: fmt.Sprint("backup-", r.IntN(2))},
			Deletes:     translate.Deletes(r.IntN(4)), Existing: translate.Existing(r.IntN(2)),
		}
		for range r.IntN(3) {
			rule.Filter.Prefixes = append(rule.Filter.Prefixes, AwkwardText(r))
		}
		for k := range r.IntN(3) * r.IntN(2) {
			rule.Filter.Tags = append(rule.Filter.Tags, translate.Tag{Key: fmt.Sprint("k", k, AwkwardText(r)), Value: []string{"", AwkwardText(r)}[r.IntN(2)]})
		}
		rule.Options.Region = "oss-cn-beijing"
		if r.IntN(2) == 0 {
			rule.Options = translate.Options{
				Region: "oss-cn-beijing", StorageClass: "STANDARD_IA", Account: "012345678901", OwnerOverride: true, ReplicaKey: "key", Accelerated: true,
				EncryptedObjects: switches[r.IntN(3)], ReplicaChanges: switches[r.IntN(3)], TimeControl: switches[r.IntN(3)], Metrics: switches[r.IntN(3)],
			}
		}
		config.Rules = append(config.Rules, rule)
	}
	return translate.Fit(config, Dialect(dialect).Profile()).Config
}

// Large gives an S3 configuration of n rules with tags.
func Large(n int) translate.Config {
	var config translate.Config
	for i := range n {
		config.Rules = append(config.Rules, translate.Rule{
			ID: fmt.Sprint("rule-", i), Priority: i, Destination: translate.Destination{Bucket: "backup"},
			Filter: translate.Filter{Prefixes: []string{fmt.Sprintf("p%d/", i)}, Tags: []translate.Tag{{Key: "a", Value: "1"}, {Key: "b", Value: "2"}}},
		})
	}
	return config
}

// RequireSame checks that a resource has a configuration's meaning and options.
func RequireSame(t testing.TB, dialect string, want translate.Config, resource iac.Resource, file []byte) {
	t.Helper()
	got := Decode(t, resource)
	require.True(t, translate.Compare(want, got).Same(), "%s", file)
	// Encoding adds a stand-in role, so the options are those of the vendor's own document.
	root, err := Dialect(dialect).Encode(want)
	require.NoError(t, err)
	require.Empty(t, translate.Compare(Decode(t, iac.Resource{Dialect: dialect, Root: root}), got).Options, "%s", file)
}

// Benchmark times writing and reading 100 and 1,000 rules.
func Benchmark(b *testing.B, write func(string, translate.Config, string) ([]byte, error), read func(string, []byte) ([]iac.Resource, error)) {
	for _, n := range []int{100, 1000} {
		config := Large(n)
		file, err := write("s3", config, "photos")
		require.NoError(b, err)
		b.Run(fmt.Sprint("write/", n), func(b *testing.B) {
			for b.Loop() {
				_, err = write("s3", config, "photos")
			}
			require.NoError(b, err)
		})
		b.Run(fmt.Sprint("read/", n), func(b *testing.B) {
			for b.Loop() {
				_, err = read("file", file)
			}
			require.NoError(b, err)
		})
	}
}
