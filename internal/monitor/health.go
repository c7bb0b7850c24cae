package monitor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"replgate/internal/service"
	"replgate/translate"
)

const (
	// behindAfter is the lag from which a flow is Behind.
	behindAfter = time.Minute
	// A reading says nothing of the present once it is older than staleLooks intervals and staleAfter.
	staleLooks, staleAfter = 3, 5 * time.Minute

	unreadable = "the bucket can't be read: "
)

// judge sums up what a flow's carrier says. rules are all of its bucket's.
func judge(reading service.FlowReading, rules []Rule) Flow {
	f := Flow{To: reading.To, Carrier: reading.Carrier, Progress: reading.Progress, Counted: reading.Counted, Lag: reading.Lag}
	enabled := func(r Rule) bool { return r.Destination == f.To && !r.Disabled }
	backfills := slices.ContainsFunc(rules, func(r Rule) bool {
		return enabled(r) && r.Carrier != service.ByNobody && r.Existing == translate.CopyExisting
	})
	switch {
	case !slices.ContainsFunc(rules, enabled):
		f.Health, f.Reason = Stopped, "its rules are disabled"
	case f.Carrier == service.ByNobody:
		f.Health, f.Reason = Stopped, "nobody carries its rules out; the notes say why"
	case reading.Err != nil:
		f.outdate("its progress can't be read: " + faultOf(reading.Err))
	case reading.Obstacle != "":
		f.Health, f.Reason = Failing, reading.Obstacle
	case f.Counted && f.Progress.Failed > 0:
		f.Health, f.Reason = Failing, fmt.Sprintf("%d of its writes failed to be copied", f.Progress.Failed)
	case f.Lag == nil:
		f.Health, f.Reason = Unknown, reading.Doubt
	case backfills && f.Progress.Existing < 1:
		f.Health, f.Reason = Behind, fmt.Sprintf("%.0f%% of the existing objects are copied", math.Floor(100*f.Progress.Existing))
	case *f.Lag >= behindAfter:
		f.Health, f.Reason = Behind, "the oldest uncopied write has waited "+f.Lag.Round(time.Second).String()
	default:
		f.Health = Flowing
	}
	return f
}

func (f *Flow) uncopied() int64 {
	if !f.Counted {
		return 0
	}
	return f.Progress.Pending + f.Progress.Failed
}

// doubt takes back a flow's good news, and keeps the bad.
func (f *Flow) doubt(why string) {
	if f.Health == Stopped {
		return
	}
	if f.Health != Failing {
		f.Health, f.Reason = Unknown, why
	}
	if f.uncopied() == 0 {
		f.Lag, f.Progress, f.Counted = nil, nil, false
	}
}

// outdate takes back a flow's figures, which are of an earlier time.
func (f *Flow) outdate(why string) {
	f.Counted = false
	f.doubt(why)
}

func (m *Monitor) assemble(now time.Time) *Snapshot {
	snapshot := &Snapshot{Interval: m.interval, StateFault: m.stateFault}
	whole := true
	for _, s := range m.sites {
		snapshot.Backends = append(snapshot.Backends, s.Backend)
		if whole = whole && !s.Checked.IsZero(); s.Checked.After(snapshot.Taken) {
			snapshot.Taken = s.Checked
		}
		for b := range maps.Values(s.buckets) {
			if len(b.Rules) > 0 || b.Fault != "" {
				snapshot.Buckets = append(snapshot.Buckets, m.shown(b, now))
			}
		}
	}
	if !whole {
		snapshot.Taken = time.Time{}
	}
	slices.SortFunc(snapshot.Buckets, func(a, b Bucket) int { return cmp.Or(cmp.Compare(a.Backend, b.Backend), cmp.Compare(a.Name, b.Name)) })
	return snapshot
}

// shown joins a bucket with what the looks at other backends found of its destinations.
func (m *Monitor) shown(b *watched, now time.Time) Bucket {
	bucket := b.Bucket
	bucket.Flows = slices.Clone(b.Flows)
	for i := range bucket.Flows {
		flow := &bucket.Flows[i]
		if now.Sub(b.tried) > max(staleLooks*m.interval, m.interval+staleAfter) {
			flow.outdate("the last look at the bucket is too long ago")
		}
		switch there := m.site(flow.To.Location); {
		case there == nil || flow.Health == Stopped:
		case there.Fault != "":
			flow.Health, flow.Reason = Failing, "the destination is down: "+there.Fault
		case there.missing[flow.To.Bucket]:
			flow.Health, flow.Reason = Failing, fmt.Sprintf("the destination bucket %q doesn't exist; create it, or delete the rules", flow.To.Bucket)
		}
	}
	return bucket
}
