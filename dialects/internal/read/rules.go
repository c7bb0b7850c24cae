package read

import (
	"slices"
	"unicode/utf8"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/translate"
)

// Rule is a Rule element, whose faults carry its name.
type Rule struct {
	Node
	ID string
}

// Rules gives the Rule children, of which there must be one to limit. A rule
// without an ID gets one from newID, if that is set, in the document too.
func (n Node) Rules(limit int, tooMany dialects.Kind, newID func() string) []Rule {
	n.Need("Rule")
	nodes := n.All("Rule")
	if len(nodes) > limit {
		nodes[limit].Fault(tooMany, "appears %d times; send at most %d", len(nodes), limit)
		return nil
	}
	rules := make([]Rule, len(nodes))
	for i, node := range nodes {
		// A rule is named as its writer knows it: not by an ID that is made here.
		var written string
		if id := node.element.Child("ID"); id != nil && utf8.RuneCountInString(id.Text) <= limits.ID {
			written = id.Text
		}
		node.rule, node.name = translate.RuleName(written, i), ""
		rules[i] = Rule{Node: node, ID: node.Child("ID").TextUpTo(limits.ID)}
		if rules[i].ID == "" && newID != nil {
			rules[i].ID = newID()
			setID(node.element, rules[i].ID)
		}
	}
	return rules
}

func setID(rule *document.Element, id string) {
	if element := rule.Child("ID"); element != nil {
		element.Text = id
		return
	}
	rule.Children = slices.Insert(rule.Children, 0, document.Leaf("ID", id))
}

// Name is the rule as messages call it.
func (r Rule) Name() string { return r.rule }

// Disabled reads the Status that a rule must have.
func (r Rule) Disabled() bool { return r.Need("Status").Switch() == translate.Off }

// UniqueIDs refuses each ID that an earlier rule has.
func UniqueIDs(rules []Rule) {
	first := make(map[string]int, len(rules))
	for i, rule := range rules {
		if earlier, taken := first[rule.ID]; taken && rule.ID != "" {
			rule.Child("ID").Fault(dialects.InvalidRequest, "is also that of rule %d; give each rule its own", earlier+1)
		} else {
			first[rule.ID] = i
		}
	}
}

// NoOverlaps refuses each rule whose prefix starts with another's.
func NoOverlaps(rules []Rule, prefixes []string) {
	for i, nesting := range limits.Nest(prefixes) {
		if nesting.Depth > 0 {
			rules[i].Child("Prefix").Fault(dialects.InvalidRequest,
				"%.64q overlaps %.64q of %s; use prefixes of which none starts with another",
				prefixes[i], prefixes[nesting.Within], rules[nesting.Within].Name())
		}
	}
}

// OneBucket refuses each rule that names another destination bucket than the first.
func OneBucket(rules []Rule, buckets []string) {
	first := slices.IndexFunc(buckets, func(bucket string) bool { return bucket != "" })
	for i, bucket := range buckets {
		if bucket != "" && bucket != buckets[first] {
			rules[i].Child("Destination").Child("Bucket").Fault(dialects.InvalidRequest,
				"is %q, but %s copies to %q; name one bucket in all rules", bucket, rules[first].Name(), buckets[first])
		}
	}
}

// Result gives the rules as a configuration, unless the document has faults.
func (n Node) Result(rules []translate.Rule) (translate.Config, error) {
	if err := n.Err(); err != nil {
		return translate.Config{}, err
	}
	return translate.Config{Rules: rules}, nil
}
