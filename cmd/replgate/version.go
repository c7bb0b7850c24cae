package main

import (
	"time"

	"github.com/spf13/cobra"

	"replgate/internal/version"
)

func newVersionCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "version",
		Short: "Print the version, and the commit that it was built from",
		Example: `  replgate version
  replgate version --json`,
		Args: cobra.NoArgs,
		RunE: work(func(command *cobra.Command, _ []string) error {
			out, info := command.OutOrStdout(), version.Get()
			if asJSON {
				return printJSON(out, info)
			}
			printLine(out, "replgate %s", info.Version)
			if info.Commit != "" {
				printLine(out, "commit %s of %s", info.Commit, info.Committed.Format(time.RFC3339))
			}
			printLine(out, "built with %s for %s", info.Go, info.Platform)
			return nil
		}),
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}
