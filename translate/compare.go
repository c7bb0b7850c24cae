package translate

import (
	"fmt"
	"slices"
	"strings"
)

// Side is one of the two configurations that Compare was given.
type Side string

// The sides.
const (
	First  Side = "first"
	Second Side = "second"
)

// Difference is an event on an object that only one side repeats at a destination.
type Difference struct {
	Destination Destination `json:"destination"`
	Event       Event       `json:"event"`
	Object      Object      `json:"object"`
	// Side acts, by Rule. Refuser is the other side's rule that decides not to,
	// if any selects the object. Both are as RuleName gives them.
	Side    Side   `json:"side"`
	Rule    string `json:"rule"`
	Refuser string `json:"refuser,omitempty"`
}

// OptionDifference is an option that the rules to one destination set differently.
type OptionDifference struct {
	Destination Destination `json:"destination"`
	Option      string      `json:"option"`
	First       string      `json:"first"`
	Second      string      `json:"second"`
}

// Comparison is how two configurations differ.
type Comparison struct {
	// Differences has one entry for each rule and event that the other side doesn't match.
	Differences []Difference       `json:"differences"`
	Options     []OptionDifference `json:"options"`
	Notes       []Note             `json:"notes"`
}

// Same reports whether both copy and delete the same objects. Options don't count.
func (c Comparison) Same() bool { return len(c.Differences) == 0 }

// Compare finds, exactly, where two configurations mean different things.
func Compare(first, second Config) Comparison {
	var result Comparison
	firstRoutes, secondRoutes := routesOf(first), routesOf(second)
	for _, destination := range (Config{Rules: slices.Concat(first.Rules, second.Rules)}).Destinations() {
		a, b := firstRoutes[destination], secondRoutes[destination]
		for _, m := range mismatches(a, b) {
			acting, other := a, b
			if m.side == Second {
				acting, other = b, a
			}
			result.Differences = append(result.Differences, Difference{
				Destination: destination, Event: m.event, Object: m.object,
				Side: m.side, Rule: acting.name(m.rule), Refuser: other.name(m.refuser),
			})
		}
		if a.unsure() != b.unsure() && len(a.terms) > 0 && len(b.terms) > 0 {
			result.Notes = append(result.Notes, unsureNote(a, b))
		}
		result.Options = append(result.Options, optionDifferences(destination, a, b)...)
	}
	return result
}

type mismatch struct {
	witness
	event Event
	side  Side
}

// mismatches compares two routes on every event. A rule that selects other
// objects is reported for that alone, as its other events add nothing.
func mismatches(a, b route) []mismatch {
	var all []mismatch
	type sideRule struct {
		side Side
		rule int
	}
	selectsMore := map[sideRule]bool{}
	for _, event := range allEvents {
		found := mismatchesOn(a, b, event)
		if event == Delete && len(found) > 0 && markersMayAgree(a, b) {
			continue
		}
		for _, m := range found {
			if key := (sideRule{m.side, m.rule}); !selectsMore[key] {
				selectsMore[key] = event == Put
				all = append(all, m)
			}
		}
	}
	return all
}

func mismatchesOn(a, b route, event Event) []mismatch {
	var all []mismatch
	for _, w := range excess(a, b, event) {
		all = append(all, mismatch{witness: w, event: event, side: First})
	}
	for _, w := range excess(b, a, event) {
		all = append(all, mismatch{witness: w, event: event, side: Second})
	}
	return all
}

// markersMayAgree reports whether the two repeat the same deletes if unsure
// rules do copy markers. Objects that only one side selects are another difference.
func markersMayAgree(a, b route) bool {
	if !a.unsure() && !b.unsure() {
		return false
	}
	refused := func(m mismatch) bool { return m.refuser >= 0 }
	return !slices.ContainsFunc(mismatchesOn(a.withMarkers(), b.withMarkers(), Delete), refused)
}

func (r route) unsure() bool { return r.anyRule(func(rule *Rule) bool { return rule.MarkersUnsure }) }

// withMarkers gives the route as read if its unsure rules copy markers.
func (r route) withMarkers() route {
	var read route
	for i, t := range r.terms {
		if i == 0 || r.terms[i-1].rule != t.rule {
			rule := r.rules[t.rule]
			if rule.MarkersUnsure {
				rule.Deletes |= DeleteMarkers
			}
			read.rules = append(read.rules, rule)
		}
		t.rule = len(read.rules) - 1
		read.terms = append(read.terms, t)
	}
	return read
}

func (r route) name(rule int) string {
	if rule < 0 {
		return ""
	}
	return RuleName(r.rules[rule].ID, rule)
}

const unsureMarkers = "destroys no version, but its vendor's documents disagree on whether it copies delete markers, " +
	"so it counts as equal to either; delete a test object to see which holds for your buckets"

func unsureNote(a, b route) Note {
	if b.unsure() {
		a = b
	}
	at := slices.IndexFunc(a.terms, func(t term) bool { return a.rules[t.rule].MarkersUnsure })
	return Note{Rule: a.name(a.terms[at].rule), Message: "it " + unsureMarkers}
}

// String gives the key and the tags, quoted.
func (o Object) String() string {
	if len(o.Tags) == 0 {
		return fmt.Sprintf("%q", o.Key)
	}
	tags := make([]string, len(o.Tags))
	for i, tag := range o.Tags {
		tags[i] = fmt.Sprintf("%q", tag)
	}
	return fmt.Sprintf("%q tagged %s", o.Key, strings.Join(tags, ", "))
}
