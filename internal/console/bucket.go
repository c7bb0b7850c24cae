package console

import (
	"net/http"
	"regexp"
	"slices"
	"time"

	"replgate/internal/config"
	"replgate/internal/monitor"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// bucketName keeps out what a backend could read as a path or a query.
var bucketName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,254}$`)

type bucketDetail struct {
	freshness
	Backend string `json:"backend"`
	Bucket  string `json:"bucket"`
	Fault   string `json:"fault,omitempty"`
	// Watched is false for a bucket that was read just now, as the monitor doesn't have it.
	Watched bool `json:"watched"`
	// Total counts all rules. Flows has one page of the matching ones, worst flow first.
	Total int          `json:"total"`
	Flows []flowDetail `json:"flows"`
	// Notes are those that name no single rule.
	Notes []translate.Note `json:"notes"`
	paging
}

type flowDetail struct {
	To      translate.Destination `json:"to"`
	Carrier service.Carrier       `json:"carrier"`
	condition
	// Existing is the copied fraction of the existing objects, if a rule asks for them.
	Existing     *float64     `json:"existing,omitempty"`
	CopiedBefore time.Time    `json:"copiedBefore,omitzero"`
	Samples      []sample     `json:"samples"`
	Failures     []failure    `json:"failures"`
	Rules        []ruleDetail `json:"rules"`
}

type sample struct {
	At         time.Time `json:"at"`
	LagSeconds float64   `json:"lagSeconds"`
	// AfterGap says that the lag was unknown for a time since the sample before.
	AfterGap bool `json:"afterGap,omitempty"`
}

// failure is an object that the mover can't copy or, without a key, its scan.
type failure struct {
	Key       string    `json:"key"`
	VersionID string    `json:"versionId,omitempty"`
	Attempts  int       `json:"attempts"`
	Since     time.Time `json:"since"`
	Error     string    `json:"error"`
}

type ruleDetail struct {
	translate.Rule
	Carrier service.Carrier `json:"carrier"`
	Notes   []string        `json:"notes"`
}

func (c *console) bucketOf(r *http.Request) (state.Bucket, error) {
	at := state.Bucket{Backend: r.PathValue("backend"), Name: r.PathValue("bucket")}
	if !slices.ContainsFunc(c.Config.Backends, func(b config.Backend) bool { return b.Name == at.Backend }) {
		return at, refuse(http.StatusNotFound, "the config has no backend named %.64q", at.Backend)
	}
	if !bucketName.MatchString(at.Name) {
		return at, refuse(http.StatusBadRequest, "%.64q is no bucket's name; use letters, digits, dots, hyphens and underscores", at.Name)
	}
	return at, nil
}

func (c *console) bucket(r *http.Request) (bucketDetail, error) {
	at, err := c.bucketOf(r)
	if err != nil {
		return bucketDetail{}, err
	}
	snapshot := c.Snapshot()
	bucket := findBucket(snapshot, at)
	d := bucketDetail{Backend: at.Backend, Bucket: at.Name, Watched: bucket != nil, Flows: []flowDetail{}}
	if d.Watched {
		d.Fault = bucket.Fault
	} else if bucket, err = monitor.Inspect(r.Context(), c.Service, at); err != nil {
		return d, err
	}
	d.freshness, d.Total = freshnessOf(snapshot, bucket.Checked), len(bucket.Rules)
	if d.Fault != "" && d.Monitor != watchOff {
		d.Monitor = watchCurrent // The fault says why the bucket's figures are old.
	}

	conditions := map[translate.Destination]condition{}
	places := map[translate.Destination]int{}
	for i := range bucket.Flows {
		flow := &bucket.Flows[i]
		conditions[flow.To], places[flow.To] = conditionOf(flow, d.Fault), i
	}
	var rules []ruleDetail
	rules, d.Notes = rulesWithNotes(bucket)
	words := searchOf(r)
	rules = slices.DeleteFunc(rules, func(rule ruleDetail) bool { return !words.finds(searchable(rule.Rule)...) })
	slices.SortStableFunc(rules, func(a, b ruleDetail) int {
		if order := compareHealth(conditions[a.Destination].Health, conditions[b.Destination].Health); order != 0 {
			return order
		}
		return places[a.Destination] - places[b.Destination]
	})
	rules, d.paging, err = pageOf(r, rules)
	for i, rule := range rules {
		if i == 0 || rules[i-1].Destination != rule.Destination {
			d.Flows = append(d.Flows, flowDetailOf(bucket, rule.Destination, d.Fault))
		}
		last := &d.Flows[len(d.Flows)-1]
		last.Rules = append(last.Rules, rule)
	}
	return d, err
}

func rulesWithNotes(bucket *monitor.Bucket) (rules []ruleDetail, others []translate.Note) {
	positions := map[string]int{}
	for i, rule := range bucket.Rules {
		positions[translate.RuleName(rule.ID, i)] = i
		rules = append(rules, ruleDetail{Rule: rule.Rule, Carrier: rule.Carrier, Notes: []string{}})
	}
	for _, note := range bucket.Notes {
		if i, named := positions[note.Rule]; named {
			rules[i].Notes = append(rules[i].Notes, note.Message)
		} else {
			others = append(others, note)
		}
	}
	return rules, list(others)
}

func searchable(rule translate.Rule) []string {
	texts := append([]string{rule.ID, rule.Destination.Location + "/" + rule.Destination.Bucket}, rule.Filter.Prefixes...)
	for _, tag := range rule.Filter.Tags {
		texts = append(texts, tag.String())
	}
	return texts
}

func flowDetailOf(bucket *monitor.Bucket, to translate.Destination, fault string) flowDetail {
	flow := findFlow(bucket, to)
	if flow == nil {
		flow = &monitor.Flow{Health: monitor.Unknown}
	}
	d := flowDetail{To: to, Carrier: flow.Carrier, condition: conditionOf(flow, fault), Samples: []sample{}, Failures: []failure{}}
	if flow.Progress != nil {
		d.CopiedBefore = flow.Progress.CopiedBefore
		if slices.ContainsFunc(bucket.Rules, func(r monitor.Rule) bool {
			return r.Destination == to && !r.Disabled && r.Existing == translate.CopyExisting
		}) {
			d.Existing = &flow.Progress.Existing
		}
	}
	for _, s := range flow.Samples {
		d.Samples = append(d.Samples, sample{At: s.At.UTC().Truncate(time.Millisecond), LagSeconds: s.Lag.Round(time.Millisecond).Seconds(), AfterGap: s.AfterGap})
	}
	for _, f := range flow.Failures {
		d.Failures = append(d.Failures, failure{Key: f.Key, VersionID: f.VersionID, Attempts: f.Attempts, Since: f.Since, Error: f.Error})
	}
	return d
}

func findBucket(snapshot *monitor.Snapshot, at state.Bucket) *monitor.Bucket {
	if i := slices.IndexFunc(snapshot.Buckets, func(b monitor.Bucket) bool { return b.Bucket == at }); i >= 0 {
		return &snapshot.Buckets[i]
	}
	return nil
}

func findFlow(bucket *monitor.Bucket, to translate.Destination) *monitor.Flow {
	if i := slices.IndexFunc(bucket.Flows, func(f monitor.Flow) bool { return f.To == to }); i >= 0 {
		return &bucket.Flows[i]
	}
	return nil
}
