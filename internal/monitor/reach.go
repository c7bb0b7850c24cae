package monitor

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"replgate/dialects"
)

// doubtAfter is how many buckets may fail in a row before the backend itself is asked again.
const doubtAfter = 2 * bucketsAtOnce

// list finds out whether the backend is up, and gives its buckets, or nil if it won't tell.
func (l *look) list(ctx context.Context) map[string]bool {
	s := l.site
	brief, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	names, err := s.client.Buckets(brief)
	// Keys may have rights to some buckets, and none to the list of all.
	if l.down = err; err != nil && len(l.named) > 0 {
		if _, probed := s.client.Versioning(brief, l.named[0]); probed == nil || dialects.KindOf(probed) == dialects.NoSuchBucket {
			l.down = nil
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	l.change(func() {
		l.report("a backend", s.Fault, l.down, zap.String("backend", s.Name))
		switch s.Fault, s.Unlisted = faultOf(l.down), ""; {
		case l.down != nil:
			s.Errors++
		case err != nil:
			s.Unlisted = faultOf(err)
		default:
			s.Buckets = len(names)
		}
	})
	if err != nil {
		return nil
	}
	listed := make(map[string]bool, len(names))
	for _, name := range names {
		listed[name] = true
	}
	return listed
}

// outage gives why the backend can't be asked, if so.
func (l *look) outage() error {
	l.reach.Lock()
	defer l.reach.Unlock()
	return l.down
}

// noteOutcome finds out when a backend stops in the middle of a look, so that not every bucket waits for it in turn.
func (l *look) noteOutcome(ctx context.Context, err error) {
	l.reach.Lock()
	defer l.reach.Unlock()
	if err == nil || dialects.KindOf(err) == dialects.NoSuchBucket {
		l.failures = 0
	} else if l.failures++; l.failures%doubtAfter == 0 && l.down == nil {
		l.list(ctx)
	}
}

// destinations names the backend's buckets that something copies into.
func (l *look) destinations() (names []string) {
	for _, b := range l.Snapshot().Buckets {
		for _, flow := range b.Flows {
			if flow.To.Location == l.site.Name && flow.Health != Stopped {
				names = append(names, flow.To.Bucket)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// findMissing asks about the destinations that the backend doesn't list. It may still
// have them, as a listing shows only one account's buckets.
func (l *look) findMissing(ctx context.Context, listed map[string]bool) {
	missing := map[string]bool{}
	for _, name := range l.destinations() {
		if listed[name] || l.outage() != nil {
			continue
		}
		brief, cancel := context.WithTimeout(ctx, patience)
		_, err := l.site.client.Versioning(brief, name)
		cancel()
		l.noteOutcome(ctx, err)
		missing[name] = dialects.KindOf(err) == dialects.NoSuchBucket
	}
	l.change(func() { l.site.missing = missing })
}
