package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/internal/config"
	"replgate/internal/configfile"
	"replgate/internal/convert"
	"replgate/translate"
)

type diffFlags struct {
	configPath, from string
	fromEach         [2]string
	json             bool
}

func newDiffCommand() *cobra.Command {
	var flags diffFlags
	command := &cobra.Command{
		Use:   "diff A B",
		Short: "Say whether two configurations mean the same",
		Long: `Say whether two configurations copy and delete the same objects, and if not, show
an object on which they disagree and exit with 3. Options that differ are listed,
and don't count. Each side is a FILE or, with --config, a live BACKEND/BUCKET.
Where the gateway runs without a configuration file, local/BUCKET needs no --config.

` + fileHelp,
		Example: `  replgate diff oss-rule.xml aws.json
  replgate diff --from-a zenko --from-b s3 old.xml new.xml
  replgate diff --config config.yaml main.tf#photos site-a/photos
  replgate diff --config config.yaml --json oss/photos site-a/photos`,
		Args: operands("A", "B"),
		RunE: work(func(command *cobra.Command, args []string) error { return runDiff(command, [2]string(args), flags) }),
	}
	command.Flags().StringVar(&flags.configPath, "config", "", "the configuration `file` that names the backends")
	choiceFlag(command, &flags.from, "from", "the `dialect` of both files", configfile.Names())
	choiceFlag(command, &flags.fromEach[0], "from-a", "the `dialect` of A", configfile.Names())
	choiceFlag(command, &flags.fromEach[1], "from-b", "the `dialect` of B", configfile.Names())
	command.Flags().BoolVar(&flags.json, "json", false, "print the comparison as JSON")
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}

type diffReport struct {
	Same bool `json:"same"`
	translate.Comparison
}

func runDiff(command *cobra.Command, names [2]string, flags diffFlags) (err error) {
	if names[0] == standardInput && names[1] == standardInput {
		return usageErrorf("standard input can be only one side; give a file for the other")
	}
	var gateway *config.Config
	if flags.configPath != "" || namesDefaultStore(names[:]) {
		if gateway, err = loadConfig(flags.configPath); err != nil {
			return err
		}
	}
	var sides [2]convert.Side
	var notes []translate.Note
	var faults [2]error
	for i, name := range names {
		if backend, bucket, live := liveBucket(gateway, name); live {
			sides[i], faults[i] = readLiveSide(command, flags.configPath, backend, bucket)
			continue
		}
		file, err := readFile(command, name, cmp.Or(flags.fromEach[i], flags.from))
		if errors.Is(err, fs.ErrNotExist) && strings.Count(name, "/") == 1 {
			err = fmt.Errorf("%w; for a live bucket, pass a --config that has its backend", err)
		}
		sides[i], faults[i] = convert.Side{Config: file.Config, Dialect: file.Dialect, Bucket: file.Source}, err
		for _, note := range file.Notes {
			notes = append(notes, translate.Note{Rule: strings.TrimSuffix(name+": "+note.Rule, ": "), Message: note.Message})
		}
	}
	if err := errors.Join(faults[:]...); err != nil {
		return err
	}

	found := convert.Diff(sides[0], sides[1], gateway)
	found.Differences, found.Options, found.Notes = list(found.Differences), list(found.Options), list(append(notes, found.Notes...))
	if !flags.json {
		printComparison(command.OutOrStdout(), names, found)
	} else if err := printJSON(command.OutOrStdout(), diffReport{Same: found.Same(), Comparison: found}); err != nil {
		return err
	}
	if !found.Same() {
		return exitWith(exitDiffers, nil)
	}
	return nil
}

// liveBucket reads BACKEND/BUCKET. A file of such a name is written ./BACKEND/BUCKET.
func liveBucket(gateway *config.Config, operand string) (backend, bucket string, ok bool) {
	backend, bucket, _ = strings.Cut(operand, "/")
	return backend, bucket, gateway != nil && bucket != "" && !strings.Contains(bucket, "/") &&
		slices.ContainsFunc(gateway.Backends, func(b config.Backend) bool { return b.Name == backend })
}

func readLiveSide(command *cobra.Command, configPath, backend, bucket string) (_ convert.Side, err error) {
	app, err := openApp(command.Context(), configPath, zap.NewNop())
	if err != nil {
		return convert.Side{}, err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	rules, err := app.service.Read(command.Context(), backend, bucket)
	if err != nil {
		return convert.Side{}, fmt.Errorf("%s: %w", printable(backend+"/"+bucket), err)
	}
	return convert.Side{Config: rules, Backend: backend, Bucket: bucket}, nil
}

func printComparison(to io.Writer, names [2]string, found translate.Comparison) {
	if found.Same() {
		printLine(to, "same: %s and %s copy and delete the same objects", names[0], names[1])
	} else {
		printLine(to, "different: %s and %s disagree in %s", names[0], names[1], count(len(found.Differences), "case", "cases"))
	}
	for _, d := range found.Differences {
		acting, other := names[0], names[1]
		if d.Side == translate.Second {
			acting, other = other, acting
		}
		words := eventWords[d.Event]
		printLine(to, "%s %s is", words.subject, d.Object)
		printLine(to, "  %s %s by %s of %s", words.done, d.Destination, d.Rule, acting)
		if d.Refuser == "" {
			printLine(to, "  but not by %s, where no rule does so", other)
		} else {
			printLine(to, "  but not by %s, where %s decides", other, d.Refuser)
		}
	}
	for _, option := range found.Options {
		printLine(to, "option: %s for %s is %s in %s, and %s in %s",
			option.Option, option.Destination, optionValue(option.First), names[0], optionValue(option.Second), names[1])
	}
	printNotes(to, "", found.Notes)
}

func optionValue(value string) string {
	if value == "" {
		return "not set"
	}
	return fmt.Sprintf("%q", value)
}
