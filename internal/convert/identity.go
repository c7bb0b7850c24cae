package convert

import (
	"fmt"

	"replgate/internal/configfile"
	"replgate/translate"
)

// identity is a setting that names something inside one vendor's cloud.
type identity struct {
	term  string
	value *string
	// given is what the user supplied in its place, and flag how to.
	given, flag string
	// standIn is written where the target demands a value and there is none.
	standIn string
	// usable says that the file's value has the form that the target wants.
	usable bool
}

// identify replaces the names that belong to another vendor than the target, and says what it did.
// Those that the target has no place for are left for translate.Fit to report.
func (t target) identify(options *translate.Options, from string) []string {
	var messages []string
	for _, id := range t.identities(options) {
		if message := t.settle(id, from); message != "" {
			messages = append(messages, message)
		}
	}
	return messages
}

func (t target) identities(o *translate.Options) []identity {
	when := func(needed bool, standIn string) string {
		if needed {
			return standIn
		}
		return ""
	}
	var all []identity
	if t.keeps(translate.OptionRole) {
		all = append(all, identity{
			term: t.roleName(), value: &o.Role, given: t.role, flag: "--role",
			standIn: when(t.profile.SharedRole, t.profile.StandInRole), usable: t.profile.Role == nil || t.profile.Role.MatchString(o.Role),
		})
	}
	if t.keeps(translate.OptionRegion) {
		all = append(all, identity{
			term: "destination region", value: &o.Region, given: t.location, flag: "--location", standIn: t.standInRegion, usable: true,
		})
	}
	if t.keeps(translate.OptionReplicaKey) {
		standIn := when(o.EncryptedObjects == translate.On, t.standInKey)
		all = append(all, identity{term: "KMS key", value: &o.ReplicaKey, standIn: standIn, usable: true})
	}
	if t.keeps(translate.OptionAccount) {
		standIn := when(o.OwnerOverride, t.standInAccount)
		all = append(all, identity{term: "destination account", value: &o.Account, standIn: standIn, usable: true})
	}
	return all
}

func (t target) settle(id identity, from string) (message string) {
	old, vendor := *id.value, t.profile.Name
	switch {
	case id.given != "":
		*id.value = id.given
		return ""
	case old != "" && id.usable && from == t.name, old == "" && id.standIn == "":
		return ""
	case old != "" && id.usable && from == configfile.Canonical:
		return fmt.Sprintf("the file doesn't say whose %s %q is, so %s may not know it; check that it does%s", id.term, old, vendor, id.orFlag())
	}
	*id.value = id.standIn
	switch {
	case old == "":
		return fmt.Sprintf("the file has no %s and %s needs one, so the stand-in %q is written; replace it%s", id.term, vendor, id.standIn, id.orFlag())
	case id.standIn == "":
		return fmt.Sprintf("%q is no %s of %s, so it is left out and the default applies; add the right one%s", old, id.term, vendor, id.orFlag())
	default:
		return fmt.Sprintf("%q is no %s of %s, so the stand-in %q is written; replace it%s", old, id.term, vendor, id.standIn, id.orFlag())
	}
}

func (id identity) orFlag() string {
	if id.flag == "" {
		return ""
	}
	return ", or pass " + id.flag
}
