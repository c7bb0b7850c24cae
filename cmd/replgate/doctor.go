package main

import (
	"io"
	"time"

	"github.com/spf13/cobra"

	"replgate/internal/doctor"
)

func newDoctorCommand() *cobra.Command {
	var configPath string
	var asJSON bool
	var timeout time.Duration
	command := &cobra.Command{
		Use:   "doctor",
		Short: "Check the configuration, the state store and each backend, and say how to fix what is wrong",
		Long: `Check the configuration, the state store, and each backend's reach, keys, rights and clock.
Nothing is changed. Run it as the gateway's user, in its folder and with its environment.

It exits with 1 if it finds a fault. Warnings, and what can't be checked, don't count.`,
		Example: `  replgate doctor
  replgate doctor --config /etc/replgate/config.yaml --json`,
		Args: cobra.NoArgs,
		RunE: work(func(command *cobra.Command, _ []string) error {
			if timeout <= 0 {
				return usageErrorf("--timeout must be above zero, such as 30s")
			}
			findings := doctor.Run(command.Context(), doctor.Options{ConfigFile: configFile(configPath), Timeout: timeout, NewBackend: newBackend})
			// What an interrupt cut short would read as faults.
			if err := command.Context().Err(); err != nil {
				return err
			}
			result := newDiagnosis(findings)
			if !asJSON {
				result.print(command.OutOrStdout())
			} else if err := printJSON(command.OutOrStdout(), result); err != nil {
				return err
			}
			if result.Faults > 0 {
				return exitWith(exitFailure, nil)
			}
			return nil
		}),
	}
	addConfigFlag(command.Flags(), &configPath)
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	command.Flags().DurationVar(&timeout, "timeout", 30*time.Second, "the `time` for all checks, of which one request gets a third")
	return command
}

type diagnosis struct {
	Faults     int              `json:"faults"`
	Warnings   int              `json:"warnings"`
	NotChecked int              `json:"notChecked"`
	Findings   []doctor.Finding `json:"findings"`
}

func newDiagnosis(findings []doctor.Finding) diagnosis {
	counts := map[doctor.Status]int{}
	for _, finding := range findings {
		counts[finding.Status]++
	}
	return diagnosis{Faults: counts[doctor.Fault], Warnings: counts[doctor.Warning], NotChecked: counts[doctor.NotChecked], Findings: findings}
}

func (d diagnosis) print(to io.Writer) {
	subject := ""
	for _, finding := range d.Findings {
		if finding.Subject != subject {
			subject = finding.Subject
			printLine(to, "%s", subject)
		}
		printLine(to, "  %-11s  %s: %s", finding.Status, finding.Check, finding.Message)
		if finding.Fix != "" {
			printLine(to, "  %-11s  fix: %s", "", finding.Fix)
		}
	}
	printLine(to, "%s, %s, %d not checked", count(d.Faults, "fault", "faults"), count(d.Warnings, "warning", "warnings"), d.NotChecked)
}
