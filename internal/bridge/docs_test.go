package bridge

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/proxy"
)

func TestTheTableOfCallsInTheDocsIsTrue(t *testing.T) {
	page, err := os.ReadFile("../../docs/objects.md")
	require.NoError(t, err)
	_, table, _ := strings.Cut(string(page), "| Calls | S3 | OSS | OBS |\n|---|---|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	documented := map[string]string{}
	for row := range strings.SplitSeq(table, "\n") {
		calls, answers, _ := strings.Cut(strings.Trim(row, "| "), " | ")
		for call := range strings.SplitSeq(calls, ", ") {
			documented[strings.Trim(call, "`")] = answers
		}
	}

	word := map[bool]string{true: "yes", false: "no"}
	vendors := func(call string) (answers string) {
		for _, v := range []*Vendor{OSS, OBS} {
			answers += " | " + word[slices.Contains(v.calls, call) || slices.ContainsFunc(v.aliases, func(a alias) bool { return a.name == call })]
		}
		return answers
	}
	served := map[string]string{}
	for call, allowed := range proxy.Calls() {
		served[call] = map[bool]string{true: "yes", false: "denied"}[allowed] + vendors(call)
	}
	for _, own := range slices.Concat(OSS.aliases, OBS.aliases) {
		served[own.name] = "no" + vendors(own.name)
	}
	assert.Equal(t, served, documented)
}
