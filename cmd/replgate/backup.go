package main

import (
	"errors"

	"github.com/spf13/cobra"

	"replgate/internal/config"
	"replgate/internal/state"
)

func newBackupCommand() *cobra.Command {
	var configPath string
	command := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the SQLite state to a new file, while the gateway runs",
		Long: `Copy the SQLite state, as of one moment, to a new FILE: the rules as clients wrote them,
the history and the mover's work. The gateway may be running. Objects and the
configuration file are not in it. For a state in PostgreSQL, use pg_dump.`,
		Example: `  replgate backup --config config.yaml /backups/state-monday.db`,
		Args:    operands("FILE"),
		RunE: work(func(command *cobra.Command, args []string) error {
			cfg, err := loadConfig(configPath)
			if err != nil {
				return err
			}
			if config.IsPostgres(cfg.State) {
				return errors.New("the state is in PostgreSQL; back it up with pg_dump --format=custom")
			}
			if err := state.Backup(command.Context(), cfg.State, args[0]); err != nil {
				return err
			}
			printLine(command.OutOrStdout(), "%s is copied to %s", cfg.State, args[0])
			return nil
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	cobra.CheckErr(command.MarkFlagFilename("config", "yaml", "yml"))
	return command
}
