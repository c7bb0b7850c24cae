package vendortest

import (
	"cmp"
	"time"

	"replgate/internal/vendortest/wire"
)

// Progress is how far an OSS rule has come. Until it is set, a rule is fully caught up.
type Progress struct {
	// Historical is the fraction of existing objects that are copied.
	Historical float64
	// NewObject is the time before which every write is copied. The zero time is left out.
	NewObject time.Time
}

type progressElement struct {
	HistoricalObject *float64
	NewObject        string `xml:",omitempty"`
}

type progressRule struct {
	wire.Rule
	Progress *progressElement
}

func (s *Server) getProgress(c *call) answer {
	rules := c.bucket.liveRules()
	if c.Query.Has("rule-id") || len(rules) == 0 {
		rule, missing := s.findRule(c.bucket, c.Query.Get("rule-id"))
		if rule == nil {
			return missing
		}
		rules = []*ossRule{rule}
	}
	var result struct{ Rule []progressRule }
	for _, rule := range rules {
		result.Rule = append(result.Rule, rule.withProgress())
	}
	return s.document("ReplicationProgress", result)
}

func (r *ossRule) withProgress() progressRule {
	result := progressRule{Rule: wire.Rule{
		ID: r.ID, PrefixSet: r.PrefixSet, Action: r.Action, Destination: r.Destination,
		Status: r.shown().Status, HistoricalObjectReplication: r.HistoricalObjectReplication,
	}}
	if result.Status != "doing" {
		return result
	}
	progress := cmp.Or(r.progress, &Progress{Historical: 1, NewObject: time.Now()})
	result.Progress = &progressElement{}
	if *r.HistoricalObjectReplication == "enabled" {
		result.Progress.HistoricalObject = &progress.Historical
	}
	if !progress.NewObject.IsZero() {
		result.Progress.NewObject = progress.NewObject.UTC().Format(timeLayout)
	}
	return result
}
