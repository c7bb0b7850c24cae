package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/internal/migrate"
)

const (
	defaultJobs = 8
	maxJobs     = 64
)

type migrateFlags struct {
	configPath, restore, backupDir, role        string
	buckets, locations, roles, keys, exclude    []string
	apply, allowLoss, useMover, keepGoing, json bool
	jobs                                        int
}

func newMigrateCommand() *cobra.Command {
	var flags migrateFlags
	command := &cobra.Command{
		Use:   "migrate {FROM[/BUCKET] TO[/BUCKET] | --restore FILE [TO/BUCKET]}",
		Short: "Move replication rules from one backend to another",
		Long: `Move the replication rules of one bucket, or of all, from one backend of the config
to another. Objects are not moved, and the source is never changed.

Without --apply it checks every bucket and prints the plan. With it, it also saves
what the targets hold, writes the rules, reads them back and proves that they mean
the same. If any bucket fails a check, none is written. It is safe to run again.

In OLD=NEW, OLD may hold one *, which a * in NEW repeats. Each --map flag and
--exclude may be repeated. Exit codes: 0 done, 1 failure, 2 usage, 3 loss refused.`,
		Example: `  replgate migrate --config config.yaml oss site-a
  replgate migrate --config config.yaml oss site-a --map-bucket 'cn-*=eu-*' --apply
  replgate migrate --config config.yaml site-a/photos aws/acme-photos \
      --map-bucket photos-backup=acme-backup --role arn:aws:iam::123456789012:role/replication
  replgate migrate --config config.yaml --restore replgate-data/backups/migrate-0001.json --apply`,
		Args:              cobra.MaximumNArgs(2),
		ValidArgsFunction: completeBackends(&flags.configPath, 2),
		RunE:              work(func(command *cobra.Command, args []string) error { return runMigrate(command, args, flags) }),
	}
	set := command.Flags()
	addConfigFlag(set, &flags.configPath)
	set.BoolVar(&flags.apply, "apply", false, "carry the plan out")
	set.BoolVar(&flags.allowLoss, "allow-loss", false, "accept rules that copy or delete less than the source's")
	set.BoolVar(&flags.useMover, "use-mover", false, "let the mover of a running gateway carry out what the target can't")
	set.BoolVar(&flags.keepGoing, "keep-going", false, "write the buckets that pass their checks, even if others don't")
	set.StringArrayVar(&flags.exclude, "exclude", nil, "leave out the source buckets that match a `pattern`")
	set.StringArrayVar(&flags.buckets, "map-bucket", nil, "rename source and destination buckets, as `OLD=NEW`")
	set.StringArrayVar(&flags.locations, "map-location", nil, "send the destinations in a backend or region to another backend, as `OLD=NEW`")
	set.StringArrayVar(&flags.roles, "map-role", nil, "replace a role or agency, as `OLD=NEW`")
	set.StringArrayVar(&flags.keys, "map-key", nil, "replace a KMS key, as `OLD=NEW`; OLD= drops it")
	set.StringVar(&flags.role, "role", "", "the `role` or agency for rules that --map-role doesn't cover")
	set.StringVar(&flags.restore, "restore", "", "put back what a backup `file` holds")
	set.StringVar(&flags.backupDir, "backup-dir", "", "the `folder` for backups (default: backups, beside the state file)")
	set.IntVar(&flags.jobs, "jobs", defaultJobs, "the `number` of buckets to work on at once")
	set.BoolVar(&flags.json, "json", false, "print the plan or the result as JSON")
	for _, name := range []string{"exclude", "map-bucket", "map-location", "map-role", "map-key", "role"} {
		completeFlag(command, name)
		command.MarkFlagsMutuallyExclusive("restore", name)
	}
	completeFlag(command, "jobs")
	cobra.CheckErr(errors.Join(command.MarkFlagFilename("config", "yaml", "yml"),
		command.MarkFlagFilename("restore", "json"), command.MarkFlagDirname("backup-dir")))
	return command
}

// completeBackends offers the config's backends for the first operands. It dials none of them.
func completeBackends(configPath *string, operands int) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		var names []string
		if cfg, err := loadConfig(*configPath); err == nil && len(args) < operands {
			for _, backend := range cfg.Backends {
				if strings.HasPrefix(backend.Name, typed) {
					names = append(names, backend.Name+"/")
				}
			}
		}
		return names, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}

