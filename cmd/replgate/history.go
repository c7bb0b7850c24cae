package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/configfile"
	"replgate/internal/migrate"
	"replgate/internal/state"
)

const (
	defaultHistoryLimit = 30
	// historyPage is how many changes are in memory at once. One may hold thousands of rules.
	historyPage = 50
	// historyLookTime bounds the wait for a backend, without which the history can still be read.
	historyLookTime = 10 * time.Second
)

type historyFlags struct {
	configPath, dialect, pruneBefore string
	change, before                   int64
	limit                            int
	json, apply                      bool
}

func newHistoryCommand() *cobra.Command {
	var flags historyFlags
	command := &cobra.Command{
		Use:   "history [[BACKEND/]BUCKET]",
		Short: "Show who changed replication rules, when, and how",
		Long: `List the changes to the rules of one bucket, or of all, newest first. A bare BUCKET is on
the backend that the gateway sends its requests to, and BACKEND/ is all of one backend's.

--change shows one in full: the rules before and after, and which objects they treat differently.
A change made on the backend itself is listed as "outside", at the time when it was first seen.`,
		Example: `  replgate history --config config.yaml photos
  replgate history --change 42 --dialect oss
  replgate history --json --limit 0
  replgate history --prune-before 2025-01-01 --apply`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeBackends(&flags.configPath, 1),
		RunE:              work(func(command *cobra.Command, args []string) error { return runHistory(command, args, flags) }),
	}
	set := command.Flags()
	addConfigFlag(set, &flags.configPath)
	set.IntVar(&flags.limit, "limit", defaultHistoryLimit, "the `number` of changes to list; 0 is all")
	set.Int64Var(&flags.before, "before", 0, "list the changes that are older than this `ID`")
	set.Int64Var(&flags.change, "change", 0, "show the change with this `ID` in full")
	choiceFlag(command, &flags.dialect, "dialect", "with --change, show the rules as documents of this `dialect`", configfile.Names())
	set.StringVar(&flags.pruneBefore, "prune-before", "", "remove the changes from before a `date` in UTC, but for each bucket's latest")
	set.BoolVar(&flags.apply, "apply", false, "carry --prune-before out")
	set.BoolVar(&flags.json, "json", false, "print JSON")
	for _, name := range []string{"limit", "before", "change", "prune-before"} {
		completeFlag(command, name)
	}
	command.MarkFlagsMutuallyExclusive("change", "prune-before", "limit")
	command.MarkFlagsMutuallyExclusive("change", "prune-before", "before")
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}

func (f historyFlags) check(command *cobra.Command, args []string) error {
	switch pruning := command.Flags().Changed("prune-before"); {
	case f.limit < 0:
		return usageErrorf("--limit is %d; give a number of changes, or 0 for all", f.limit)
	case f.dialect != "" && f.change == 0:
		return usageErrorf("--dialect is for one change; name it with --change")
	case f.apply && !pruning:
		return usageErrorf("--apply is for --prune-before; to undo a change, use the rollback command")
	case pruning && len(args) > 0:
		return usageErrorf("--prune-before is for all buckets; leave %q out", args[0])
	}
	return checkChangeIDs(command, "change", "before")
}

// checkChangeIDs keeps an ID of 0 from being taken for a flag that was left out.
func checkChangeIDs(command *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if id, _ := command.Flags().GetInt64(name); id < 1 && command.Flags().Changed(name) {
			return usageErrorf("--%s is %d; give an ID that the history command lists", name, id)
		}
	}
	return nil
}

// parseBucketOperand reads BUCKET, BACKEND/BUCKET or BACKEND/.
func parseBucketOperand(text string) (migrate.Place, error) {
	if text != "" && !strings.Contains(text, "/") {
		return migrate.Place{Bucket: text}, nil
	}
	place, err := migrate.ParsePlace(text)
	if err != nil {
		return place, usageErrorf("%q names no bucket; write BUCKET or BACKEND/BUCKET", text)
	}
	return place, nil
}

