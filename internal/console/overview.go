package console

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"replgate/internal/config"
	"replgate/internal/monitor"
	"replgate/internal/service"
	"replgate/translate"
)

// maxReason bounds a reason in the overview. The bucket's page has all of it.
const maxReason = 240

type overview struct {
	freshness
	Backends []backendSummary `json:"backends"`
	// Total counts all flows, and Counts those that match every filter but health.
	Total  int                    `json:"total"`
	Counts map[monitor.Health]int `json:"counts"`
	// Bundles count all matching flows, and Flows is one page of them. Both are worst first.
	Bundles []bundle      `json:"bundles"`
	Flows   []flowSummary `json:"flows"`
	paging
}

type backendSummary struct {
	Name  string             `json:"name"`
	Type  config.BackendType `json:"type"`
	Fault string             `json:"fault,omitempty"`
	// Unlisted is why a backend that answers didn't list its buckets.
	Unlisted string `json:"unlisted,omitempty"`
	// Buckets is left out until the backend has listed them.
	Buckets *int `json:"buckets,omitempty"`
}

type flowSummary struct {
	Backend string `json:"backend"`
	Bucket  string `json:"bucket"`
	// To is left out for a bucket that has never been read.
	To      translate.Destination `json:"to,omitzero"`
	Carrier service.Carrier       `json:"carrier,omitempty"`
	// Narrowed says that less is done than the rules ask, however well that flows.
	Narrowed bool `json:"narrowed,omitempty"`
	condition
}

// bundle is the flows of one health from one backend to another.
type bundle struct {
	From   string         `json:"from"`
	To     string         `json:"to"`
	Health monitor.Health `json:"health"`
	Flows  int            `json:"flows"`
}

func (c *console) overview(r *http.Request) (overview, error) {
	query, words, snapshot := r.URL.Query(), searchOf(r), c.Snapshot()
	health, from, to := monitor.Health(query.Get("health")), query.Get("from"), query.Get("to")
	if health != "" && !slices.Contains(worstFirst(), health) {
		return overview{}, refuse(http.StatusBadRequest, "health is %.40q; use one of %v", health, worstFirst())
	}
	o := overview{freshness: freshnessOf(snapshot, oldestLook(snapshot)), Backends: c.backends(snapshot), Counts: map[monitor.Health]int{}}
	var err error
	flows := flowsOf(snapshot)
	if o.Monitor == watchOff {
		if flows, err = c.recordedFlows(r.Context()); err != nil {
			return o, err
		}
	}
	o.Total = len(flows)
	flows = slices.DeleteFunc(flows, func(f flowSummary) bool {
		return from != "" && f.Backend != from || to != "" && f.To.Location != to ||
			!words.finds(f.Backend+"/"+f.Bucket, f.To.Location+"/"+f.To.Bucket)
	})
	for _, flow := range flows {
		o.Counts[flow.Health]++
	}
	flows = slices.DeleteFunc(flows, func(f flowSummary) bool { return health != "" && f.Health != health })
	slices.SortStableFunc(flows, func(a, b flowSummary) int { return compareConditions(a.condition, b.condition) })
	o.Bundles = bundlesOf(flows)
	o.Flows, o.paging, err = pageOf(r, flows)
	for i := range o.Flows {
		if reason := []rune(o.Flows[i].Reason); len(reason) > maxReason {
			o.Flows[i].Reason = string(reason[:maxReason]) + "…"
		}
	}
	return o, err
}

// oldestLook is the time up to which all backends have been looked at, or zero.
func oldestLook(snapshot *monitor.Snapshot) time.Time {
	oldest := snapshot.Taken
	for _, backend := range snapshot.Backends {
		if backend.Checked.Before(oldest) {
			oldest = backend.Checked
		}
	}
	return oldest
}

// compareConditions puts the worst first. Sound flows keep their order, so that the list stands still.
func compareConditions(a, b condition) int {
	lag := func(c condition) float64 {
		if c.LagSeconds == nil || c.Health == monitor.Flowing {
			return 0
		}
		return *c.LagSeconds
	}
	return cmp.Or(compareHealth(a.Health, b.Health), cmp.Compare(lag(b), lag(a)))
}

func (c *console) backends(snapshot *monitor.Snapshot) []backendSummary {
	all := make([]backendSummary, len(c.Config.Backends))
	for i, configured := range c.Config.Backends {
		all[i] = backendSummary{Name: configured.Name, Type: configured.Type}
		for _, seen := range snapshot.Backends {
			if seen.Name != configured.Name {
				continue
			}
			all[i].Fault, all[i].Unlisted = seen.Fault, seen.Unlisted
			if seen.Fault == "" && seen.Unlisted == "" && !seen.Checked.IsZero() {
				all[i].Buckets = &seen.Buckets
			}
		}
	}
	return all
}

func flowsOf(snapshot *monitor.Snapshot) []flowSummary {
	var all []flowSummary
	for i := range snapshot.Buckets {
		bucket := &snapshot.Buckets[i]
		flows, narrowed := bucket.Flows, narrowedFlows(bucket)
		if len(flows) == 0 && bucket.Fault != "" {
			flows = []monitor.Flow{{}}
		}
		for j := range flows {
			all = append(all, flowSummary{
				Backend: bucket.Backend, Bucket: bucket.Name, To: flows[j].To, Carrier: flows[j].Carrier,
				Narrowed: narrowed[flows[j].To], condition: conditionOf(&flows[j], bucket.Fault),
			})
		}
	}
	return all
}

// narrowedFlows finds the destinations of the rules that nobody carries out, or that have a loss.
func narrowedFlows(bucket *monitor.Bucket) map[translate.Destination]bool {
	lossy := map[string]bool{}
	for _, note := range bucket.Notes {
		if strings.HasPrefix(note.Message, "loss: ") {
			lossy[note.Rule] = true
		}
	}
	narrowed := map[translate.Destination]bool{}
	for i := range bucket.Rules {
		rule := &bucket.Rules[i]
		if !rule.Disabled && (rule.Carrier == service.ByNobody || len(lossy) > 0 && lossy[translate.RuleName(rule.ID, i)]) {
			narrowed[rule.Destination] = true
		}
	}
	return narrowed
}

// recordedFlows is what the state alone knows: where rules lead, but not how they fare.
func (c *console) recordedFlows(ctx context.Context) ([]flowSummary, error) {
	buckets, err := c.Store.Recorded(ctx)
	if err != nil {
		return nil, err
	}
	var all []flowSummary
	for _, at := range buckets {
		record, _, err := c.Store.Load(ctx, at)
		if err != nil {
			return nil, err
		}
		for _, to := range record.Written.Destinations() {
			all = append(all, flowSummary{Backend: at.Backend, Bucket: at.Name, To: to, condition: condition{Health: monitor.Unknown}})
		}
	}
	return all, nil
}

func bundlesOf(flows []flowSummary) []bundle {
	all, positions := []bundle{}, map[bundle]int{}
	for _, flow := range flows {
		key := bundle{From: flow.Backend, To: flow.To.Location, Health: flow.Health}
		if _, known := positions[key]; !known {
			positions[key], all = len(all), append(all, key)
		}
		all[positions[key]].Flows++
	}
	// A store's own handles are locations too, so there can be as many as flows.
	return all[:min(len(all), pageSize)]
}
