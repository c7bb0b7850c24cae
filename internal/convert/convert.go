// Package convert is the work behind the console and the commands that need no
// server: it rewrites a file for another vendor, says who can take it, compares
// two configurations and explains one.
package convert

import (
	"errors"
	"fmt"
	"slices"

	"replgate/internal/configfile"
	"replgate/translate"
)

// The reasons to refuse a conversion of a sound file.
var (
	ErrLoss        = errors.New("other objects would be copied or deleted, so nothing is written")
	ErrNothingLeft = errors.New("the target can keep none of the rules, so nothing is written")
)

// OptionError is a fault of the Options rather than of the file.
type OptionError struct{ error }

// Options say what to convert to.
type Options struct {
	// From and To are among configfile.Names. An empty From is detected.
	From, To string
	// Format defaults to XML, and to JSON for Canonical.
	Format    configfile.Format
	AllowLoss bool
	// Role is the target's role or agency.
	Role string
	// Location is the destination's OSS region or Zenko location.
	Location string
	// Split asks for Result.Requests.
	Split bool
}

// Result is a converted file and the report on it.
type Result struct {
	From, To string
	Format   configfile.Format
	Outcome  translate.Outcome
	Output   []byte
	// Requests is Output as one document for each rule, where Options.Split asks for it.
	Requests []Request
	Notes    []translate.Note
	Losses   []translate.Loss
}

// Request is the document that adds the rule to one destination.
type Request struct {
	Bucket string
	Body   []byte
}

// Convert rewrites a file for another dialect or format. With ErrLoss and
// ErrNothingLeft the Result has the report, and no output.
func Convert(name string, data []byte, options Options) (Result, error) {
	to, err := newTarget(options)
	if err != nil {
		return Result{}, err
	}
	file, err := Read(name, data, options.From)
	if err != nil {
		return Result{}, err
	}
	fitted, supplied := to.fit(file)
	result := Result{
		From: file.Dialect, To: to.name, Format: to.format, Outcome: fitted.Outcome,
		Notes: slices.Concat(file.Notes, fitted.Notes), Losses: fitted.Losses,
	}
	switch {
	case len(fitted.Config.Rules) == 0 && to.name != configfile.Canonical:
		result.Outcome = translate.Lossy
		return result, ErrNothingLeft
	case len(fitted.Losses) > 0 && !options.AllowLoss:
		for i := range result.Losses {
			result.Losses[i].Remedy += ", or pass --allow-loss to " + to.whenAllowed(result.Losses[i].Event)
		}
		return result, ErrLoss
	}
	if len(supplied) > 0 && result.Outcome != translate.Lossy {
		result.Outcome = translate.Noted
	}
	result.Notes = slices.Concat(result.Notes, supplied, to.usageNotes(fitted.Config))
	if result.Output, err = configfile.Write(fitted.Config, to.name, to.format, file.Source); err != nil {
		return Result{}, err
	}
	if options.Split {
		if result.Requests, err = to.requests(fitted.Config); err != nil {
			return Result{}, err
		}
	}
	return result, nil
}

// Read is configfile.Read, with a note on each reading that the vendor leaves in doubt.
func Read(name string, data []byte, from string) (configfile.File, error) {
	file, err := configfile.Read(name, data, from)
	if err != nil {
		return file, err
	}
	var unsure remarks
	for i := range file.Config.Rules {
		if file.Config.Rules[i].MarkersUnsure {
			unsure.add(file.Config, i, "the action PUT is read as copying no deletes, though OSS's user guide says that it copies "+
				"delete markers between versioned buckets; delete a test object to see, and turn markers on in the result if you rely on them")
		}
	}
	file.Notes = append(file.Notes, unsure.notes()...)
	return file, nil
}

// whenAllowed says what comes of allowing a loss of this event.
func (t target) whenAllowed(event translate.Event) string {
	switch {
	case event == translate.Put:
		return "leave those objects out"
	case event == translate.ExistingObject:
		return "copy only new objects"
	case event == translate.DeleteVersion:
		return "keep those versions at the destination"
	case slices.Contains(t.profile.Deletes, translate.NoDeletes):
		return "leave deleted objects visible at the destination"
	default:
		return "have the markers copied, which hides the replicas but destroys none"
	}
}

// usageNotes say what must still be done with the output.
func (t target) usageNotes(config translate.Config) []translate.Note {
	var notes []translate.Note
	if t.takesRequests() && len(config.Rules) > 1 {
		notes = append(notes, translate.Note{Message: fmt.Sprintf("%s takes one rule in a request, so the output is %d documents, "+
			"one after another; send each by itself, or pass --split DIR to get a file for each", t.profile.Name, len(config.Rules))})
	}
	if !t.wantsRemoteTargets {
		return notes
	}
	for _, to := range config.Destinations() {
		if to.Location == "" {
			notes = append(notes, translate.Note{Message: fmt.Sprintf("MinIO copies only to a remote target, so it refuses the rules to %q "+
				"until you put that target's ARN (arn:minio:replication:…) in Destination/Bucket; "+
				"the gateway and replgate migrate make the target for you", to.Bucket)})
		}
	}
	return notes
}

// takesRequests reports whether the output is one request for each rule.
func (t target) takesRequests() bool {
	return t.profile.Layout == translate.PerDestination && t.format != configfile.Terraform && t.format != configfile.CloudFormation
}

func (t target) requests(config translate.Config) ([]Request, error) {
	requests := make([]Request, len(config.Rules))
	for i, rule := range config.Rules {
		body, err := configfile.Write(translate.Config{Rules: []translate.Rule{rule}}, t.name, t.format, "")
		if err != nil {
			return nil, err
		}
		requests[i] = Request{Bucket: rule.Destination.Bucket, Body: body}
	}
	return requests, nil
}
