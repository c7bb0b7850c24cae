package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/dialects"
	"replgate/internal/configfile"
	"replgate/internal/migrate"
	"replgate/internal/service"
	"replgate/internal/state"
)

type rollbackFlags struct {
	configPath     string
	change, expect int64
	apply, json    bool
}

func newRollbackCommand() *cobra.Command {
	var flags rollbackFlags
	command := &cobra.Command{
		Use:   "rollback {[BACKEND/]BUCKET | --change ID}",
		Short: "Put a bucket's rules back as they were before a change",
		Long: `Put a bucket's rules back as they were before its latest change, or before the one that
--change names, which undoes the bucket's later changes too.

Without --apply it prints the plan: the rules, and the objects that they would treat differently.
The earlier rules pass the same checks as a client's. Only rules are put back, never objects.

Exit codes: 0 done, 1 failure, 2 usage, 3 loss refused.`,
		Example: `  replgate rollback --config config.yaml photos
  replgate rollback --change 42 --expect 45 --apply`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeBackends(&flags.configPath, 1),
		RunE:              work(func(command *cobra.Command, args []string) error { return runRollback(command, args, flags) }),
	}
	set := command.Flags()
	addConfigFlag(set, &flags.configPath)
	set.Int64Var(&flags.change, "change", 0, "undo the change with this `ID` (default: the bucket's latest)")
	set.Int64Var(&flags.expect, "expect", 0, "refuse unless the bucket's latest change has this `ID`, as the plan gives it")
	set.BoolVar(&flags.apply, "apply", false, "carry the plan out")
	set.BoolVar(&flags.json, "json", false, "print the plan or the result as JSON")
	completeFlag(command, "change")
	completeFlag(command, "expect")
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}

func (f rollbackFlags) place(command *cobra.Command, args []string) (place migrate.Place, err error) {
	if err = checkChangeIDs(command, "change", "expect"); err == nil && len(args) > 0 {
		place, err = parseBucketOperand(args[0])
	}
	if err == nil && place.Bucket == "" && f.change == 0 {
		err = usageErrorf("rollback takes a BUCKET, or a change's ID in --change; the history command lists both")
	}
	return place, err
}

func runRollback(command *cobra.Command, args []string, flags rollbackFlags) (err error) {
	place, err := flags.place(command, args)
	if err != nil {
		return err
	}
	ctx := command.Context()
	app, err := openApp(ctx, flags.configPath, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	plan, err := flags.plan(ctx, app, bucketAt(app.config, place))
	if err != nil {
		return rollbackOutcome(err)
	}
	report, err := newRollbackReport(ctx, app.store, plan)
	if err != nil {
		return err
	}
	if flags.apply && plan.Needed() {
		author := commandAuthor(fmt.Sprintf("rollback --change %d", plan.Undoes.ID))
		if err := app.service.Swap(ctx, author, plan.Undoes.Bucket, plan.Present, plan.Next); err != nil {
			return rollbackOutcome(err)
		}
		report.Status = rollbackApplied
	}
	if flags.json {
		return printJSON(command.OutOrStdout(), report)
	}
	return printRollback(command.OutOrStdout(), report, flags.configPath)
}

func (f rollbackFlags) plan(ctx context.Context, app *app, at state.Bucket) (*service.Rollback, error) {
	if f.change != 0 {
		change, err := findChange(ctx, app.store, f.change, at)
		if err != nil {
			return nil, err
		}
		at = change.Bucket
	}
	if _, err := app.service.BackendNamed(at.Backend); err != nil {
		return nil, err
	}
	return app.service.PlanRollback(ctx, service.RollbackRequest{Bucket: at, Change: f.change, Expect: f.expect, Dialect: configfile.Dialect})
}

func rollbackOutcome(err error) error {
	if dialects.KindOf(err) == dialects.WouldLose {
		return exitWith(exitDiffers, err)
	}
	return err
}
