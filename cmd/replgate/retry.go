package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"replgate/internal/migrate"
	"replgate/internal/state"
)

type retryReport struct {
	Backend string `json:"backend"`
	Bucket  string `json:"bucket"`
	Key     string `json:"key,omitempty"`
	Retried int    `json:"retried"`
}

func newRetryCommand() *cobra.Command {
	var configPath string
	var asJSON bool
	command := &cobra.Command{
		Use:   "retry [BACKEND/]BUCKET [KEY]",
		Short: "Have the mover try a bucket's failing objects again",
		Long: `Have the mover try again, without waiting, the objects that status lists as failing:
all of a source bucket's, or one KEY. A bare BUCKET is on the backend that the gateway
sends its requests to.

The command only queues the work; a running serve does it.`,
		Example: `  replgate retry --config config.yaml photos
  replgate retry site-a/photos 2026/cat.jpg`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeBackends(&configPath, 1),
		RunE: work(func(command *cobra.Command, args []string) error {
			return runRetry(command, configPath, args, asJSON)
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	command.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}

func runRetry(command *cobra.Command, configPath string, args []string, asJSON bool) (err error) {
	place, err := parseBucketOperand(args[0])
	key := strings.Join(args[1:], "")
	switch {
	case err != nil || place.Bucket == "":
		return usageErrorf("%q names no bucket; write BUCKET or BACKEND/BUCKET, and a KEY after a space", args[0])
	case len(args) > 1 && key == "":
		return usageErrorf("KEY is empty; leave it out to retry all of the bucket's failing objects")
	}
	app, err := openApp(command.Context(), configPath, zap.NewNop())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, app.close()) }()
	place.Backend = bucketAt(app.config, place).Backend
	report := retryReport{Backend: place.Backend, Bucket: place.Bucket, Key: key}
	if report.Retried, err = retry(command, app, place, key); err != nil {
		return err
	}
	if asJSON {
		return printJSON(command.OutOrStdout(), report)
	}
	printLine(command.OutOrStdout(), "%s: %s queued again", place, count(report.Retried, "failing object", "failing objects"))
	return nil
}

func retry(command *cobra.Command, app *app, place migrate.Place, key string) (int, error) {
	ctx, source := command.Context(), state.Bucket{Backend: place.Backend, Name: place.Bucket}
	if _, err := app.service.BackendNamed(place.Backend); err != nil {
		return 0, err
	}
	mover := app.service.Mover()
	if mover == nil {
		return 0, errors.New("the mover is off, and only its work can be retried; set mover.enabled to true")
	}
	record, _, err := app.store.Load(ctx, source)
	if err != nil {
		return 0, err
	}
	if len(record.Moved.Rules) == 0 {
		return 0, fmt.Errorf("the mover carries out no rule of %s; name a source bucket for which status shows it", place)
	}
	retried, err := mover.Retry(ctx, source, key)
	if err == nil && retried == 0 && key != "" {
		err = fmt.Errorf("%q is not among the failing objects of %s; status lists them", key, place)
	}
	return retried, err
}
