package translate

import (
	"slices"
	"strings"
)

// Event is something that happens to an object in the source bucket.
type Event uint8

// The events that a configuration can act on.
const (
	// Put is a new version, or a change of its tags.
	Put Event = iota
	// ExistingObject is a version that was there before the rule.
	ExistingObject
	// Delete is a delete without a version ID. Tags are those of the version that it hides.
	Delete
	// DeleteVersion is the permanent delete of one version.
	DeleteVersion
)

var allEvents = [...]Event{Put, ExistingObject, Delete, DeleteVersion}

// Object is what filters look at.
type Object struct {
	Key  string `json:"key"`
	Tags []Tag  `json:"tags,omitempty"`
}

// Action says that an event is repeated at a destination.
type Action struct {
	Destination Destination
	// Rule is the position in Config.Rules of the rule that decided so.
	Rule int
}

// Decide is the meaning of a configuration: the destinations at which an event
// on an object is repeated.
func (c Config) Decide(event Event, object Object) []Action {
	var deciders []Action
	for i := range c.Rules {
		rule := &c.Rules[i]
		if !rule.hasSay(event) || !rule.Filter.Selects(object) {
			continue
		}
		at := slices.IndexFunc(deciders, func(a Action) bool { return a.Destination == rule.Destination })
		if at < 0 {
			deciders = append(deciders, Action{Destination: rule.Destination, Rule: i})
		} else if rule.Priority > c.Rules[deciders[at].Rule].Priority {
			deciders[at].Rule = i
		}
	}
	return slices.DeleteFunc(deciders, func(a Action) bool { return !c.Rules[a.Rule].follows(event) })
}

// Selects reports whether the filter matches the object.
func (f Filter) Selects(object Object) bool {
	startsKey := func(prefix string) bool { return strings.HasPrefix(object.Key, prefix) }
	if len(f.Prefixes) > 0 && !slices.ContainsFunc(f.Prefixes, startsKey) {
		return false
	}
	if f.AnyTag && len(f.Tags) > 0 {
		return slices.ContainsFunc(f.Tags, func(t Tag) bool { return slices.Contains(object.Tags, t) })
	}
	return hasAll(object.Tags, f.Tags)
}

func hasAll(have, want []Tag) bool {
	for _, tag := range want {
		if !slices.Contains(have, tag) {
			return false
		}
	}
	return true
}

// hasSay reports whether the rule takes part in deciding about the event.
func (r *Rule) hasSay(event Event) bool {
	return !r.Disabled && (event != ExistingObject || r.Existing != DeferExisting)
}

// follows reports whether the rule, where it decides, repeats the event.
func (r *Rule) follows(event Event) bool {
	switch event {
	case ExistingObject:
		return r.Existing == CopyExisting
	case Delete:
		return r.Deletes.Has(DeleteMarkers)
	case DeleteVersion:
		return r.Deletes.Has(DeleteVersions)
	default:
		return true
	}
}
