package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"replgate/internal/state"
)

func printHistory(to io.Writer, report historyReport) error {
	if len(report.Changes) == 0 {
		printLine(to, "no changes are recorded")
		return nil
	}
	if err := printChangeTable(to, "", report.Changes); err != nil {
		return err
	}
	if report.Next != 0 {
		printLine(to, "There are older changes; --before %d lists them.", report.Next)
	}
	return nil
}

func printChangeTable(to io.Writer, indent string, changes []state.Heading) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i := range cells {
			cells[i] = printable(cmp.Or(cells[i], "-"))
		}
		fmt.Fprintln(table, indent+strings.Join(cells, "\t"))
	}
	row("ID", "WHEN", "BUCKET", "WHO", "HOW", "WHAT")
	for _, c := range changes {
		row(fmt.Sprint(c.ID), shownTime(c.At), c.Backend+"/"+c.Bucket, shownAuthor(c.Author), shownCall(c.Author), c.Summary)
	}
	return table.Flush()
}

func shownTime(at time.Time) string { return at.UTC().Format(time.RFC3339) }

// shownAuthor puts what is no user's name in brackets.
func shownAuthor(author state.Author) string {
	return cmp.Or(author.User, "("+string(author.Source)+")")
}

func shownCall(author state.Author) string {
	if author.Source == state.ByCommand {
		return "replgate " + author.Call
	}
	return strings.TrimSpace(author.Dialect + " " + author.Call)
}
