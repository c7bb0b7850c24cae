package monitor

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"replgate/backends"
	"replgate/dialects"
	"replgate/internal/config"
	"replgate/internal/state"
)

const (
	// bucketsAtOnce is for each backend.
	bucketsAtOnce = 4
	// patience bounds the listing of a backend's buckets, and the reading of one.
	patience = 30 * time.Second
	// paidLooks is how many looks pass between two at a bucket without rules, where each call is charged for.
	paidLooks = 20
)

// site is what is known of one backend.
type site struct {
	Backend
	client  backends.Backend
	looks   int
	buckets map[string]*watched
	// missing holds the destinations on it that don't exist.
	missing map[string]bool
}

// look is one pass over a backend.
type look struct {
	*Monitor
	site *site
	// named are the backend's buckets that rules name.
	named []string

	// reach guards the two below.
	reach sync.Mutex
	// down is why the backend can't be asked.
	down     error
	failures int
}

func (m *Monitor) look(ctx context.Context, s *site) {
	l := &look{Monitor: m, site: s}
	recorded, stateErr := l.recorded(ctx)
	l.named = append(slices.Sorted(maps.Keys(recorded)), l.destinations()...)
	listed := l.list(ctx)
	var readers errgroup.Group
	readers.SetLimit(bucketsAtOnce)
	ruled, plain := l.due(listed, recorded, stateErr)
	for i, name := range slices.Concat(ruled, plain) {
		if ctx.Err() != nil || i >= len(ruled) && l.outage() != nil {
			break
		}
		readers.Go(func() error {
			l.read(ctx, state.Bucket{Backend: s.Name, Name: name})
			return nil
		})
	}
	_ = readers.Wait() // Each fault is kept with its bucket.
	l.findMissing(ctx, listed)
	if ctx.Err() == nil {
		m.change(func() { s.Checked, s.looks = time.Now(), s.looks+1 })
	}
}

// recorded gives the backend's buckets that the state store has rules for.
func (l *look) recorded(ctx context.Context) (map[string]bool, error) {
	brief, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	all, err := l.store.Recorded(brief)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	l.change(func() {
		l.report("the state store", l.stateFault, err)
		l.stateFault = faultOf(err)
	})
	recorded := map[string]bool{}
	for _, at := range all {
		if at.Backend == l.site.Name {
			recorded[at.Name] = true
		}
	}
	return recorded, err
}

// due names the buckets to read in this look, with rules and without, and forgets the ones that are gone.
func (l *look) due(listed, recorded map[string]bool, stateErr error) (ruled, plain []string) {
	s := l.site
	l.change(func() {
		if stateErr != nil {
			for _, b := range s.buckets {
				if len(b.Rules) > 0 {
					b.keep(stateErr)
				}
			}
			return
		}
		maps.DeleteFunc(s.buckets, func(name string, b *watched) bool { return listed != nil && !listed[name] && len(b.Rules) == 0 })
		all := maps.Clone(recorded)
		maps.Copy(all, listed)
		for name := range s.buckets {
			all[name] = true
		}
		for _, name := range slices.Sorted(maps.Keys(all)) {
			switch b := s.buckets[name]; {
			case recorded[name] || b != nil && len(b.Rules) > 0:
				ruled = append(ruled, name)
			case l.down == nil && s.wantsPlain(b):
				plain = append(plain, name)
			}
		}
	})
	return ruled, plain
}

// wantsPlain reports whether a bucket that has no known rules is read in this look. b is nil for a new one.
func (s *site) wantsPlain(b *watched) bool {
	switch s.Type {
	case config.S3, config.Local:
		// Such a store holds no rules, so only a record that has just gone is worth a call.
		return b != nil && b.Fault != ""
	case config.MinIO, config.Zenko:
		return true
	default:
		return b == nil || b.newlyFaulty || s.looks%paidLooks == 0
	}
}

// report logs when a fault comes or goes.
func (l *look) report(what, before string, err error, fields ...zap.Field) {
	switch {
	case err != nil && before == "":
		l.log.Warn("the monitor can't read "+what, append(fields, zap.Error(err))...)
	case err == nil && before != "":
		l.log.Info("the monitor can read "+what+" again", fields...)
	}
}

// faultOf gives what a page may show of an error.
func faultOf(err error) string {
	if err == nil {
		return ""
	}
	if fault, ok := errors.AsType[*dialects.Error](err); ok {
		return fault.Message
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "there was no answer within " + patience.String()
	}
	return "the gateway failed; its log has the cause"
}