// request reads the command line. For a restore, To is the optional bucket to restore.
func (f migrateFlags) request(args []string) (request migrate.Request, err error) {
	request = migrate.Request{Role: f.role, AllowLoss: f.allowLoss, UseMover: f.useMover, Exclude: f.exclude}
	places := []*migrate.Place{&request.From, &request.To}
	switch {
	case f.jobs < 1 || f.jobs > maxJobs:
		return request, fmt.Errorf("--jobs is %d; give a number from 1 to %d", f.jobs, maxJobs)
	case f.restore != "" && len(args) > 1:
		return request, errors.New("--restore takes at most one BACKEND/BUCKET, as the file says where the rules go")
	case f.restore != "":
		places = places[1:]
	case len(args) != 2:
		return request, fmt.Errorf("migrate takes FROM and TO, and got %s", count(len(args), "argument", "arguments"))
	}
	var faults []error
	for i, arg := range args {
		faults = append(faults, places[i].UnmarshalText([]byte(arg)))
	}
	if f.restore == "" && request.From.Bucket == "" && request.To.Bucket != "" {
		faults = append(faults, errors.New("FROM is all buckets and TO is one; name a bucket on both sides, or rename them with --map-bucket"))
	}
	if request.From.Bucket != "" && len(f.exclude) > 0 {
		faults = append(faults, errors.New("--exclude is for all of a backend's buckets, and FROM names one; leave either out"))
	}
	for _, pattern := range f.exclude {
		if _, err := path.Match(pattern, ""); err != nil {
			faults = append(faults, fmt.Errorf("--exclude %q is no pattern; write one like 'test-*'", pattern))
		}
	}
	names := func(flag string, entries []string) migrate.Names {
		parsed, err := migrate.ParseNames(entries)
		if err != nil {
			faults = append(faults, fmt.Errorf("--%s %w", flag, err))
		}
		return parsed
	}
	request.Buckets, request.Locations = names("map-bucket", f.buckets), names("map-location", f.locations)
	request.Roles, request.Keys = names("map-role", f.roles), names("map-key", f.keys)
	return request, errors.Join(faults...)
}

func runMigrate(command *cobra.Command, args []string, flags migrateFlags) (err error) {
	request, err := flags.request(args)
	if err != nil {
		return exitWith(exitUsage, err)
	}
	ctx := command.Context()
	app, err := openApp(ctx, flags.configPath, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	migrator := &migrate.Migrator{
		Config: app.config, Service: app.service, Author: commandAuthor("migrate"), Jobs: flags.jobs, Report: migrationProgress(command.ErrOrStderr()),
	}
	if flags.restore != "" {
		migrator.Author.Call = "migrate --restore"
	}
	plan, err := flags.plan(ctx, migrator, request)
	if err != nil {
		return err
	}

	held := len(plan.With(migrate.Blocked, migrate.Refused)) > 0 && !flags.keepGoing
	var stopped error
	if flags.apply && !held {
		stopped = migrator.Apply(ctx, plan, cmp.Or(flags.backupDir, filepath.Join(app.config.DataFolder(), "backups")))
		if stopped != nil && plan.Backup == "" {
			return stopped
		}
	}
	switch {
	case flags.json:
		err = printJSON(command.OutOrStdout(), plan)
	case held:
		printPlan(command.ErrOrStderr(), plan, flags)
	default:
		printPlan(command.OutOrStdout(), plan, flags)
	}
	return cmp.Or(err, stopped, migrationOutcome(plan, held))
}

func (f migrateFlags) plan(ctx context.Context, migrator *migrate.Migrator, request migrate.Request) (*migrate.Plan, error) {
	if f.restore != "" {
		return migrator.PlanRestore(ctx, f.restore, request.To)
	}
	return migrator.Plan(ctx, request)
}

// migrationOutcome gives the exit code. A failure outranks a refused loss.
func migrationOutcome(plan *migrate.Plan, held bool) error {
	wayOut := ""
	if held {
		wayOut = "; nothing was changed"
		if len(plan.Pending()) > 0 {
			wayOut += ", and --keep-going would write the other buckets"
		}
	}
	if failed := len(plan.With(migrate.Blocked, migrate.Failed)); failed > 0 {
		return fmt.Errorf("%s can't be migrated as things stand%s", count(failed, "bucket", "buckets"), wayOut)
	}
	if refused := len(plan.With(migrate.Refused)); refused > 0 {
		return exitWith(exitDiffers, fmt.Errorf("%s would copy or delete other objects than before; change the rules, or pass --use-mover or --allow-loss%s",
			count(refused, "bucket", "buckets"), wayOut))
	}
	return nil
}
