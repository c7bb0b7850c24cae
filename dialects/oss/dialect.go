// Package oss is the replication dialect of Alibaba Cloud OSS, which adds and
// deletes rules one at a time and reports on their progress.
package oss

import (
	"replgate/dialects"
	"replgate/dialects/internal/answer"
	"replgate/dialects/internal/limits"
)

// RuleIDHeader carries the rule's ID in the answer to an add request.
const RuleIDHeader = "x-oss-replication-rule-id"

// Status is the stage of a stored rule.
type Status string

// The stages. A Closing rule has been deleted and copies nothing new.
const (
	Starting Status = "starting"
	Doing    Status = "doing"
	Closing  Status = "closing"
)

type dialect struct{ answer.Style }

// New gives the dialect.
func New() dialects.Dialect { return dialect{style()} }

func (dialect) Name() string   { return "oss" }
func (dialect) MaxBody() int64 { return limits.Body }
