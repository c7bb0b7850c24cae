package minio

import (
	"fmt"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/translate"
)

// refuseNewSpill refuses rules under which MinIO would copy what they don't
// select. Fitting leaves no spill, but rules that were there are kept unfitted,
// and a spill that they have already, as those of mc may, blocks no change.
func refuseNewSpill(standing, config translate.Config) error {
	profile := s3.MinIO().Profile()
	known := map[string]bool{}
	name := func(s translate.Spill) string { return fmt.Sprintf("%q %s %s", s.Destination, s.Event, s.Object) }
	for s := range profile.Spills(standing) {
		known[name(s)] = true
	}
	for s := range profile.Spills(config) {
		if !known[name(s)] {
			cause, remedy := s.Explain(config, profile)
			return dialects.Errorf(dialects.WouldLose, "%s: %s (keys under %s); %s",
				translate.RuleName(config.Rules[s.Cause].ID, s.Cause), cause, s.Object, remedy)
		}
	}
	return nil
}
