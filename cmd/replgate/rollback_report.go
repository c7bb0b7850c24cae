package main

import (
	"context"
	"io"
	"slices"

	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

type rollbackStatus string

const (
	rollbackPlanned   rollbackStatus = "planned"
	rollbackApplied   rollbackStatus = "applied"
	rollbackUnchanged rollbackStatus = "unchanged"
)

type rollbackReport struct {
	Status rollbackStatus `json:"status"`
	Undoes state.Heading  `json:"undoes"`
	// AlsoUndoes are the bucket's later changes, and Latest is the value for --expect.
	AlsoUndoes []state.Heading `json:"alsoUndoes"`
	Latest     int64           `json:"latest"`
	Before     rulesReport     `json:"before"`
	After      rulesReport     `json:"after"`
	Effect     diffReport      `json:"effect"`
	// CopiesExisting are the destinations to which a copy of existing objects starts.
	CopiesExisting []translate.Destination `json:"copiesExisting"`
	Notes          []translate.Note        `json:"notes"`
}

func newRollbackReport(ctx context.Context, store *state.Store, plan *service.Rollback) (rollbackReport, error) {
	report := rollbackReport{
		Status: rollbackUnchanged, Undoes: plan.Undoes.Heading(), AlsoUndoes: []state.Heading{}, Latest: plan.Latest,
		Before: rulesOf(plan.Present), After: rulesOf(plan.Next), Effect: effectOf(plan.Present, plan.Next),
		CopiesExisting: list(plan.Recopies), Notes: list(plan.Notes),
	}
	if !plan.Needed() {
		return report, nil
	}
	report.Status = rollbackPlanned
	at := plan.Undoes.Bucket
	err := eachChange(ctx, store, state.HistoryQuery{Backend: at.Backend, Bucket: at.Name, BeforeID: plan.Latest + 1}, func(later state.Change) bool {
		if later.ID <= plan.Undoes.ID {
			return false
		}
		report.AlsoUndoes = append(report.AlsoUndoes, later.Heading())
		return true
	})
	return report, err
}

func printRollback(to io.Writer, report rollbackReport, configPath string) error {
	undoes := report.Undoes
	bucket := state.Bucket{Backend: undoes.Backend, Name: undoes.Bucket}
	if report.Status == rollbackUnchanged {
		printLine(to, "%s has the rules from before change %d already; nothing was changed", bucket, undoes.ID)
		return nil
	}
	printLine(to, "%s: undo change %d, by %s at %s: %s", bucket, undoes.ID, shownAuthor(undoes.Author), shownTime(undoes.At), undoes.Summary)
	printRulesMissing(to, "-", report.Before.Rules, report.After.Rules)
	printRulesMissing(to, "+", report.After.Rules, report.Before.Rules)
	if later := report.AlsoUndoes; len(later) > 0 {
		printLine(to, "")
		printLine(to, "warning: this also undoes %s:", count(len(later), "later change", "later changes"))
		if err := printChangeTable(to, "  ", later); err != nil {
			return err
		}
	}
	printEffect(to, [2]string{"the rules in force", "the earlier rules"}, report.Effect)
	printNotes(to, "", report.Notes)
	printRollbackLimits(to, report)

	printLine(to, "")
	if report.Status == rollbackApplied {
		printLine(to, "The earlier rules of %s are in force again.", bucket)
		return nil
	}
	printLine(to, "This is a plan, and nothing was changed. To carry it out, unless the bucket changes first:")
	printLine(to, "  replgate rollback%s --change %d --expect %d --apply", configWords(configPath), undoes.ID, report.Latest)
	return nil
}

// printRulesMissing prints the rules that others lacks.
func printRulesMissing(to io.Writer, sign string, rules, others []translate.Rule) {
	for i, rule := range rules {
		if !slices.ContainsFunc(others, rule.Equal) {
			printLine(to, "  %s %s", sign, describeRule(rule, i))
		}
	}
}

func printRollbackLimits(to io.Writer, report rollbackReport) {
	printLine(to, "")
	printLine(to, "A rollback puts back rules, not objects. Since change %d:", report.Undoes.ID)
	printLine(to, "  what was copied stays at its destination, and a version that was destroyed there stays lost;")
	printLine(to, "  writes and deletes that weren't repeated stay so, but for what a copy of existing objects brings.")
	for _, destination := range report.CopiesExisting {
		printLine(to, "It starts a copy of existing objects to %s; allow for the traffic.", destination)
	}
	if len(report.CopiesExisting) == 0 {
		printLine(to, "It starts no copy of existing objects.")
	}
}
