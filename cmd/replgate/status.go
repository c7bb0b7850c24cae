package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"replgate/dialects"
	"replgate/internal/migrate"
	"replgate/internal/service"
	"replgate/internal/state"
)

func newStatusCommand() *cobra.Command {
	var configPath string
	var asJSON bool
	command := &cobra.Command{
		Use:   "status [BUCKET | BACKEND/ | BACKEND/BUCKET]",
		Short: "Show rules, who carries each out, progress and lag",
		Long: `Show each bucket's rules, who carries each out, how far copying has come and how far
it lags, and the objects that the mover keeps failing on.

Without an argument it shows every bucket that has rules, and a bare BUCKET is looked
for on every backend. What a store doesn't tell is shown as unknown.

A backend or bucket that can't be read is reported beside the others, with exit code 1.`,
		Example: `  replgate status --config config.yaml
  replgate status photos
  replgate status --json site-a/`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeBackends(&configPath, 1),
		RunE: work(func(command *cobra.Command, args []string) error {
			return runStatus(command, configPath, strings.Join(args, ""), asJSON)
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	command.Flags().BoolVar(&asJSON, "json", false, "print the status as JSON")
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}

func runStatus(command *cobra.Command, configPath, operand string, asJSON bool) (err error) {
	asked := migrate.Place{Bucket: operand}
	if strings.Contains(operand, "/") {
		if asked, err = migrate.ParsePlace(operand); err != nil {
			return exitWith(exitUsage, err)
		}
	}
	app, err := openApp(command.Context(), configPath, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	report, err := gatherStatus(command.Context(), app, asked)
	if err != nil {
		return err
	}
	if asked.Bucket != "" && len(report.Buckets)+len(report.Errors) == 0 {
		return fmt.Errorf("there is no bucket %q on %s; name a BUCKET, or a BACKEND/ with its slash", asked.Bucket, cmp.Or(asked.Backend, "any backend"))
	}
	if !asJSON {
		printStatus(command.OutOrStdout(), report)
	} else if err := printJSON(command.OutOrStdout(), report); err != nil {
		return err
	}
	var faults []error
	for _, fault := range report.Errors {
		faults = append(faults, fmt.Errorf("%s: %s", migrate.Place{Backend: fault.Backend, Bucket: fault.Bucket}, fault.Error))
	}
	return errors.Join(faults...)
}

// gatherStatus asks the backends side by side, so that one which is down holds up no other.
func gatherStatus(ctx context.Context, app *app, asked migrate.Place) (statusReport, error) {
	names := []string{asked.Backend}
	if asked.Backend == "" {
		names = nil
		for _, backend := range app.config.Backends {
			names = append(names, backend.Name)
		}
	} else if _, err := app.service.BackendNamed(asked.Backend); err != nil {
		return statusReport{}, err
	}
	parts := make([]statusReport, len(names))
	var group sync.WaitGroup
	for i, name := range names {
		group.Go(func() { parts[i] = backendStatus(ctx, app.service, name, asked.Bucket) })
	}
	group.Wait()
	return joinStatus(parts), ctx.Err()
}

// backendStatus reports on one bucket, if the backend has it, or on all that have rules.
func backendStatus(ctx context.Context, from *service.Service, name, only string) statusReport {
	buckets := []string{only}
	backend, err := from.BackendNamed(name)
	if err == nil && only == "" {
		buckets, err = backend.Buckets(ctx)
	}
	if err != nil {
		return statusReport{Errors: []statusError{{Backend: name, Error: err.Error()}}}
	}
	slices.Sort(buckets)
	parts := make([]statusReport, len(buckets))
	var group errgroup.Group
	group.SetLimit(defaultJobs)
	for i, bucket := range buckets {
		group.Go(func() error {
			at := state.Bucket{Backend: name, Name: bucket}
			switch rules, notes, err := from.Status(ctx, at); {
			case dialects.KindOf(err) == dialects.NoSuchBucket:
			case err != nil:
				parts[i].Errors = []statusError{{Backend: name, Bucket: bucket, Error: err.Error()}}
			case len(rules) > 0 || only != "":
				parts[i] = newStatusReport(at, rules, notes, time.Now())
				parts[i].addFailures(ctx, from.Mover())
			}
			return nil
		})
	}
	_ = group.Wait() // each fault is in its part
	return joinStatus(parts)
}
