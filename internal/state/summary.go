package state

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"replgate/translate"
)

// Heading is a change as lists show it.
type Heading struct {
	ID      int64     `json:"id"`
	At      time.Time `json:"at"`
	Backend string    `json:"backend"`
	Bucket  string    `json:"bucket"`
	Author  Author    `json:"author"`
	Summary string    `json:"summary"`
}

// Heading gives the change without its rules.
func (c Change) Heading() Heading {
	return Heading{ID: c.ID, At: c.At, Backend: c.Bucket.Backend, Bucket: c.Bucket.Name, Author: c.Author, Summary: c.Summary()}
}

// Summary says in one line which rules a change added, changed and removed. IDs are quoted, with escapes.
func (c Change) Summary() string {
	before, after := byName(c.Before.Written), byName(c.After.Written)
	var added, changed, removed []string
	for i, rule := range c.After.Written.Rules {
		name := translate.RuleName(rule.ID, i)
		if old, existed := before[name]; !existed {
			added = append(added, name)
		} else if !old.Equal(rule) {
			changed = append(changed, name)
		}
	}
	for i, rule := range c.Before.Written.Rules {
		name := translate.RuleName(rule.ID, i)
		if _, kept := after[name]; !kept {
			removed = append(removed, name)
		}
	}
	var parts []string
	for _, part := range []string{phrase("added", added), phrase("changed", changed), phrase("removed", removed)} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return c.occasion() + cmp.Or(strings.Join(parts, "; "), c.sameRules())
}

func (c Change) occasion() string {
	switch {
	case c.Author.Failed:
		return "failed, but "
	case c.Author.Call == CallDeleteBucket:
		return "deleted the bucket, which "
	}
	return ""
}

func (c Change) sameRules() string {
	if !c.Before.Moved.Equal(c.After.Moved) {
		return "passed rules between the backend and the mover"
	}
	return "rewrote the same rules"
}

func byName(c translate.Config) map[string]translate.Rule {
	rules := map[string]translate.Rule{}
	for i, rule := range c.Rules {
		rules[translate.RuleName(rule.ID, i)] = rule
	}
	return rules
}

func phrase(verb string, names []string) string {
	const named = 2
	switch {
	case len(names) == 0:
		return ""
	case len(names) > named:
		return fmt.Sprintf("%s %d rules", verb, len(names))
	}
	return verb + " " + strings.Join(names, " and ")
}
