package s3

import (
	"slices"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

type decoder struct {
	dialect
	options dialects.DecodeOptions
	target  translate.Profile
	// role is for every rule. legacy is the remote target that older MinIO
	// servers name in its place.
	role   string
	legacy translate.Destination
}

func (d dialect) Decode(root *document.Element, options dialects.DecodeOptions) (translate.Config, error) {
	top := read.Root(root, "ReplicationConfiguration").Only("Role", "Rule*")
	dec := &decoder{dialect: d, options: options, target: d.profile()}
	nodes := top.Rules(limits.Rules, dialects.TooManyRules, options.NewID)
	dec.readRole(top)
	rules := make([]translate.Rule, len(nodes))
	for i, node := range nodes {
		rules[i] = dec.rule(node)
	}
	// MinIO stores repeated IDs, and what it holds must stay readable.
	if !d.native || !options.Stored {
		read.UniqueIDs(nodes)
	}
	dec.checkSchema(nodes, rules)
	return top.Result(rules)
}

func (d *decoder) readRole(top read.Node) {
	node := top.NeedIf(!d.options.Stored && !d.native, "Role")
	role := node.Word()
	arn, isTarget := ParseMinIOARN(role)
	switch {
	case isTarget && d.extended:
		d.legacy = translate.Destination{Bucket: arn.Bucket, Location: role}
	case d.options.Stored || !node.Present():
		d.role = role
	case d.native && role != "":
		node.Fault(dialects.InvalidArgument, "is %.100q, but MinIO has no roles; leave it empty", role)
	case !d.extended && !limits.IAMRole.MatchString(role):
		node.Fault(dialects.InvalidArgument, "%.100q is not a role's ARN; write arn:aws:iam::ACCOUNT:role/NAME", role)
	default:
		d.role = role
	}
}

func (d *decoder) rule(n read.Rule) translate.Rule {
	known := []string{
		"ID", "Priority", "Prefix", "Filter", "Status", "SourceSelectionCriteria",
		"ExistingObjectReplication", "Destination", "DeleteMarkerReplication", "DeleteReplication",
	}
	if !d.extended {
		known = known[:len(known)-1]
	}
	n.Only(known...)
	rule := translate.Rule{ID: n.ID, Disabled: n.Disabled(), Filter: d.filter(n)}
	if d.native && len(n.ID) > limits.ID {
		n.Child("ID").Fault(dialects.InvalidArgument, "has %d bytes; shorten it to %d", len(n.ID), limits.ID)
	}
	rule.Priority, _ = n.Child("Priority").Count()
	rule.Deletes = d.deletes(n, len(rule.Filter.Tags) > 0)
	switch {
	case d.status(n.Child("ExistingObjectReplication")) == translate.On:
		rule.Existing = translate.CopyExisting
	case d.target.ExistingDefers:
		rule.Existing = translate.DeferExisting
	}
	destination := n.Need("Destination")
	rule.Destination = d.destination(destination.Need("Bucket"))
	rule.Options = d.ruleOptions(destination, n.Child("SourceSelectionCriteria"))
	return rule
}

// status reads an element that holds only a Status, which mc may leave empty.
func (d *decoder) status(n read.Node) translate.Switch {
	n.Only("Status")
	if d.extended && n.Blank() {
		return translate.Unset
	}
	return n.Need("Status").Switch()
}

func (d *decoder) deletes(n read.Rule, tagged bool) translate.Deletes {
	deletes := translate.NoDeletes
	markers := n.Child("DeleteMarkerReplication")
	if d.status(markers) == translate.On || d.isV1(n) && !markers.Present() {
		deletes = translate.DeleteMarkers
		// Only a rule that speaks MinIO's language is freed from AWS's ban.
		inMinIOTerms := d.native || d.extended && n.Child("DeleteReplication").Present()
		if tagged && !inMinIOTerms {
			markers.Fault(dialects.InvalidRequest, "can't be Enabled in a rule with tags; disable it, or remove the tags")
		}
	}
	if d.extended && d.status(n.Child("DeleteReplication")) == translate.On {
		deletes |= translate.DeleteVersions
	}
	return deletes
}

func (d *decoder) destination(bucket read.Node) translate.Destination {
	if d.extended && bucket.Present() {
		if text := bucket.Peek(); IsMinIOARN(text) {
			if d.legacy.Location != "" && d.legacy.Location != text {
				bucket.Fault(dialects.InvalidRequest, "and Role name different remote targets; leave Role empty")
			}
			arn, _ := ParseMinIOARN(bucket.Word())
			return translate.Destination{Bucket: arn.Bucket, Location: text}
		}
	}
	name := bucket.Bucket(read.ARNUnlessStored(d.options), dialects.InvalidArgument)
	if d.legacy.Location != "" {
		return d.legacy
	}
	return translate.Destination{Bucket: name}
}

// isV1 reports whether the rule is in the older schema. Files often have V2's
// other elements and leave out an empty Filter.
func (d *decoder) isV1(n read.Rule) bool {
	switch {
	case d.native || n.Child("Filter").Present():
		return false
	case !d.options.Stored || n.Child("Prefix").Present():
		return true
	}
	return !n.Child("DeleteMarkerReplication").Present() && !n.Child("Priority").Present()
}

func (d *decoder) checkSchema(nodes []read.Rule, rules []translate.Rule) {
	if !slices.ContainsFunc(nodes, func(n read.Rule) bool { return !d.isV1(n) }) {
		d.checkV1(nodes, rules)
		return
	}
	holders := make(map[int]int, len(nodes))
	for i, n := range nodes {
		if d.isV1(n) {
			n.Child("Filter").Fault(dialects.Malformed, "is missing, though other rules have one; use Filter in all rules, or Prefix in all")
			continue
		}
		priority := n.Child("Priority")
		for _, needed := range []read.Node{priority, n.Child("DeleteMarkerReplication")} {
			if !needed.Present() && !d.options.Stored {
				needed.Fault(dialects.InvalidRequest, "is missing, and a rule with Filter needs it; add it")
			}
		}
		if holder, taken := holders[rules[i].Priority]; taken && (priority.Present() || d.options.Stored) {
			priority.Fault(dialects.InvalidRequest, "%d is also that of %s; give each rule its own", rules[i].Priority, nodes[holder].Name())
		} else {
			holders[rules[i].Priority] = i
		}
	}
}

func (d *decoder) checkV1(nodes []read.Rule, rules []translate.Rule) {
	prefixes, buckets := make([]string, len(rules)), make([]string, len(rules))
	for i, n := range nodes {
		for _, name := range []string{"Priority", "DeleteMarkerReplication"} {
			if child := n.Child(name); child.Present() && !d.options.Stored {
				child.Fault(dialects.InvalidRequest, "needs Filter; put the prefix in Filter, or add an empty Filter for the whole bucket")
			}
		}
		if len(rules[i].Filter.Prefixes) > 0 {
			prefixes[i] = rules[i].Filter.Prefixes[0]
		}
		buckets[i] = rules[i].Destination.Bucket
	}
	read.NoOverlaps(nodes, prefixes)
	read.OneBucket(nodes, buckets)
}
