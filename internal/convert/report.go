package convert

import (
	"errors"

	"replgate/internal/configfile"
	"replgate/translate"
)

// Report is a Result as the command and the console give it in JSON.
type Report struct {
	From    string            `json:"from"`
	To      string            `json:"to"`
	Format  configfile.Format `json:"format"`
	Outcome translate.Outcome `json:"outcome"`
	Output  string            `json:"output,omitempty"`
	// Files are those that the command wrote for Result.Requests.
	Files  []string         `json:"files,omitempty"`
	Notes  []translate.Note `json:"notes"`
	Losses []translate.Loss `json:"losses"`
	Error  string           `json:"error,omitempty"`
}

// IsLoss reports whether Convert refused a sound file, and so has a report on it.
func IsLoss(err error) bool { return errors.Is(err, ErrLoss) || errors.Is(err, ErrNothingLeft) }

// Report takes the error that Convert gave with the result.
func (r Result) Report(err error) Report {
	report := Report{
		From: r.From, To: r.To, Format: r.Format, Outcome: r.Outcome, Output: string(r.Output),
		Notes: append([]translate.Note{}, r.Notes...), Losses: append([]translate.Loss{}, r.Losses...),
	}
	if err != nil {
		report.Error = err.Error()
	}
	return report
}
