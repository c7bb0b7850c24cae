package main

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/configfile"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

type changeReport struct {
	state.Heading
	Before rulesReport `json:"before"`
	After  rulesReport `json:"after"`
	Effect diffReport  `json:"effect"`
}

// rulesReport is one side of a change.
type rulesReport struct {
	Rules []translate.Rule `json:"rules"`
	// Mover are the destinations that the mover serves.
	Mover []translate.Destination `json:"mover,omitempty"`
	// Document is the rules in the dialect that was asked for, and Notes what differs in it.
	Document string           `json:"document,omitempty"`
	Notes    []translate.Note `json:"notes,omitempty"`
}

func rulesOf(record state.Record) rulesReport {
	return rulesReport{Rules: list(record.Written.Rules), Mover: record.Moved.Destinations()}
}

// effectOf compares what is carried out, which an allowed loss makes less than what was written.
func effectOf(before, after state.Record) diffReport {
	found := translate.Compare(service.InForce(before), service.InForce(after))
	found.Differences, found.Options, found.Notes = list(found.Differences), list(found.Options), list(found.Notes)
	return diffReport{Same: found.Same(), Comparison: found}
}

func showChange(command *cobra.Command, app *app, at state.Bucket, flags historyFlags) error {
	change, err := findChange(command.Context(), app.store, flags.change, at)
	if err != nil {
		return err
	}
	report := changeReport{Heading: change.Heading(), Effect: effectOf(change.Before, change.After)}
	if report.Before, err = rulesIn(flags.dialect, app.service, change.Bucket, change.Before); err != nil {
		return err
	}
	if report.After, err = rulesIn(flags.dialect, app.service, change.Bucket, change.After); err != nil {
		return err
	}
	if flags.json {
		return printJSON(command.OutOrStdout(), report)
	}
	printChange(command.OutOrStdout(), report)
	return nil
}

// rulesIn adds the document that a reader of the dialect would have been given, or says why there is none.
func rulesIn(name string, rules *service.Service, at state.Bucket, record state.Record) (rulesReport, error) {
	report := rulesOf(record)
	if name == "" || len(report.Rules) == 0 {
		return report, nil
	}
	if name == configfile.Canonical {
		text, err := configfile.Write(record.Written, name, configfile.YAML, at.Name)
		report.Document = string(text)
		return report, err
	}
	dialect, err := configfile.Dialect(name)
	if err != nil {
		return report, err
	}
	reader := service.Caller{Dialect: dialect}
	if record.Document != nil {
		reader.Variant = record.Document.Variant
	}
	root, notes, err := rules.Show(reader, at, record)
	if report.Notes = notes; err == nil {
		report.Document = string(document.MarshalIndent(root, ""))
	} else if dialects.KindOf(err) != dialects.Internal {
		report.Notes, err = []translate.Note{{Message: err.Error()}}, nil
	}
	return report, err
}

func printChange(to io.Writer, report changeReport) {
	author := report.Author
	printLine(to, "change %d of %s/%s: %s", report.ID, report.Backend, report.Bucket, report.Summary)
	when := shownTime(report.At)
	if author.Source == state.ByOutsider {
		when = "first seen at " + when
	}
	for _, field := range [][2]string{
		{"when", when}, {"who", shownAuthor(author)}, {"from", author.Client}, {"how", shownCall(author)}, {"request", author.RequestID},
	} {
		if field[1] != "" {
			printLine(to, "  %-8s %s", field[0], field[1])
		}
	}
	printRules(to, "before", report.Before)
	printRules(to, "after", report.After)
	printEffect(to, [2]string{"the rules before", "the rules after"}, report.Effect)
}

func printRules(to io.Writer, title string, side rulesReport) {
	printLine(to, "")
	printLine(to, "%s: %s", title, count(len(side.Rules), "rule", "rules"))
	for line := range strings.Lines(side.Document) {
		printLine(to, "  %s", strings.TrimSuffix(line, "\n"))
	}
	if side.Document == "" {
		for i, rule := range side.Rules {
			printLine(to, "  %s", describeRule(rule, i))
		}
	}
	for _, destination := range side.Mover {
		printLine(to, "  the mover carries out the rules to %s", destination)
	}
	printNotes(to, "  ", side.Notes)
}

func printEffect(to io.Writer, names [2]string, effect diffReport) {
	printLine(to, "")
	printComparison(to, names, effect.Comparison)
}
