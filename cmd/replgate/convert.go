package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"replgate/internal/configfile"
	"replgate/internal/convert"
)

type convertFlags struct {
	convert.Options
	splitDir string
	json     bool
}

func newConvertCommand() *cobra.Command {
	var flags convertFlags
	command := &cobra.Command{
		Use:   "convert --to DIALECT FILE",
		Short: "Rewrite a configuration for another vendor or format",
		Long: `Rewrite a configuration for another vendor or format. The result goes to standard
output and the report to standard error. If other objects would be copied or
deleted, nothing is written and the exit code is 3.

` + fileHelp,
		Example: `  replgate convert --to s3 --role arn:aws:iam::123456789012:role/replication oss-rule.xml
  replgate convert --to oss --location oss-cn-beijing --split requests aws.json
  replgate convert --to obs --format terraform --allow-loss main.tf#photos
  mc replicate export site/photos | replgate convert --to canonical --format yaml -`,
		Args: operands("one FILE"),
		RunE: work(func(command *cobra.Command, args []string) error { return runConvert(command, args[0], flags) }),
	}
	fromFlag(command, &flags.From)
	choiceFlag(command, &flags.To, "to", "the `dialect` to write", configfile.Names())
	var formats []string
	for _, format := range configfile.Formats() {
		formats = append(formats, string(format))
	}
	choiceFlag(command, &flags.Format, "format", "the `syntax` to write (default xml; json for canonical)", formats)
	command.Flags().BoolVar(&flags.AllowLoss, "allow-loss", false, "write what the target can do; no unselected object is copied and no further version destroyed")
	command.Flags().StringVar(&flags.Role, "role", "", "the target's `role` or agency")
	command.Flags().StringVar(&flags.Location, "location", "", "the destination's OSS region or Zenko `location`")
	command.Flags().StringVar(&flags.splitDir, "split", "", "also write each OSS request to a file of its own, in this new `folder`")
	command.Flags().BoolVar(&flags.json, "json", false, "print the result and the report as one JSON object")
	completeFlag(command, "role")
	completeFlag(command, "location")
	cobra.CheckErr(command.MarkFlagDirname("split"))
	cobra.CheckErr(command.MarkFlagRequired("to"))
	return command
}

func runConvert(command *cobra.Command, operand string, flags convertFlags) error {
	name, data, err := readInput(command, operand)
	if err != nil {
		return err
	}
	flags.Split = flags.splitDir != ""
	result, err := convert.Convert(name, data, flags.Options)
	report := result.Report(err)
	if _, ok := errors.AsType[convert.OptionError](err); ok {
		return exitWith(exitUsage, err)
	}
	if convert.IsLoss(err) {
		if flags.json {
			return exitWith(exitDiffers, printJSON(command.ErrOrStderr(), report))
		}
		printConversion(command.ErrOrStderr(), report)
		return exitWith(exitDiffers, err)
	}
	if err == nil && flags.Split {
		report.Files, err = writeRequests(flags.splitDir, result)
	}
	if err != nil {
		return oneLineEach(err)
	}
	if flags.json {
		return printJSON(command.OutOrStdout(), report)
	}
	if _, err := command.OutOrStdout().Write(result.Output); err != nil {
		return err
	}
	printConversion(command.ErrOrStderr(), report)
	return nil
}

func printConversion(to io.Writer, r convert.Report) {
	printNotes(to, "", r.Notes)
	printLosses(to, "", r.Losses)
	for _, file := range r.Files {
		printLine(to, "wrote %s", file)
	}
}
