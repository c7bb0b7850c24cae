package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"replgate/internal/version"
)

// The exit codes.
const (
	exitDone    = 0
	exitFailure = 1
	exitUsage   = 2
	// exitDiffers is for a refused loss, and for two sides that mean different things.
	exitDiffers = 3
)

// exitError is an error with its exit code. Any other error is cobra's, and so one of usage.
type exitError struct {
	error
	code int
}

// exitWith makes a command's body end with this code. With a nil err nothing more is printed.
func exitWith(code int, err error) error {
	if err == nil {
		err = errors.New("")
	}
	return exitError{error: err, code: code}
}

// usageErrorf is a fault of the command line that cobra can't see.
func usageErrorf(format string, args ...any) error {
	return exitWith(exitUsage, fmt.Errorf(format, args...))
}

// work adapts a command's body, so that its errors aren't taken for cobra's.
func work(body func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		err := body(command, args)
		if err == nil {
			return nil
		}
		if chosen, ok := errors.AsType[exitError](err); ok {
			return exitWith(chosen.code, err)
		}
		return exitWith(exitFailure, err)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "replgate",
		Short: "A bucket replication gateway for the S3, IONOS, Zenko, OBS and OSS dialects",
		RunE: func(command *cobra.Command, _ []string) error {
			command.PrintErrln(command.UsageString())
			return errors.New("name a command")
		},
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("replgate {{.Version}}\n")
	root.AddCommand(newServeCommand(), newConvertCommand(), newCheckCommand(), newDiffCommand(), newExplainCommand(),
		newMigrateCommand(), newStatusCommand(), newLocalStoreCommand(), newRetryCommand(),
		newHistoryCommand(), newBackupCommand(), newRollbackCommand(), newDoctorCommand(), newVersionCommand())
	return root
}

// run carries out a command line and gives its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	code := exitUsage
	if failure, ok := errors.AsType[exitError](err); ok {
		code = failure.code
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		if line != "" {
			printLine(stderr, "replgate: %s", strings.ReplaceAll(line, "\t", "  "))
		}
	}
	if code == exitUsage {
		printLine(stderr, "Run '%s --help' for usage.", command.CommandPath())
	}
	return code
}
