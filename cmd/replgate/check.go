package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"replgate/internal/configfile"
	"replgate/internal/convert"
	"replgate/translate"
)

type checkFlags struct {
	from string
	json bool
}

func newCheckCommand() *cobra.Command {
	var flags checkFlags
	command := &cobra.Command{
		Use:   "check FILE",
		Short: "List a file's faults, and the vendors that can take it",
		Long: `List every fault of a file, and exit with 1 if there is one. For a sound file, say
which vendors can take it: exact, rewritten (same meaning), noted (an option is
dropped) or loss (other objects would be copied or deleted).

` + fileHelp,
		Example: `  replgate check replication.json
  replgate check --from zenko --json rules.xml
  aws s3api get-bucket-replication --bucket photos | replgate check -`,
		Args: operands("one FILE"),
		RunE: work(func(command *cobra.Command, args []string) error { return runCheck(command, args[0], flags) }),
	}
	fromFlag(command, &flags.from)
	command.Flags().BoolVar(&flags.json, "json", false, "print the report as JSON")
	return command
}

type checkReport struct {
	File    string               `json:"file"`
	Valid   bool                 `json:"valid"`
	Dialect string               `json:"dialect,omitempty"`
	Format  configfile.Format    `json:"format,omitempty"`
	Rules   int                  `json:"rules"`
	Faults  []configfile.Problem `json:"faults"`
	Notes   []translate.Note     `json:"notes"`
	Vendors []vendorReport       `json:"vendors"`
}

type vendorReport struct {
	Vendor  string            `json:"vendor"`
	Outcome translate.Outcome `json:"outcome"`
	Rules   int               `json:"rules"`
	Notes   []translate.Note  `json:"notes"`
	Losses  []translate.Loss  `json:"losses"`
}

func runCheck(command *cobra.Command, operand string, flags checkFlags) error {
	name, data, err := readInput(command, operand)
	if err != nil {
		return err
	}
	report, err := check(name, data, flags.from)
	if err != nil {
		return err
	}
	if !flags.json {
		report.print(command.OutOrStdout())
	} else if err := printJSON(command.OutOrStdout(), report); err != nil {
		return err
	}
	if !report.Valid {
		return exitWith(exitFailure, nil)
	}
	return nil
}

func check(name string, data []byte, from string) (checkReport, error) {
	file, err := convert.Read(name, data, from)
	faults, faulty := errors.AsType[configfile.Problems](err)
	report := checkReport{
		File: name, Valid: err == nil, Dialect: file.Dialect, Format: file.Format, Rules: len(file.Config.Rules),
		Faults: list(faults), Notes: list(file.Notes), Vendors: []vendorReport{},
	}
	if faulty {
		return report, nil
	}
	if err != nil {
		return report, err
	}
	refusals, err := convert.Refusals(file)
	if err != nil {
		return report, err
	}
	report.Notes = append(report.Notes, refusals...)
	verdicts, err := convert.Assess(file)
	for _, v := range verdicts {
		report.Vendors = append(report.Vendors, vendorReport{v.Vendor, v.Outcome, v.Rules, list(v.Notes), list(v.Losses)})
	}
	return report, err
}

func (r checkReport) print(to io.Writer) {
	if !r.Valid {
		for _, fault := range r.Faults {
			printLine(to, "%s", fault)
		}
		printLine(to, "%s", count(len(r.Faults), "fault", "faults"))
		return
	}
	printLine(to, "%s: %s, read as %s %s", r.File, count(r.Rules, "rule", "rules"), r.Dialect, r.Format)
	printNotes(to, "", r.Notes)
	printLine(to, "")
	for _, vendor := range r.Vendors {
		if vendor.Outcome == translate.Lossy {
			printLine(to, "%-6s %-10s %s left", vendor.Vendor, vendor.Outcome, count(vendor.Rules, "rule", "rules"))
		} else {
			printLine(to, "%-6s %-10s %s", vendor.Vendor, vendor.Outcome, count(vendor.Rules, "rule", "rules"))
		}
		printLosses(to, "  ", vendor.Losses)
		printNotes(to, "  ", vendor.Notes)
	}
}
