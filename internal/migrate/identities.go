package migrate

import (
	"cmp"

	"replgate/translate"
)

// mapIdentities replaces the roles and KMS keys, which mean nothing to another vendor.
func (p planner) mapIdentities(b *Bucket, rules translate.Config) {
	for i := range rules.Rules {
		name, options := translate.RuleName(rules.Rules[i].ID, i), &rules.Rules[i].Options
		p.mapRole(b, name, options)
		p.mapKey(b, name, options)
	}
}

func (p planner) sameVendor() bool { return p.from.settings.Type == p.to.settings.Type }

func (p planner) keeps(option translate.Option) bool { return p.to.profile.Options&option != 0 }

func (p planner) mapRole(b *Bucket, rule string, options *translate.Options) {
	old, fixed, target := options.Role, p.to.settings.Role, p.to.profile
	role, mapped := p.Roles.Map(old)
	switch {
	case mapped && fixed != "" && role != fixed:
		b.block("backend %q writes every rule with the role %q from the config, not %q; change it there, or leave --map-role out", p.to.Name(), fixed, role)
	case mapped:
	case p.Role != "" || fixed != "":
		role = cmp.Or(fixed, p.Role)
	case old == "":
	case !p.sameVendor():
		role = ""
		b.note(rule, "the role %q is not carried to another vendor; see that the identity that %s copies under may read the source and write the destination", old, target.Name)
	case p.keeps(translate.OptionRole):
		b.note(rule, "the role %q is kept; see that it may use the new buckets, or replace it with --map-role", old)
	}
	switch options.Role = role; {
	case role == "" && target.SharedRole:
		b.block("%s copies under a role or agency; give one with --role, --map-role or the backend's role in the config", target.Name)
	case role != "" && target.Role != nil && (!target.Role.MatchString(role) || role == target.StandInRole):
		b.block("%q is no role that %s takes; name a real one of the account, in the form %q", role, target.Name, target.StandInRole)
	}
}

func (p planner) mapKey(b *Bucket, rule string, options *translate.Options) {
	old := options.ReplicaKey
	key, mapped := p.Keys.Map(old)
	optedIn := options.EncryptedObjects == translate.On && p.keeps(translate.OptionEncryptedObjects)
	switch {
	case old == "" || mapped && key != "":
	case !mapped && p.sameVendor():
		b.note(rule, "the KMS key %q is kept; see that it can be used at the new destination, or replace it with --map-key", old)
	case !mapped && optedIn:
		key = ""
		b.block("%s: it copies KMS-encrypted objects under the key %q, which %s doesn't have; name one of its keys with --map-key '%[2]s=NEW', "+
			"or stop copying such objects with --map-key '%[2]s='", rule, old, p.to.profile.Name)
	case optedIn:
		options.EncryptedObjects = translate.Unset
		b.note(rule, "without the KMS key %q, KMS-encrypted objects are no longer copied; name a new key with --map-key to keep them", old)
	default:
		key = ""
		b.note(rule, "the KMS key %q is not carried over, so replicas are not encrypted with it; set default encryption on the destination", old)
	}
	options.ReplicaKey = key
}
