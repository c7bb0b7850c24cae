package oss

import (
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

func (dialect) Decode(root *document.Element, options dialects.DecodeOptions) (translate.Config, error) {
	top := read.Root(root, "ReplicationConfiguration").Only("Rule*")
	limit, tooMany := 1, dialects.TooManyRules
	if options.Stored {
		limit, tooMany = MaxRules, dialects.TooManyOutgoing
	}
	nodes := top.Rules(limit, tooMany, options.NewID)
	rules := make([]translate.Rule, len(nodes))
	holders := map[string]int{}
	for i, n := range nodes {
		if options.Stored {
			rules[i], _ = storedRule(n)
		} else {
			n.Need("Destination").Need("Location")
			rules[i] = decodeRule(n)
		}
		bucket := rules[i].Destination.Bucket
		if bucket == "" || rules[i].Disabled {
			continue
		}
		if holder, taken := holders[bucket]; taken {
			n.Child("Destination").Child("Bucket").Fault(dialects.AlreadyReplicated,
				"%q is also the destination of %s; keep one rule for each bucket", bucket, nodes[holder].Name())
		}
		holders[bucket] = i
	}
	read.UniqueIDs(nodes)
	return top.Result(rules)
}

// Statuses gives the Status of each rule in an answer to GET ?replication, in
// the order of Decode's rules. It is empty for a rule that has none.
func Statuses(root *document.Element) ([]Status, error) {
	top := read.Root(root, "ReplicationConfiguration")
	var statuses []Status
	for _, n := range top.Rules(MaxRules, dialects.TooManyOutgoing, nil) {
		statuses = append(statuses, status(n))
	}
	if err := top.Err(); err != nil {
		return nil, err
	}
	return statuses, nil
}

func status(n read.Rule) Status {
	return Status(n.Child("Status").OneOf(dialects.Malformed, string(Starting), string(Doing), string(Closing)))
}

func storedRule(n read.Rule, more ...string) (translate.Rule, Status) {
	n.Need("Destination")
	rule, stage := decodeRule(n, append(more, "Status")...), status(n)
	rule.Disabled = stage == Closing
	return rule, stage
}

// decodeRule reads what requests and answers share, and lets the elements in more pass.
func decodeRule(n read.Rule, more ...string) translate.Rule {
	n.Only(append([]string{
		"ID", "PrefixSet", "Action", "Destination", "HistoricalObjectReplication", "RTC",
		"SyncRole", "SourceSelectionCriteria", "EncryptionConfiguration", "UserTaggings",
	}, more...)...)
	destination := n.Child("Destination").Only("Bucket", "Location", "TransferType")
	rule := translate.Rule{
		ID:          n.ID,
		Filter:      tagFilter(n.Child("UserTaggings")),
		Destination: translate.Destination{Bucket: destination.Need("Bucket").Bucket(read.AsName, dialects.BadDestination)},
		Deletes:     deletes(n.Child("Action")),
		Options:     ruleOptions(n, destination),
	}
	rule.Filter.Prefixes = prefixes(n.Child("PrefixSet"))
	rule.MarkersUnsure = rule.Deletes == translate.NoDeletes
	// alibabacloud-oss-go-sdk-v2 writes an empty element when its caller sets nothing.
	if historical := n.Child("HistoricalObjectReplication"); historical.Blank() || historical.SwitchOf(enabled, disabled) != translate.Off {
		rule.Existing = translate.CopyExisting
	}
	return rule
}

func ruleOptions(n read.Rule, destination read.Node) translate.Options {
	key := n.Child("EncryptionConfiguration").Only("ReplicaKmsKeyID").Child("ReplicaKmsKeyID")
	encrypted := n.Child("SourceSelectionCriteria").Only("SseKmsEncryptedObjects").Child("SseKmsEncryptedObjects")
	options := translate.Options{
		Role:             n.Child("SyncRole").Word(),
		Region:           destination.Child("Location").Word(),
		ReplicaKey:       key.Word(),
		EncryptedObjects: encrypted.Only("Status").Child("Status").Switch(),
	}
	if options.EncryptedObjects == translate.On && options.ReplicaKey == "" {
		key.Fault(dialects.InvalidArgument, "is missing, and SseKmsEncryptedObjects needs it; name the key for the replicas")
	}
	// OSS answers "enabling" until time control has taken effect.
	if control := n.Child("RTC").Only("Status").Child("Status"); control.Peek() == "enabling" && n.Child("Status").Present() {
		options.TimeControl = translate.On
	} else {
		options.TimeControl = control.SwitchOf(enabled, disabled)
	}
	if transfer := destination.Child("TransferType"); transfer.Present() && transfer.Blank() {
		transfer.Fault(dialects.MissingArgument, "is empty; write %s or %s, or leave it out", internal, accelerated)
	} else {
		options.Accelerated = transfer.OneOf(dialects.InvalidArgument, internal, accelerated) == accelerated
	}
	return options
}

func prefixes(set read.Node) []string {
	nodes := set.Only("Prefix*").All("Prefix")
	if len(nodes) > maxPrefixes {
		nodes[maxPrefixes].Fault(dialects.InvalidArgument, "appears %d times; name at most %d", len(nodes), maxPrefixes)
		return nil
	}
	var all []string
	for _, n := range nodes {
		all = append(all, n.TextUpTo(maxPrefixLength))
	}
	if slices.Contains(all, "") {
		return nil
	}
	return all
}

// deletes reads a list of actions. ABORT concerns unfinished uploads, and so no object.
func deletes(action read.Node) translate.Deletes {
	if !action.Present() {
		return translate.AllDeletes
	}
	var puts bool
	follow := translate.NoDeletes
	for word := range strings.SplitSeq(action.Word(), ",") {
		switch strings.TrimSpace(word) {
		case "ALL":
			puts, follow = true, translate.AllDeletes
		case "PUT":
			puts = true
		case "DELETE":
			follow = translate.AllDeletes
		case "ABORT":
		default:
			action.Fault(dialects.InvalidArgument, "has the action %.64q; write ALL or PUT", word)
			return follow
		}
	}
	if !puts {
		action.Fault(dialects.InvalidArgument, "lacks PUT, and a rule that copies no objects can't be carried out; write ALL or PUT")
	}
	return follow
}

func tagFilter(n read.Node) translate.Filter {
	nodes := n.Only("FilterType", "UserTagging*").All("UserTagging")
	anyTag := n.NeedIf(len(nodes) > 1, "FilterType").OneOf(dialects.InvalidArgument, "AND", "OR") == "OR"
	if len(nodes) > maxTags {
		nodes[maxTags].Fault(dialects.TooManyTags, "appears %d times; name at most %d", len(nodes), maxTags)
		return translate.Filter{}
	}
	tags := read.Tags(nodes, anyTag)
	for i, tag := range tags {
		if !tagText.MatchString(tag.Key + tag.Value) {
			nodes[i].Fault(dialects.InvalidArgument, "%.100q has a character that OSS doesn't allow; use letters, digits, space and +-=._:/", tag)
		}
	}
	return translate.Filter{Tags: tags, AnyTag: anyTag && len(tags) > 0}
}
