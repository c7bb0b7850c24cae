package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestExplainAsJSONListsOnlyTheDestinationsThatAct(t *testing.T) {
	file := saved(t, exceptAudit())
	assert.Equal(t, `{"destinations":[{"bucket":"backup","rule":"audit"}]}`+"\n",
		runLine(t, "explain", file, "--key", "logs/audit/1", "--json").exits(t, exitDone).stdout)
	assert.Equal(t, `{"destinations":[]}`+"\n",
		runLine(t, "explain", file, "--key", "logs/audit/1", "--event", "delete", "--json").exits(t, exitDone).stdout)
}

func TestExplainSaysWhyNot(t *testing.T) {
	file := saved(t, awsDocument(
		awsRule("logs", 1, "<Prefix>logs/</Prefix>", "Enabled", "backup"),
		awsRule("audit", 2, "<Prefix>logs/audit/</Prefix>", "Disabled", "backup"),
		awsRule("video", 3, "<Prefix>video/</Prefix>", "Enabled", "media"),
		awsRule("tagged", 4, "<Tag><Key>keep</Key><Value>a,b=c</Value></Tag>", "Disabled", "media"),
		awsRule("all", 5, "", "Enabled", "mirror")))
	assert.Equal(t, `a delete of "logs/audit/1" is
  not repeated at backup
    rule "audit" selects it, but doesn't copy delete markers
    rule "logs" selects it too, but rule "audit" outranks it
  not repeated at media
    rule "tagged" takes only objects tagged "keep=a,b=c"
    rule "video" takes only keys that start with "video/"
  repeated at mirror by rule "all"
`, runLine(t, "explain", file, "--key", "logs/audit/1", "--event", "delete").exits(t, exitDone).stdout)
	assert.Contains(t, runLine(t, "explain", file, "--key", "k", "--tag", "keep=a,b=c").stdout, `  copied to media by rule "tagged"`)
}