// bucketAt puts a bare bucket on the backend that the gateway sends its requests to.
func bucketAt(cfg *config.Config, place migrate.Place) state.Bucket {
	if place.Backend == "" && place.Bucket != "" {
		place.Backend = cfg.Holder(place.Bucket).Name
	}
	return state.Bucket{Backend: place.Backend, Name: place.Bucket}
}

func runHistory(command *cobra.Command, args []string, flags historyFlags) (err error) {
	var place migrate.Place
	if err = flags.check(command, args); err == nil && len(args) > 0 {
		place, err = parseBucketOperand(args[0])
	}
	if err != nil {
		return err
	}
	if command.Flags().Changed("prune-before") {
		return runPrune(command, flags)
	}
	app, err := openApp(command.Context(), flags.configPath, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	at := bucketAt(app.config, place)
	if flags.change != 0 {
		return showChange(command, app, at, flags)
	}
	if at.Name != "" && flags.before == 0 {
		if err := lookAt(command.Context(), app, at); err != nil {
			printLine(command.ErrOrStderr(), "note: %s can't be read, so a change made on the backend may be missing: %v", at, err)
		}
	}
	report, err := listChanges(command.Context(), app.store, state.HistoryQuery{Backend: at.Backend, Bucket: at.Name, BeforeID: flags.before}, flags.limit)
	if err == nil && len(report.Changes) == 0 && at.Backend != "" && flags.before == 0 {
		// A backend that has left the config keeps its history, so only now is its name a mistake.
		_, err = app.service.BackendNamed(at.Backend)
	}
	if err != nil {
		return err
	}
	if flags.json {
		return printJSON(command.OutOrStdout(), report)
	}
	return printHistory(command.OutOrStdout(), report)
}

// lookAt has the history catch up with what was done to a bucket behind the gateway's back.
func lookAt(ctx context.Context, app *app, at state.Bucket) error {
	ctx, cancel := context.WithTimeout(ctx, historyLookTime)
	defer cancel()
	if _, err := app.service.Record(ctx, at); dialects.KindOf(err) != dialects.NoSuchBucket {
		return err
	}
	return nil
}

type historyReport struct {
	Changes []state.Heading `json:"changes"`
	// Next is the --before that gives the next page, if there is one.
	Next int64 `json:"next,omitempty"`
}

// eachChange visits changes, newest first, until visit gives false.
func eachChange(ctx context.Context, store *state.Store, query state.HistoryQuery, visit func(state.Change) bool) error {
	for query.Limit = historyPage; ; {
		page, err := store.History(ctx, query)
		for _, change := range page {
			if query.BeforeID = change.ID; !visit(change) {
				return nil
			}
		}
		if len(page) < historyPage {
			return err
		}
	}
}

func listChanges(ctx context.Context, store *state.Store, query state.HistoryQuery, limit int) (historyReport, error) {
	report := historyReport{Changes: []state.Heading{}}
	err := eachChange(ctx, store, query, func(change state.Change) bool {
		if limit > 0 && len(report.Changes) == limit {
			report.Next = report.Changes[limit-1].ID
			return false
		}
		report.Changes = append(report.Changes, change.Heading())
		return true
	})
	return report, err
}

// findChange gives a change, which must be of the bucket or backend if one is named.
func findChange(ctx context.Context, store *state.Store, id int64, at state.Bucket) (state.Change, error) {
	change, err := store.Change(ctx, id)
	switch {
	case errors.Is(err, state.ErrNoSuchChange):
		err = fmt.Errorf("%w; the history command lists those that it has", err)
	case err == nil && (at.Backend != "" && at.Backend != change.Bucket.Backend || at.Name != "" && at.Name != change.Bucket.Name):
		err = fmt.Errorf("change %d is one of %s, not of %s; name that bucket, or another change", id, change.Bucket, at)
	}
	return change, err
}
