package oss

import (
	"context"
	"time"

	"replgate/backends"
	"replgate/translate"
)

var _ backends.Gauge = (*Backend)(nil)

// Reading takes the lag from the time up to which OSS has copied. OSS counts no backlog.
func (b *Backend) Reading(ctx context.Context, bucket string, rules translate.Config) (backends.Reading, error) {
	progress, err := b.Progress(ctx, bucket, rules.Rules[0].Destination)
	if err != nil {
		return backends.Reading{}, err
	}
	if progress.CopiedBefore.IsZero() {
		return backends.Reading{Doubt: "OSS doesn't tell the progress of a rule that is still starting"}, nil
	}
	return backends.Reading{Progress: &progress, Lag: new(max(0, time.Since(progress.CopiedBefore)))}, nil
}
