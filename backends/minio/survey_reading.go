package minio

import (
	"cmp"
	"context"
	"time"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

const (
	// readingWait is how long a Reading waits for the walk that it starts.
	readingWait = 500 * time.Millisecond
	// While no sign speaks against it, a walk that found nothing is believed for quietLife, or for
	// quietRest times its duration if that is longer. Only a walk finds a delete that failed.
	quietLife, quietRest = 5 * time.Minute, 100
	// busyLife is how long a walk stands for a bucket that is being written to.
	busyLife = 2 * time.Minute
)

var _ backends.Gauge = (*Backend)(nil)

// Reading gives what the last walk found, as far as MinIO's counters and its oldest
// uncopied version say that this still holds. It starts another walk when one is due.
func (b *Backend) Reading(ctx context.Context, bucket string, rules translate.Config) (backends.Reading, error) {
	key := watchKey{bucket, rules.Rules[0].Destination}
	w, err := b.watchOf(ctx, key, rules)
	if err != nil {
		return backends.Reading{}, err
	}
	now, err := b.self.signs(ctx, bucket, w.arn)
	if dialects.KindOf(err) == dialects.NoSuchRule {
		b.surveys.watches.drop(func(other watchKey, _ *watch) bool { return other == key })
	}
	if err != nil {
		return backends.Reading{}, err
	}
	wanted, began := survey{client: b.self, bucket: bucket, target: now.target, rules: rules}, time.Now()
	if !now.offline {
		wanted.peer = b.serverAt(now.target.address(), now.target.Keys.Access)
	}
	if done := b.surveys.watches.walkIfDue(w, wanted, now); done != nil {
		select {
		case <-done:
		case <-time.After(readingWait):
		case <-ctx.Done():
		}
	}
	last := w.last()
	if last.err == nil && last.oldest.Key != "" && !last.overtaken && last.asked.Before(began) {
		brief, cancel := context.WithTimeout(ctx, quickWalk)
		defer cancel()
		lacks, err := wanted.stillLacks(brief, last.oldest)
		// The version comes first under its key, so a walk that goes on and on has passed it.
		if err != nil && (brief.Err() == nil || ctx.Err() != nil) {
			return backends.Reading{}, err
		}
		if last.overtaken = !lacks; last.overtaken {
			w.overtake(last.ended)
		}
	}
	return last.reading(now)
}

func (b *Backend) watchOf(ctx context.Context, key watchKey, rules translate.Config) (*watch, error) {
	if w := b.surveys.watches.find(key, rules); w != nil {
		return w, nil
	}
	state, err := b.readState(ctx, key.bucket)
	if err != nil {
		return nil, err
	}
	to, found := state.target(b.canonical(key.to))
	if !found {
		return nil, dialects.Errorf(dialects.NoSuchRule, "bucket %q has no remote target for %s", key.bucket, key.to)
	}
	return b.surveys.watches.add(key, rules, to.ARN), nil
}

// due reports whether another walk could tell something new.
func (w walked) due(now signs, hasPeer bool) bool {
	return w.ended.IsZero() || w.err != nil || w.Pending+w.Failed > 0 || w.CopiedBefore.IsZero() && hasPeer ||
		now.busy || now.offline || w.before.offline || w.contradicted(now) ||
		time.Since(w.ended) > max(quietLife, quietRest*w.ended.Sub(w.asked))
}

// contradicted reports whether something may have been left uncopied since the walk.
func (w walked) contradicted(now signs) bool {
	return now.failures != w.before.failures || now.booted.After(w.asked) || !now.target.LastResync.Equal(w.before.target.LastResync)
}

func (w walked) reading(now signs) (r backends.Reading, err error) {
	if now.offline {
		r.Obstacle = "MinIO can't reach the destination"
	}
	recent := time.Since(w.ended) < busyLife
	switch uncopied := w.Pending+w.Failed > 0; {
	case w.err != nil && !now.offline:
		return r, w.err
	case w.err != nil, w.ended.IsZero():
		r.Doubt = "no walk over the bucket's versions has ended yet"
	case uncopied && !w.overtaken:
		r.Lag = new(w.lagAt(time.Now()))
	case now.failures > w.before.failures && !now.booted.After(w.asked):
		r.Doubt = "copies have failed since the last walk over the bucket's versions"
		r.Obstacle = cmp.Or(r.Obstacle, r.Doubt)
	case w.contradicted(now), w.Failed > 0, !recent && (uncopied || now.busy || now.offline):
		r.Doubt = "the last walk over the bucket's versions is out of date, and the next hasn't ended"
	case uncopied:
		r.Lag = new(w.lagAt(w.ended))
	case w.CopiedBefore.IsZero():
		r.Doubt = "deletes of versions can't be checked, since the destination is down or no configured backend"
	default:
		r.Lag = new(time.Duration(0))
	}
	if r.Lag != nil {
		r.Progress, r.Counted = &w.Progress, true
	}
	return r, nil
}

// lagAt compares MinIO's times only with each other, so its clock needn't agree with ours.
func (w walked) lagAt(at time.Time) time.Duration {
	since := w.oldest.Modified
	// A change of tags has only its version's time, but can't be older than a walk that didn't find it.
	if w.floor.After(since) {
		since = w.floor
	}
	return max(0, w.began.Sub(since)) + at.Sub(w.asked)
}
