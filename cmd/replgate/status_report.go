package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

type statusReport struct {
	Buckets []bucketStatus `json:"buckets"`
	Errors  []statusError  `json:"errors"`
}

type statusError struct {
	Backend string `json:"backend"`
	Bucket  string `json:"bucket,omitempty"`
	Error   string `json:"error"`
}

type bucketStatus struct {
	Backend string           `json:"backend"`
	Bucket  string           `json:"bucket"`
	Rules   []ruleStatus     `json:"rules"`
	Notes   []translate.Note `json:"notes"`
	// Failing has at most maxFailing entries, and MoreFailing says that there are others.
	Failing     []failingObject `json:"failing"`
	MoreFailing bool            `json:"moreFailing,omitempty"`
}

type ruleStatus struct {
	translate.Rule
	CarriedBy service.Carrier `json:"carriedBy"`
	// Progress is null where it is unknown.
	Progress *ruleProgress `json:"progress"`
}

// ruleProgress leaves out what isn't known, or doesn't apply.
type ruleProgress struct {
	Existing     *float64  `json:"existing,omitempty"`
	CopiedBefore time.Time `json:"copiedBefore,omitzero"`
	LagSeconds   *int64    `json:"lagSeconds,omitempty"`
	Pending      int64     `json:"pending,omitempty"`
	Failed       int64     `json:"failed,omitempty"`
}

func newStatusReport(at state.Bucket, rules []service.RuleStatus, notes []translate.Note, now time.Time) statusReport {
	var report statusReport
	bucket := bucketStatus{Backend: at.Backend, Bucket: at.Name, Rules: []ruleStatus{}, Notes: list(notes), Failing: []failingObject{}}
	for _, rule := range rules {
		shown := ruleStatus{Rule: rule.Rule, CarriedBy: rule.Carrier}
		if p := rule.Progress; p != nil {
			shown.Progress = &ruleProgress{CopiedBefore: p.CopiedBefore.UTC(), Pending: p.Pending, Failed: p.Failed}
			if rule.Rule.Existing == translate.CopyExisting {
				shown.Progress.Existing = &p.Existing
			}
			if !p.CopiedBefore.IsZero() {
				shown.Progress.LagSeconds = new(max(0, int64(now.Sub(p.CopiedBefore).Seconds())))
			}
		}
		if rule.Err != nil {
			report.Errors = append(report.Errors, statusError{Backend: at.Backend, Bucket: at.Name, Error: rule.Err.Error()})
		}
		bucket.Rules = append(bucket.Rules, shown)
	}
	return statusReport{Buckets: []bucketStatus{bucket}, Errors: slices.Compact(report.Errors)}
}

func joinStatus(parts []statusReport) statusReport {
	joined := statusReport{Buckets: []bucketStatus{}, Errors: []statusError{}}
	for _, part := range parts {
		joined.Buckets, joined.Errors = append(joined.Buckets, part.Buckets...), append(joined.Errors, part.Errors...)
	}
	return joined
}

func printStatus(to io.Writer, report statusReport) {
	if len(report.Buckets)+len(report.Errors) == 0 {
		printLine(to, "no bucket has replication rules")
	}
	for _, bucket := range report.Buckets {
		printLine(to, "%s/%s: %s", bucket.Backend, bucket.Bucket, count(len(bucket.Rules), "rule", "rules"))
		for i, rule := range bucket.Rules {
			printLine(to, "  %s", describeRule(rule.Rule, i))
			switch {
			case rule.Disabled:
			case rule.CarriedBy == service.ByNobody:
				printLine(to, "    carried out by: %s", rule.CarriedBy)
			default:
				printLine(to, "    carried out by: %s; %s", rule.CarriedBy, rule.Progress.describe())
			}
		}
		printNotes(to, "  ", bucket.Notes)
		printFailures(to, bucket)
	}
}

func (p *ruleProgress) describe() string {
	if p == nil {
		return "progress: unknown; lag: unknown"
	}
	var parts []string
	if p.Existing != nil {
		// Rounded down, so that 100% means done.
		parts = append(parts, fmt.Sprintf("existing objects: %.0f%%", math.Floor(*p.Existing*100+1e-9)))
	}
	if p.Pending+p.Failed > 0 {
		parts = append(parts, fmt.Sprintf("pending: %d; failed: %d", p.Pending, p.Failed))
	}
	if p.LagSeconds == nil {
		return strings.Join(append(parts, "lag: unknown"), "; ")
	}
	return strings.Join(append(parts, "copied up to: "+p.CopiedBefore.Format(time.RFC3339),
		"lag: "+(time.Duration(*p.LagSeconds)*time.Second).String()), "; ")
}
