package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"replgate/internal/state"
)

type pruneReport struct {
	Before  time.Time `json:"before"`
	Changes int64     `json:"changes"`
	Applied bool      `json:"applied"`
}

func runPrune(command *cobra.Command, flags historyFlags) (err error) {
	report := pruneReport{Applied: flags.apply}
	if report.Before, err = time.Parse(time.DateOnly, flags.pruneBefore); err != nil {
		if report.Before, err = time.Parse(time.RFC3339, flags.pruneBefore); err != nil {
			return usageErrorf("--prune-before %q is no date; write one like 2025-01-31 or 2025-01-31T12:00:00Z", flags.pruneBefore)
		}
	}
	cfg, err := loadConfig(flags.configPath)
	if err != nil {
		return err
	}
	store, err := state.Open(command.Context(), cfg.State)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	prune, outcome := store.Prunable, "would be removed; --apply carries that out"
	if flags.apply {
		prune, outcome = store.Prune, "removed"
	}
	if report.Changes, err = prune(command.Context(), report.Before); err != nil {
		return err
	}
	if flags.json {
		return printJSON(command.OutOrStdout(), report)
	}
	printLine(command.OutOrStdout(), "%s from before %s %s", count(int(report.Changes), "change", "changes"), shownTime(report.Before), outcome)
	return nil
}
