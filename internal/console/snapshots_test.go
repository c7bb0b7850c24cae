package console_test

import (
	"fmt"
	"time"

	"github.com/stretchr/testify/require"

	"replgate/backends"
	"replgate/internal/monitor"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// see has the monitor find these buckets just now.
func (f *fixture) see(buckets ...monitor.Bucket) {
	snapshot := &monitor.Snapshot{Taken: time.Now(), Interval: time.Hour, Buckets: buckets}
	for _, backend := range f.sources.Config.Backends {
		snapshot.Backends = append(snapshot.Backends, monitor.Backend{Name: backend.Name, Type: backend.Type, Checked: snapshot.Taken, Buckets: len(buckets)})
	}
	f.snapshot.Store(snapshot)
}

func (f *fixture) amend(change func(*monitor.Snapshot)) {
	snapshot := *f.snapshot.Load()
	snapshot.Backends = append([]monitor.Backend{}, snapshot.Backends...)
	change(&snapshot)
	f.snapshot.Store(&snapshot)
}

// inspect reads a real bucket as the monitor does.
func (f *fixture) inspect(name string) monitor.Bucket {
	f.t.Helper()
	bucket, err := monitor.Inspect(f.t.Context(), f.sources.Service, state.Bucket{Backend: "site", Name: name})
	require.NoError(f.t, err)
	return *bucket
}

// seen is a bucket of site with one flow to vault, whose lag rose to the given one.
func seen(name string, health monitor.Health, lag time.Duration) monitor.Bucket {
	now, to := time.Now(), translate.Destination{Bucket: "vault-" + name, Location: "vault"}
	flow := monitor.Flow{
		To: to, Carrier: service.ByMover, Health: health, Lag: &lag, Counted: true,
		Progress: &backends.Progress{Existing: 0.999, CopiedBefore: now.Add(-lag), Pending: int64(lag.Seconds())},
	}
	if health != monitor.Flowing {
		flow.Reason = "the reason why " + name + " is " + string(health)
	}
	const samples = 120
	for i := range samples {
		at := now.Add(time.Duration(i-samples) * time.Minute)
		flow.Samples = append(flow.Samples, monitor.Sample{At: at, Lag: lag * time.Duration(i+1) / samples, AfterGap: i == 40})
	}
	rule := translate.Rule{ID: "all", Destination: to, Existing: translate.CopyExisting}
	return monitor.Bucket{
		Bucket: state.Bucket{Backend: "site", Name: name}, Checked: now,
		Rules: []monitor.Rule{{Rule: rule, Carrier: service.ByMover}}, Flows: []monitor.Flow{flow},
	}
}

// thousandBuckets are flowing, but for the failing bucket-0777 and each hundredth, which is that many minutes behind.
func thousandBuckets() []monitor.Bucket {
	var all []monitor.Bucket
	for i := 1; i <= 1000; i++ {
		health, lag := monitor.Flowing, time.Duration(0)
		if i == 777 {
			health = monitor.Failing
		} else if i%100 == 0 {
			health, lag = monitor.Behind, time.Duration(i)*time.Minute
		}
		all = append(all, seen(fmt.Sprintf("bucket-%04d", i), health, lag))
	}
	return all
}

func thousandRules() monitor.Bucket {
	bucket := seen("big", monitor.Flowing, 0)
	rule := bucket.Rules[0]
	bucket.Rules = nil
	for i := 1; i <= 1000; i++ {
		rule.ID, rule.Filter.Prefixes = fmt.Sprintf("rule-%04d", i), []string{fmt.Sprintf("tenant/%04d/", i)}
		bucket.Rules = append(bucket.Rules, rule)
		bucket.Notes = append(bucket.Notes, translate.Note{Rule: translate.RuleName(rule.ID, i), Message: "a note on " + rule.ID})
	}
	return bucket
}
