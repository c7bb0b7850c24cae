package migrate

import (
	"slices"
	"strings"

	"replgate/backends"
	"replgate/internal/config"
	"replgate/translate"
)

// traits is what a migration must know of a kind of store, beyond its Profile.
type traits struct {
	// globalNames says that a bucket's name alone tells where it is.
	globalNames bool
	// secretTargets says that a destination which is no configured backend goes
	// with its last rule, and can't be made again without its keys.
	secretTargets bool
	// remoteOptions says that it has time control and acceleration only between regions.
	remoteOptions bool
}

func traitsOf(kind config.BackendType) traits {
	return map[config.BackendType]traits{
		config.MinIO: {secretTargets: true},
		config.AWS:   {globalNames: true},
		config.IONOS: {globalNames: true},
		config.OBS:   {globalNames: true},
		config.OSS:   {globalNames: true, remoteOptions: true},
	}[kind]
}

// store is a backend with all that is known about it.
type store struct {
	backends.Backend
	traits
	settings *config.Backend
	profile  translate.Profile
}

func (m *Migrator) store(name string) (store, error) {
	backend, err := m.Service.BackendNamed(name)
	if err != nil {
		return store{}, err
	}
	settings := m.settings(name)
	return store{Backend: backend, traits: traitsOf(settings.Type), settings: settings, profile: backend.Profile()}, nil
}

// settings gives nil for a location that is no backend's name.
func (m *Migrator) settings(name string) *config.Backend {
	return m.firstBackend(func(b config.Backend) bool { return b.Name == name })
}

func (m *Migrator) firstBackend(matches func(config.Backend) bool) *config.Backend {
	if i := slices.IndexFunc(m.Config.Backends, matches); i >= 0 {
		return &m.Config.Backends[i]
	}
	return nil
}

// canonical gives one name to all backends that are the same server.
func (m *Migrator) canonical(location string) string {
	named := m.settings(location)
	if named == nil {
		return location
	}
	return m.firstBackend(func(b config.Backend) bool { return b.Type == named.Type && sameEndpoint(b.Endpoint, named.Endpoint) }).Name
}

func sameEndpoint(a, b string) bool {
	return strings.EqualFold(strings.TrimSuffix(a, "/"), strings.TrimSuffix(b, "/"))
}

// identify gives equal values for destinations that a store can't tell apart.
func (m *Migrator) identify(on store, d translate.Destination) translate.Destination {
	if d.Location = m.canonical(d.Location); on.globalNames {
		d.Location = ""
	}
	return d
}

// comparable rewrites rules so that two spellings of a destination don't differ.
func (m *Migrator) comparable(on store, c translate.Config) translate.Config {
	c = c.Clone()
	for i := range c.Rules {
		c.Rules[i].Destination, c.Rules[i].Options.Region = m.identify(on, c.Rules[i].Destination), ""
	}
	return c
}
