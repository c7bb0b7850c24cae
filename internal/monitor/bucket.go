package monitor

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"replgate/backends/mover"
	"replgate/dialects"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// maxFailures is how many of the mover's failures are kept for a bucket.
const maxFailures = 20

// watched is a bucket as it was last read. Its flows' health leaves out what is known of their destinations.
type watched struct {
	Bucket
	// tried is when it was last read, or failed to be.
	tried time.Time
	// newlyFaulty says that the last try failed, and the one before didn't.
	newlyFaulty bool
	// gaps holds the flows whose lag has been unknown since their last sample.
	gaps map[translate.Destination]bool
}

// finding is what one reading of a bucket gave.
type finding struct {
	service.Glance
	failures []mover.Failure
	// err is why the backend couldn't be asked. Glance is then what the state store has.
	err error
}

func (l *look) read(ctx context.Context, at state.Bucket) {
	var found finding
	var errorCount int64
	if found.err = l.outage(); found.err == nil {
		brief, cancel := context.WithTimeout(ctx, patience)
		found.Glance, found.err = l.service.Glance(brief, at)
		cancel()
		l.noteOutcome(ctx, found.err)
		errorCount = found.backendErrors()
	}
	stateErr := l.complete(ctx, at, &found)
	if ctx.Err() != nil {
		return
	}
	l.change(func() {
		b := l.site.buckets[at.Name]
		if b == nil {
			b = &watched{Bucket: Bucket{Bucket: at}}
			l.site.buckets[at.Name] = b
		}
		b.newlyFaulty = b.Fault == "" && found.err != nil
		gone := dialects.KindOf(found.err) == dialects.NoSuchBucket
		switch {
		case stateErr != nil:
			b.keep(stateErr)
			return
		case gone && !found.moved():
			// A store's own rules went with the bucket, but the mover's are still being tried.
			delete(l.site.buckets, at.Name)
			return
		case found.err != nil && len(found.Rules) == 0:
			l.reportBucket(b, found.err)
			b.keep(found.err)
		default:
			l.reportBucket(b, found.err)
			b.update(found, time.Now())
		}
		l.site.Errors += errorCount
	})
}

// complete adds what the state store knows: the rules of a bucket that couldn't be read, and the mover's failures.
func (l *look) complete(ctx context.Context, at state.Bucket, found *finding) (err error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if found.err != nil {
		if found.Glance, err = l.service.Recall(ctx, at); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(found.Flows, func(f service.FlowReading) bool {
		return f.Carrier == service.ByMover && (f.Obstacle != "" || f.Counted && f.Progress.Failed > 0)
	}) {
		found.failures, err = l.service.Mover().Failures(ctx, at, maxFailures)
	}
	return err
}

// reportBucket leaves the faults of a backend that is down to the one line about that.
func (l *look) reportBucket(b *watched, err error) {
	if err != nil && l.site.Fault == "" {
		l.report("a bucket", b.Fault, err, zap.Stringer("bucket", b.Bucket.Bucket))
	}
}

func (f finding) moved() bool { return slices.Contains(f.Carriers, service.ByMover) }

func (f finding) backendErrors() (count int64) {
	if f.err != nil {
		count++
	}
	for _, flow := range f.Flows {
		if flow.Err != nil && flow.Carrier == service.ByBackend {
			count++
		}
	}
	return count
}

// update replaces every slice, since snapshots share the old ones.
func (b *watched) update(found finding, now time.Time) {
	before, gaps := b.Flows, b.gaps
	b.tried, b.Fault, b.Notes, b.Rules, b.Flows, b.gaps = now, faultOf(found.err), found.Notes, nil, nil, nil
	if found.err == nil {
		b.Checked = now
	}
	for i, rule := range found.Rules {
		b.Rules = append(b.Rules, Rule{Rule: rule, Carrier: found.Carriers[i]})
	}
	for _, reading := range found.Flows {
		flow := judge(reading, b.Rules)
		if found.err != nil {
			flow.doubt(unreadable + b.Fault)
		}
		for _, failure := range found.failures {
			if failure.Destination == flow.To {
				flow.Failures = append(flow.Failures, failure)
			}
		}
		if at := slices.IndexFunc(before, func(f Flow) bool { return f.To == flow.To }); at >= 0 {
			flow.Samples = before[at].Samples
		}
		if flow.Lag == nil {
			b.noteGap(flow.To)
		} else {
			flow.Samples = withSample(flow.Samples, Sample{At: now, Lag: *flow.Lag, Pending: flow.uncopied(), AfterGap: gaps[flow.To]})
		}
		b.Flows = append(b.Flows, flow)
	}
}

// keep goes on showing the last rules of a bucket of which nothing could be learnt.
func (b *watched) keep(err error) {
	b.tried, b.Fault, b.Flows = time.Now(), faultOf(err), slices.Clone(b.Flows)
	for i := range b.Flows {
		b.Flows[i].outdate(unreadable + b.Fault)
		b.noteGap(b.Flows[i].To)
	}
}

func (b *watched) noteGap(to translate.Destination) {
	if b.gaps == nil {
		b.gaps = map[translate.Destination]bool{}
	}
	b.gaps[to] = true
}
