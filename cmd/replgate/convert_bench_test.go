package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// shape gives the filter of each rule.
type shape struct {
	name string
	rule func(i int) (prefix string, tags []string)
}

var shapes = []shape{
	{"own-prefix", func(i int) (string, []string) {
		return fmt.Sprintf("team-%d/", i), []string{"env=production", fmt.Sprintf("team=%d", i)}
	}},
	{"one-prefix-one-key", func(i int) (string, []string) { return "data/", []string{fmt.Sprintf("team=%d", i)} }},
	{"one-prefix-many-keys", func(i int) (string, []string) { return "data/", []string{fmt.Sprintf("key-%d=yes", i)} }},
	{"one-prefix-shared-tags", func(i int) (string, []string) {
		return "data/", []string{fmt.Sprintf("a=%d", i%10), fmt.Sprintf("b=%d", i/10%10), fmt.Sprintf("c=%d", i/100)}
	}},
}

// taggedRules writes n rules with tags. Reversed, they mean the same, but no rule keeps its place or priority.
func taggedRules(s shape, n int, reversed bool) string {
	var rules strings.Builder
	for position := range n {
		i := position
		if reversed {
			i = n - 1 - position
		}
		prefix, tags := s.rule(i)
		filter := "<Prefix>" + prefix + "</Prefix>"
		for _, tag := range tags {
			key, value, _ := strings.Cut(tag, "=")
			filter += "<Tag><Key>" + key + "</Key><Value>" + value + "</Value></Tag>"
		}
		rules.WriteString(awsRule(fmt.Sprint("rule-", i), position, "<And>"+filter+"</And>", "Disabled", "backup"))
	}
	return awsDocument(rules.String())
}

func benchmarkCommand(b *testing.B, args func(b *testing.B, s shape, n int) []string, want ...int) {
	for _, s := range shapes {
		for _, n := range []int{100, 1000} {
			b.Run(fmt.Sprintf("%s/rules=%d", s.name, n), func(b *testing.B) {
				line := args(b, s, n)
				b.ReportAllocs()
				for b.Loop() {
					if code := run(b.Context(), line, io.Discard, io.Discard); !slices.Contains(want, code) {
						b.Fatalf("exit code %d", code)
					}
				}
			})
		}
	}
}

func BenchmarkConvert(b *testing.B) {
	for to, want := range map[string][]int{"s3": {exitDone}, "minio": {exitDone, exitDiffers}, "oss": {exitDone}} {
		b.Run("to="+to, func(b *testing.B) {
			benchmarkCommand(b, func(b *testing.B, s shape, n int) []string {
				return []string{"convert", "--to", to, "--allow-loss", saved(b, taggedRules(s, n, false))}
			}, want...)
		})
	}
}

func BenchmarkDiff(b *testing.B) {
	b.Run("same", func(b *testing.B) {
		benchmarkCommand(b, func(b *testing.B, s shape, n int) []string {
			return []string{"diff", saved(b, taggedRules(s, n, false)), saved(b, taggedRules(s, n, true))}
		}, exitDone)
	})
	b.Run("different", func(b *testing.B) {
		benchmarkCommand(b, func(b *testing.B, s shape, n int) []string {
			other := strings.ReplaceAll(taggedRules(s, n, true), "</Value>", "x</Value>")
			return []string{"diff", saved(b, taggedRules(s, n, false)), saved(b, other)}
		}, exitDiffers)
	})
	// Where every other rule repeats deletes of a version, each pair of rules may meet.
	b.Run("mixed-deletes", func(b *testing.B) {
		benchmarkCommand(b, func(b *testing.B, s shape, n int) []string {
			rules := strings.SplitAfter(taggedRules(s, n, false), "</Rule>")
			for i := 0; i < n; i += 2 {
				rules[i] = strings.Replace(rules[i], "</Rule>", "<DeleteReplication><Status>Enabled</Status></DeleteReplication></Rule>", 1)
			}
			first := strings.Join(rules, "")
			rules[n-1] = strings.Replace(rules[n-1], "</Value>", "x</Value>", 1)
			return []string{"diff", "--from", "minio", saved(b, first), saved(b, strings.Join(rules, ""))}
		}, exitDiffers)
	})
}
