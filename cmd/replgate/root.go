package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
)

// The exit codes.
const (
	exitDone    = 0
	exitFailure = 1
	exitUsage   = 2
)

// exitError is an error of a command's work. Any other error is one of usage.
type exitError struct {
	error
	code int
}

// work adapts a command's body, so that its errors aren't taken for cobra's.
func work(body func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		if err := body(command, args); err != nil {
			return exitError{error: err, code: exitFailure}
		}
		return nil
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
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newServeCommand())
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
	if failure, ok := errors.AsType[exitError](err); ok {
		for line := range strings.SplitSeq(failure.Error(), "\n") {
			fmt.Fprintln(stderr, "replgate:", line)
		}
		return failure.code
	}
	fmt.Fprintf(stderr, "replgate: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
	return exitUsage
}
