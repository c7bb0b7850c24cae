package mover

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"replgate/translate"
)

// tagSet is an object's tags. Nil is unknown where that can be.
type tagSet map[string]string

func (t tagSet) encode() string {
	if t == nil {
		return ""
	}
	text, _ := json.Marshal(t) // A map of strings always marshals.
	return string(text)
}

func decodeTags(text string) (tags tagSet, err error) {
	if text != "" {
		err = json.Unmarshal([]byte(text), &tags)
	}
	return tags, err
}

// epoch is a route's rules from one change to the next.
type epoch struct {
	Revision int64 `json:"revision"`
	// Since is a whole second on the source's clock.
	Since time.Time        `json:"since"`
	Rules translate.Config `json:"rules"`
}

// epochs is a route's history, oldest first and never empty.
type epochs []epoch

// beforeRules is the revision of what is older than all epochs.
const beforeRules = 0

func (e epochs) current() epoch { return e[len(e)-1] }

// at gives the revision in force at a time on the source's clock.
func (e epochs) at(t time.Time) int64 {
	for _, one := range slices.Backward(e) {
		if !t.Before(one.Since) {
			return one.Revision
		}
	}
	return beforeRules
}

// follow reports whether an event made under a revision is repeated: the rules
// must have asked for it then and ever since.
func (e epochs) follow(event translate.Event, revision int64, key string, tags tagSet) bool {
	if revision == beforeRules {
		return false
	}
	object := translate.Object{Key: key}
	for name, value := range tags {
		object.Tags = append(object.Tags, translate.Tag{Key: name, Value: value})
	}
	revision = min(revision, e.current().Revision)
	return !slices.ContainsFunc(e, func(one epoch) bool {
		return one.Revision >= revision && len(one.Rules.Decide(event, object)) == 0
	})
}

// followNow is follow under the current rules alone.
func (e epochs) followNow(event translate.Event, key string, tags tagSet) bool {
	return e.follow(event, e.current().Revision, key, tags)
}

// mayFollow reports whether followNow can hold with some tags. It only saves requests.
func (e epochs) mayFollow(event translate.Event, key string) bool {
	rules := e.current().Rules.Rules
	for i := range rules {
		alone := translate.Config{Rules: rules[i : i+1]}
		if len(alone.Decide(event, translate.Object{Key: key, Tags: rules[i].Filter.Tags})) > 0 {
			return true
		}
	}
	return false
}

func (e epochs) filterByTags() bool {
	return slices.ContainsFunc(e, func(one epoch) bool {
		return slices.ContainsFunc(one.Rules.Rules, func(r translate.Rule) bool { return len(r.Filter.Tags) > 0 })
	})
}

func (e epochs) copyExisting() bool {
	return slices.ContainsFunc(e.current().Rules.Rules, func(r translate.Rule) bool {
		return !r.Disabled && r.Existing == translate.CopyExisting
	})
}

// prefix is what all selected keys start with.
func (e epochs) prefix() string {
	var prefixes []string
	for _, rule := range e.current().Rules.Rules {
		if len(rule.Filter.Prefixes) == 0 {
			return ""
		}
		prefixes = append(prefixes, rule.Filter.Prefixes...)
	}
	first, last := []rune(slices.Min(prefixes)), slices.Max(prefixes)
	for !strings.HasPrefix(last, string(first)) {
		first = first[:len(first)-1]
	}
	return string(first)
}
