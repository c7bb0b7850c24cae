package service

import (
	"context"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

// RuleProgress is a rule, as the caller's dialect shows it, and how far it has come.
type RuleProgress struct {
	Rule     translate.Rule
	Progress backends.Progress
}

// Progress reports on the rule with this ID, or on all rules if it is empty.
func (s *Service) Progress(ctx context.Context, c Caller, name, id string) ([]RuleProgress, []translate.Note, error) {
	b, err := s.open(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	b.unlock()
	v := s.view(c, b)
	first, end := 0, len(v.Config.Rules)
	if id == "" {
		err = v.check()
	} else {
		first, err = v.find(id)
		end = first + 1
	}
	if err != nil {
		return nil, nil, err
	}
	var all []RuleProgress
	for position := first; position < end; position++ {
		progress, err := s.progress(ctx, b, v.destination(position))
		// A rule that an allowed loss left out has made no progress.
		if err != nil && dialects.KindOf(err) != dialects.NoSuchRule {
			return nil, nil, err
		}
		all = append(all, RuleProgress{Rule: v.Config.Rules[position], Progress: progress})
	}
	return all, append(s.standingNotes(b), remarks(v.Fitted)...), nil
}
