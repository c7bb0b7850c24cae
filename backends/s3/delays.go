package s3

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"replgate/dialects"
	"replgate/translate"
)

const (
	firstPoll   = 25 * time.Millisecond
	longestPoll = time.Second
)

// delays bound how long a store's reads lag behind its writes.
type delays struct {
	// show is the wait for an accepted change, and settle for one that may not have arrived.
	show, settle time.Duration
	// relapse is how long after that a read may still give rules that were replaced.
	relapse time.Duration
}

// recentChange is what tells a stale answer from someone else's change.
type recentChange struct {
	rules    translate.Config
	replaced []translate.Config
	// shown says that the store has given the rules at least once.
	shown   bool
	expires time.Time
}

type recentChanges struct {
	mu       sync.Mutex
	byBucket map[string]recentChange
}

func (r *recentChanges) get(bucket string) recentChange {
	r.mu.Lock()
	defer r.mu.Unlock()
	if change := r.byBucket[bucket]; time.Now().Before(change.expires) {
		return change
	}
	return recentChange{}
}

func (r *recentChanges) set(bucket string, change recentChange) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byBucket == nil {
		r.byBucket = map[string]recentChange{}
	}
	r.byBucket[bucket] = change
	now := time.Now()
	maps.DeleteFunc(r.byBucket, func(_ string, c recentChange) bool { return !now.Before(c.expires) })
}

// current reads the rules, and never gives those that a recent change replaced.
func (b *Backend) current(ctx context.Context, bucket string) (translate.Config, error) {
	stored, err := b.fetch(ctx, bucket)
	last := b.recent.get(bucket)
	switch {
	case err != nil || !includes(last.replaced, stored) || alike(last.rules, stored):
		return stored, err
	case last.shown:
		return last.rules, nil
	}
	return translate.Config{}, b.errNotShown(bucket)
}

// change writes the rules and waits until the store shows them.
func (b *Backend) change(ctx context.Context, bucket string, config translate.Config) error {
	var replaced []translate.Config
	if b.delays.relapse > 0 {
		before, err := b.fetch(ctx, bucket)
		if err != nil {
			return err
		}
		replaced = append(replaced, before)
	}
	if err := b.write(ctx, bucket, config); err != nil {
		if dialects.KindOf(err) == dialects.BackendUnavailable {
			b.recent.set(bucket, recentChange{}) // it may have arrived, so no answer is known to be stale
		}
		return err
	}
	if b.delays.show == 0 {
		return nil
	}
	if last := b.recent.get(bucket); len(last.replaced) > 0 {
		replaced = including(including(last.replaced, last.rules), replaced...)
	}
	b.recent.set(bucket, recentChange{rules: config, replaced: replaced, expires: time.Now().Add(b.delays.relapse)})
	if shown, _ := b.await(ctx, bucket, config, replaced, b.delays.show); !shown {
		return b.errNotShown(bucket)
	}
	return nil
}

// await polls until the store shows the wanted rules, or the limit has passed.
func (b *Backend) await(ctx context.Context, bucket string, want translate.Config, replaced []translate.Config, limit time.Duration) (shown bool, err error) {
	deadline := time.Now().Add(limit)
	for pause := firstPoll; ; pause = min(2*pause, longestPoll) {
		stored, err := b.fetch(ctx, bucket)
		if err != nil {
			return false, err
		}
		if alike(want, stored) {
			b.recent.set(bucket, recentChange{rules: stored, replaced: replaced, shown: true, expires: time.Now().Add(b.delays.relapse)})
			return true, nil
		}
		if !time.Now().Before(deadline) {
			return false, nil
		}
		replaced = including(replaced, stored)
		select {
		case <-time.After(pause):
		case <-ctx.Done(): // the next read fails
		}
	}
}

func (b *Backend) errNotShown(bucket string) error {
	return dialects.Errorf(dialects.BackendUnavailable,
		"%s backend %q accepted a change to bucket %q but doesn't show it yet; read the rules again later", b.store.Title, b.Name(), bucket)
}

func includes(all []translate.Config, stored translate.Config) bool {
	return slices.ContainsFunc(all, func(c translate.Config) bool { return alike(c, stored) })
}

func including(all []translate.Config, more ...translate.Config) []translate.Config {
	for _, config := range more {
		if !slices.ContainsFunc(all, config.Equal) {
			all = append(slices.Clip(all), config)
		}
	}
	return all
}

// alike reports whether the store's rules are the written ones. A store may
// reorder rules, name them, spell out default options and leave the role out.
func alike(written, stored translate.Config) bool {
	if len(written.Rules) != len(stored.Rules) {
		return false
	}
	byID := make(map[string]translate.Rule, len(stored.Rules))
	for _, rule := range stored.Rules {
		byID[rule.ID] = rule
	}
	for _, rule := range written.Rules {
		if kept, found := byID[rule.ID]; rule.ID != "" && (!found || !sameRule(rule, kept)) {
			return false
		}
	}
	return translate.Compare(written, stored).Same()
}

// sameRule covers what the meaning of a configuration leaves out, such as a disabled rule's prefix.
func sameRule(written, stored translate.Rule) bool {
	prefixes := func(rule translate.Rule) []string {
		return slices.DeleteFunc(slices.Clone(rule.Filter.Prefixes), func(prefix string) bool { return prefix == "" })
	}
	return written.Disabled == stored.Disabled && written.Destination == stored.Destination &&
		slices.Equal(prefixes(written), prefixes(stored)) &&
		(stored.Options.Role == "" || stored.Options.Role == written.Options.Role)
}
