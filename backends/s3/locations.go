package s3

import (
	"slices"

	"replgate/backends"
	"replgate/dialects"
	"replgate/translate"
)

// Reaches is true for this backend and its peers. Zenko instead reaches its
// default location, under the backend's name, and any name that may be one of
// its locations: those listed, and those not known as another backend's.
func (b *Backend) Reaches(location string) bool {
	switch {
	case location == b.Name():
		return true
	case !b.ownLocations:
		return b.isPeer(location)
	case location == "" || !b.wire.Reaches(location):
		return false
	}
	return b.isListed(location) || !b.isPeer(location) && !slices.Contains(b.settings.Others, location)
}

func (b *Backend) isPeer(name string) bool {
	return slices.ContainsFunc(b.settings.Peers, func(p backends.Peer) bool { return p.Name == name })
}

func (b *Backend) isListed(location string) bool {
	return slices.Contains(b.settings.Locations, location)
}

func (b *Backend) holder(bucket string) string {
	if b.settings.Holder == nil {
		return b.Name()
	}
	return b.settings.Holder(bucket)
}

// canName reports whether a rule can be written for the destination.
func (b *Backend) canName(to translate.Destination) bool {
	if b.ownLocations && to.Location != b.Name() && to.Location == b.holder(to.Bucket) {
		return b.isListed(to.Location)
	}
	return to.Location == "" || b.Reaches(to.Location)
}

// checkDestinations refuses what would be written as something else.
func (b *Backend) checkDestinations(config translate.Config) error {
	meant := map[translate.Destination]translate.Destination{}
	for i, rule := range config.Rules {
		name, to := translate.RuleName(rule.ID, i), rule.Destination
		written := b.wireDestination(to)
		if !b.canName(to) {
			return dialects.Errorf(dialects.WouldLose, "%s: %s backend %q can't copy to %q; choose a destination that it reaches",
				name, b.store.Title, b.Name(), to.Location)
		}
		if other, taken := meant[written]; taken && other != to {
			return dialects.Errorf(dialects.WouldLose, "%s: %s can't tell %s from %s; keep one of them", name, b.store.Title, to, other)
		}
		meant[written] = to
		if class := rule.Options.StorageClass; written.Location != "" && class != "" && class != "STANDARD" {
			return dialects.Errorf(dialects.InvalidRequest, "%s: %s can't give a storage class to the location %q; remove the class %q",
				name, b.store.Title, to.Location, class)
		}
	}
	return nil
}

func (b *Backend) wireDestination(to translate.Destination) translate.Destination {
	if !b.ownLocations || to.Location == b.Name() {
		to.Location = ""
	}
	return to
}

// onWire gives the rules as the dialect writes them: without backends' names, and with the configured role.
func (b *Backend) onWire(config translate.Config) translate.Config {
	config.Rules = slices.Clone(config.Rules)
	for i := range config.Rules {
		config.Rules[i].Destination = b.wireDestination(config.Rules[i].Destination)
	}
	if b.settings.Role != "" {
		return withRole(config, b.settings.Role)
	}
	return config
}

// named gives each destination the name of the backend that holds it.
func (b *Backend) named(stored translate.Config) (translate.Config, error) {
	config := stored.Clone()
	for i := range config.Rules {
		switch to := &config.Rules[i].Destination; {
		case to.Location == b.Name():
			return translate.Config{}, dialects.Errorf(dialects.WouldMisstate,
				"%s copies to the %s location %q, but as the backend's name that stands for the default location; rename the backend",
				translate.RuleName(config.Rules[i].ID, i), b.store.Title, to.Location)
		case to.Location != "":
		case !b.ownLocations && b.isPeer(b.holder(to.Bucket)):
			to.Location = b.holder(to.Bucket)
		default:
			to.Location = b.Name()
		}
	}
	return config, nil
}
