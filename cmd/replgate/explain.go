package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"replgate/internal/convert"
	"replgate/translate"
)

type explainFlags struct {
	from, key, event string
	tags             []string
	json             bool
}

func newExplainCommand() *cobra.Command {
	flags := explainFlags{event: translate.Put.String()}
	command := &cobra.Command{
		Use:   "explain FILE --key KEY",
		Short: "Say what happens to one object, and by which rule",
		Long:  "Say at which destinations an event on one object is repeated, by which rule, and\nwhy not at the others.\n\n" + fileHelp,
		Example: `  replgate explain rules.xml --key video/intro.mp4 --tag env=test
  replgate explain aws.json --key logs/audit/2024 --event delete --json`,
		Args: operands("one FILE"),
		RunE: work(func(command *cobra.Command, args []string) error { return runExplain(command, args[0], flags) }),
	}
	fromFlag(command, &flags.from)
	command.Flags().StringVar(&flags.key, "key", "", "the object's `key`")
	command.Flags().StringArrayVar(&flags.tags, "tag", nil, "a tag of the object, as `key=value`; may be repeated")
	choiceFlag(command, &flags.event, "event", "the `event`", []string{
		translate.Put.String(), translate.ExistingObject.String(), translate.Delete.String(), translate.DeleteVersion.String(),
	})
	command.Flags().BoolVar(&flags.json, "json", false, "print the destinations that act as JSON")
	completeFlag(command, "key")
	completeFlag(command, "tag")
	cobra.CheckErr(command.MarkFlagRequired("key"))
	return command
}

func runExplain(command *cobra.Command, operand string, flags explainFlags) error {
	object, event, err := convert.ParseCase(flags.key, flags.tags, flags.event)
	if err != nil {
		return usageErrorf("--%v", err)
	}
	file, err := readFile(command, operand, flags.from)
	if err != nil {
		return err
	}
	printNotes(command.ErrOrStderr(), "", file.Notes)
	fates := convert.Explain(file.Config, event, object)
	if flags.json {
		return printJSON(command.OutOrStdout(), newExplainReport(file.Config, fates))
	}
	printFates(command.OutOrStdout(), file.Config, event, object, fates)
	return nil
}

type explainReport struct {
	Destinations []explainedDestination `json:"destinations"`
}

type explainedDestination struct {
	Bucket   string `json:"bucket"`
	Location string `json:"location,omitempty"`
	Rule     string `json:"rule"`
}

func newExplainReport(config translate.Config, fates []convert.Fate) explainReport {
	var acting []explainedDestination
	for _, fate := range fates {
		if fate.Repeated {
			rule := cmp.Or(config.Rules[fate.Rule].ID, translate.RuleName("", fate.Rule))
			acting = append(acting, explainedDestination{Bucket: fate.Destination.Bucket, Location: fate.Destination.Location, Rule: rule})
		}
	}
	return explainReport{Destinations: list(acting)}
}

// eventWords word an event as a subject, and as what a destination does about it.
var eventWords = map[translate.Event]struct{ subject, done string }{
	translate.Put:            {"a put of", "copied to"},
	translate.ExistingObject: {"the existing object", "copied to"},
	translate.Delete:         {"a delete of", "repeated at"},
	translate.DeleteVersion:  {"a delete of a version of", "repeated at"},
}

func printFates(to io.Writer, config translate.Config, event translate.Event, object translate.Object, fates []convert.Fate) {
	words := eventWords[event]
	printLine(to, "%s %s is", words.subject, object)
	if len(fates) == 0 {
		printLine(to, "  not %s any destination, since there are no rules", words.done)
	}
	for _, fate := range fates {
		if fate.Repeated {
			printLine(to, "  %s %s by %s", words.done, fate.Destination, translate.RuleName(config.Rules[fate.Rule].ID, fate.Rule))
		} else {
			printLine(to, "  not %s %s", words.done, fate.Destination)
		}
		for _, reason := range fate.Reasons {
			printLine(to, "    %s", reason)
		}
	}
}
