package wire

import (
	"slices"
	"strings"
)

// Event is something that happens to an object.
type Event string

// The events. Existing is an object that was there before the rule, and Delete makes a marker.
const (
	Put           Event = "put"
	Existing      Event = "existing"
	Delete        Event = "delete"
	DeleteVersion Event = "delete-version"
)

// Events lists every event.
func Events() []Event { return []Event{Put, Existing, Delete, DeleteVersion} }

// Object is a key and its tags.
type Object struct {
	Key  string
	Tags map[string]string
}

// Target is a destination. Location is an OSS region, a Zenko location or the ID of a MinIO remote target.
type Target struct{ Bucket, Location string }

// Effect is whether a target repeats an event.
type Effect int

// The effects.
const (
	Ignored Effect = iota
	// Spilled is repeated though no rule asks for it, when MinIO comes back to an object.
	Spilled
	// Disputed is a delete marker under OSS's action PUT, on which its reference and its guide disagree.
	Disputed
	Repeated
)

func (e Effect) String() string { return [...]string{"ignored", "spilled", "disputed", "repeated"}[e] }

// Meaning is what a configuration does.
type Meaning struct {
	vendor Vendor
	routes []route
}

// route is one enabled rule's way to one target.
type route struct {
	target   Target
	priority int
	prefixes []string
	tags     []Tag
	anyTag   bool
	effects  map[Event]Effect
}

// Meaning reads a configuration that Parse has accepted.
func (v Vendor) Meaning(c Configuration) Meaning {
	m, routes := Meaning{vendor: v}, v.format().routes
	for _, rule := range c.Rules {
		if rule.Status != disabled || v == OSS {
			m.routes = append(m.routes, routes(rule)...)
		}
	}
	slices.SortStableFunc(m.routes, func(a, b route) int { return b.priority - a.priority })
	return m
}

// Targets lists where the enabled rules lead.
func (m Meaning) Targets() []Target {
	var targets []Target
	for _, route := range m.routes {
		if !slices.Contains(targets, route.target) {
			targets = append(targets, route.target)
		}
	}
	return targets
}

// Decide gives the targets that don't ignore an event.
func (m Meaning) Decide(event Event, object Object) map[Target]Effect {
	effects := map[Target]Effect{}
	for _, target := range m.Targets() {
		if effect := m.At(target, event, object); effect != Ignored {
			effects[target] = effect
		}
	}
	return effects
}

// At says what an event comes to at one target.
func (m Meaning) At(target Target, event Event, object Object) Effect {
	effect := m.asked(target, event, object)
	if effect == Ignored && m.vendor == MinIO && m.spills(target, event, object) {
		return Spilled
	}
	return effect
}

// asked is the effect of the matching rule with the highest priority. For existing objects
// MinIO passes over the rules that don't copy them.
func (m Meaning) asked(target Target, event Event, object Object) Effect {
	return m.decider(target, object, event == Existing && m.vendor == MinIO).effects[event]
}

// decider gives the zero route if no rule matches.
func (m Meaning) decider(target Target, object Object, onlyExisting bool) route {
	for _, route := range m.routes {
		if route.target == target && route.selects(object) && (!onlyExisting || route.effects[Existing] == Repeated) {
			return route
		}
	}
	return route{}
}

// spills has what MinIO was measured to do. An existing object that one target asks for goes to
// every target whose filter matches. A marker that it comes back to, for the sake of existing
// objects or of another target, is decided like the delete of an untagged version.
func (m Meaning) spills(target Target, event Event, object Object) bool {
	elsewhere := func() bool {
		return slices.ContainsFunc(m.routes, func(r route) bool { return m.asked(r.target, event, object) == Repeated })
	}
	untagged := Object{Key: object.Key}
	switch event {
	case Existing:
		return m.asked(target, Put, object) == Repeated && elsewhere()
	case Delete:
		return m.decider(target, untagged, true).effects[DeleteVersion] == Repeated ||
			m.asked(target, DeleteVersion, untagged) == Repeated && elsewhere()
	}
	return false
}

func (r route) selects(object Object) bool {
	if !slices.ContainsFunc(r.prefixes, func(prefix string) bool { return strings.HasPrefix(object.Key, prefix) }) {
		return false
	}
	held := 0
	for _, tag := range r.tags {
		if value, ok := object.Tags[tag.Key]; ok && value == tag.Value {
			held++
		}
	}
	return held == len(r.tags) || r.anyTag && held > 0
}
