package e2e

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// faultRule copies a prefix to one of a lane's destinations, a, b or c. Its ID is made of that letter.
type faultRule struct {
	to, prefix string
	existing   bool
	// awkward makes it a pair of rules that no backend carries out.
	awkward bool
}

// faultChange takes a bucket from some rules to others.
type faultChange struct {
	name     string
	old, new []faultRule
	// send is nil for a change of the whole configuration.
	send func(ctx context.Context, oss client, l *faultLane) (answer, error)
}

const (
	faultHandover = "handover"
	// faultSpare is the prefix of an awkward rule's second half.
	faultSpare = "spare/"
)

// faultTags are on every object, so that awkward rules select it too.
func faultTags() []string { return []string{"env=prod", "team=data"} }

// faultChanges has each kind of change, with as much as the type of backend can carry out itself.
func faultChanges(backendType string) []faultChange {
	existing := !slices.Contains([]string{"aws", "ionos", "zenko"}, backendType)
	a, b := faultRule{to: "a", prefix: "a/"}, faultRule{to: "b", prefix: "b/"}
	both := []faultRule{a, b}
	old, replacement := both, []faultRule{{to: "c", prefix: "c/", existing: existing}, {to: "b", prefix: "edited/"}}
	if slices.Contains([]string{"ionos", "zenko", "obs"}, backendType) { // one destination only
		old, replacement = old[:1], replacement[:1]
	}
	changes := []faultChange{
		{name: "first", new: replacement},
		{name: "replace", old: old, new: replacement},
		{name: "remove", old: old},
		{name: "add one", old: both[:1], new: both, send: func(ctx context.Context, oss client, l *faultLane) (answer, error) {
			rule := prefixRule("oss", "to-b", b.prefix, l.bucket("b"), text("Action", "PUT"), text("HistoricalObjectReplication", "disabled"))
			return oss.try(ctx, http.MethodPost, l.source(), "comp=add&replication", configuration("oss", rule))
		}},
		{name: "delete one", old: both, new: both[1:], send: func(ctx context.Context, oss client, l *faultLane) (answer, error) {
			return oss.try(ctx, http.MethodPost, l.source(), "comp=delete&replication", element("ReplicationRules", text("ID", "to-a")))
		}},
	}
	if backendType == "s3" || backendType == "local" {
		return changes
	}
	movedA, movedB := a, b
	movedA.awkward, movedB.awkward = true, true
	return append(changes, faultChange{name: faultHandover, old: []faultRule{a, movedB}, new: []faultRule{b, movedA}})
}

func (c *faultChange) request(ctx context.Context, g *gateway, l *faultLane) (answer, error) {
	if c.send != nil {
		return c.send(ctx, g.as("oss"), l)
	}
	return setFaultRules(ctx, g, l, c.new)
}

func setFaultRules(ctx context.Context, g *gateway, l *faultLane, rules []faultRule) (answer, error) {
	if len(rules) == 0 {
		return g.as("s3").try(ctx, http.MethodDelete, l.source(), "replication", "")
	}
	var all []string
	add := func(id, to string, existing bool, filter string) {
		rule := filterRule(id, strconv.Itoa(len(all)+1), l.bucket(to), filter)
		if !strings.Contains(filter, "<Tag>") {
			rule = strings.Replace(rule, "Disabled", "Enabled", 1) // IONOS and Zenko always copy delete markers
		}
		if existing {
			rule = strings.Replace(rule, "</Rule>", element("ExistingObjectReplication", text("Status", "Enabled"))+"</Rule>", 1)
		}
		all = append(all, rule)
	}
	for _, r := range rules {
		if r.awkward {
			add("to-"+r.to, r.to, false, element("And", text("Prefix", r.prefix), s3Tag("env", "prod"), s3Tag("team", "data")))
			add("spare-"+r.to, r.to, true, text("Prefix", faultSpare))
		} else {
			add("to-"+r.to, r.to, r.existing, text("Prefix", r.prefix))
		}
	}
	return g.as("s3").try(ctx, http.MethodPut, l.source(), "replication", configuration("s3", all...))
}

// faultFlows gives "destination prefix" for each rule, sorted.
func faultFlows(rules []faultRule) (flows []string) {
	for _, r := range rules {
		if flows = append(flows, r.to+" "+r.prefix); r.awkward {
			flows = append(flows, r.to+" "+faultSpare)
		}
	}
	slices.Sort(flows)
	return flows
}
