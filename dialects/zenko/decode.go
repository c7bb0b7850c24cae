package zenko

import (
	"slices"
	"strconv"
	"strings"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/internal/limits"
	"replgate/dialects/internal/read"
	"replgate/translate"
)

// site is one entry of StorageClass. The default location has no name, and may have a class.
type site struct {
	location, class string
	preferred       bool
}

func (dialect) Decode(root *document.Element, options dialects.DecodeOptions) (translate.Config, error) {
	top := read.Root(root, "ReplicationConfiguration").Only("Role", "Rule*")
	roleNode := top.Identity("Role", options)
	role := roleNode.Word()
	if role != "" && !options.Stored && !roles.MatchString(role) {
		roleNode.Fault(dialects.InvalidArgument,
			"%.100q is not a role's ARN; write arn:aws:iam::ACCOUNT:role/NAME, or two of them joined by a comma", role)
	}
	nodes := top.Rules(limits.Rules, dialects.TooManyRules, options.NewID)
	taken := make(map[string]bool, len(nodes))
	for _, n := range nodes {
		taken[n.ID] = true
	}
	rules := make([]translate.Rule, 0, len(nodes))
	prefixes, buckets := make([]string, len(nodes)), make([]string, len(nodes))
	for i, n := range nodes {
		destination := n.Only("ID", "Prefix", "Status", "Destination").Need("Destination").Only("Bucket", "StorageClass")
		disabled := n.Disabled()
		sites := readSites(destination.Child("StorageClass"))
		toDefault := slices.ContainsFunc(sites, func(s site) bool { return s.location == "" })
		prefixes[i] = n.Need("Prefix").TextUpTo(limits.Prefix)
		buckets[i] = destination.NeedIf(toDefault, "Bucket").Bucket(read.ARNUnlessStored(options), dialects.InvalidArgument)
		for position, to := range sites {
			id := n.ID
			if position > 0 && id != "" {
				id = derivedID(id, to, taken)
			}
			rules = append(rules, translate.Rule{
				ID:          id,
				Disabled:    disabled,
				Filter:      translate.Filter{Prefixes: read.Prefixes(prefixes[i])},
				Destination: translate.Destination{Bucket: buckets[i], Location: to.location},
				Deletes:     translate.DeleteMarkers,
				Options:     translate.Options{Role: role, StorageClass: to.class, PreferredRead: to.preferred},
			})
		}
	}
	read.UniqueIDs(nodes)
	read.NoOverlaps(nodes, prefixes)
	read.OneBucket(nodes, buckets)
	return top.Result(rules)
}

func readSites(n read.Node) []site {
	list := n.Word()
	if list == "" {
		return []site{{}}
	}
	if count := strings.Count(list, ",") + 1; count > maxLocations {
		n.Fault(dialects.InvalidArgument, "names %d locations; name at most %d", count, maxLocations)
		return nil
	}
	var sites []site
	for entry := range strings.SplitSeq(list, ",") {
		name, preferred := strings.CutSuffix(strings.TrimSpace(entry), preferredRead)
		next := site{location: name, preferred: preferred}
		if slices.Contains(defaultClasses[:], name) {
			next.location, next.class = "", name
		}
		switch {
		case name == "" || strings.Contains(name, ":"):
			n.Fault(dialects.Malformed, "has the entry %.64q; write NAME or NAME%s", entry, preferredRead)
		case slices.ContainsFunc(sites, func(s site) bool { return s.location == next.location }):
			n.Fault(dialects.Malformed, "names the location of %.64q twice; keep one", name)
		case preferred && slices.ContainsFunc(sites, func(s site) bool { return s.preferred }):
			n.Fault(dialects.Malformed, "has %s more than once; keep it on one location", preferredRead)
		default:
			sites = append(sites, next)
		}
	}
	return sites
}

// derivedID names the rule for a further location, within the length of an ID and unlike any other.
func derivedID(id string, to site, taken map[string]bool) string {
	suffix := "@" + clip(to.location+to.class, limits.ID/2)
	for attempt := len(taken); ; attempt++ {
		derived := clip(id, limits.ID-len(suffix)) + suffix
		if !taken[derived] {
			taken[derived] = true
			return derived
		}
		suffix = "@" + clip(to.location+to.class, limits.ID/2) + "-" + strconv.Itoa(attempt)
	}
}

// clip cuts text to a number of bytes, between characters.
func clip(text string, size int) string {
	return strings.ToValidUTF8(text[:min(len(text), size)], "")
}
