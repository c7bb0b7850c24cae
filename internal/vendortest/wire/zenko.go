package wire

import (
	"slices"
	"strings"
)

const zenkoSchema Schema = `ReplicationConfiguration{Role Rule*{ID Status Prefix Destination{Bucket StorageClass}}}`

const preferredRead = ":preferred_read"

func checkZenko(c Configuration) *Refusal {
	if c.Role == nil {
		return malformed("Role is required")
	}
	roles := strings.Split(*c.Role, ",")
	if len(roles) > 2 || slices.ContainsFunc(roles, func(role string) bool { return !roleARN.MatchString(role) }) {
		return Refuse("InvalidArgument", "Role must be one role's ARN, or two joined by a comma")
	}
	for _, rule := range c.Rules {
		d, locations := rule.Destination, rule.ZenkoLocations()
		switch {
		case rule.Prefix == nil:
			return malformed("rule %q has no Prefix", rule.ID)
		case strings.Count(Text(d.StorageClass), preferredRead) > 1:
			return malformed("rule %q prefers two locations", rule.ID)
		case d.Bucket == nil && slices.Contains(locations, ""):
			return malformed("rule %q has no destination bucket", rule.ID)
		case d.Bucket != nil && !isBucketARN(*d.Bucket):
			return Refuse("InvalidArgument", "%q is not the ARN of a bucket", *d.Bucket)
		}
	}
	return checkDisjoint(c.Rules)
}

// ZenkoLocations lists the locations that StorageClass names. The default location is "".
func (r Rule) ZenkoLocations() []string {
	locations := strings.Split(Text(r.Destination.StorageClass), ",")
	for i, name := range locations {
		locations[i] = strings.TrimSuffix(name, preferredRead)
		if slices.Contains([]string{"STANDARD", "STANDARD_IA", "REDUCED_REDUNDANCY"}, locations[i]) {
			locations[i] = ""
		}
	}
	return locations
}
