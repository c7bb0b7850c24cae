package service

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/internal/config"
	"replgate/translate"
)

// Location is a place that a bucket's rules may copy to.
type Location struct {
	Name string
	// Remote says that it isn't the source's location, so time control and acceleration can be asked for.
	Remote bool
}

// Locations lists where a bucket can be copied to.
func (s *Service) Locations(ctx context.Context, name string) ([]Location, error) {
	source := s.config.Holder(name)
	if _, err := s.backends[source.Name].Versioning(ctx, name); err != nil {
		return nil, err
	}
	return s.reachable(source), nil
}

func (s *Service) reachable(source *config.Backend) []Location {
	var all []Location
	for _, backend := range s.config.Backends {
		if s.Mover() == nil && !s.backends[source.Name].Reaches(backend.Name) {
			continue
		}
		for _, name := range namesOf(&backend) {
			all = append(all, Location{Name: name, Remote: !isHome(source, name)})
		}
	}
	return all
}

// namesOf gives the locations that a backend is shown under.
func namesOf(backend *config.Backend) []string {
	if len(backend.Locations) == 0 {
		return []string{backend.Name}
	}
	return backend.Locations
}

// locationOf gives the location that a backend's own buckets count as being in.
func locationOf(backend *config.Backend) string { return namesOf(backend)[0] }

func isHome(backend *config.Backend, location string) bool {
	return location == backend.Name || location == locationOf(backend)
}

func (s *Service) locationsListed() bool {
	return slices.ContainsFunc(s.config.Backends, func(b config.Backend) bool { return len(b.Locations) > 0 })
}

// backendAt gives the backend with this name or location, or nil.
func (s *Service) backendAt(location string) *config.Backend {
	for i := range s.config.Backends {
		if backend := &s.config.Backends[i]; backend.Name == location || slices.Contains(backend.Locations, location) {
			return backend
		}
	}
	return nil
}

// locate sets the rule's Location to a backend's name or handle. If the rule
// chose that by naming a location, it gives the name.
func (s *Service) locate(b *bucket, rule *translate.Rule) (named string, err error) {
	to := &rule.Destination
	named = cmp.Or(to.Location, rule.Options.Region)
	// A store's own locations come first, but a region is never taken for one.
	isHandle := (to.Location != "" || s3.IsMinIOARN(named)) && b.backend.Reaches(named)
	switch backend := s.backendAt(named); {
	case isHandle:
		to.Location = named
	case backend != nil:
		to.Location = backend.Name
	case named == "" || to.Location == "" && !s.locationsListed():
		to.Location, named = s.config.Holder(to.Bucket).Name, ""
	default:
		return "", s.errNoSuchLocation(b, named, to.Location == "")
	}
	return named, nil
}

func (s *Service) errNoSuchLocation(b *bucket, named string, isRegion bool) error {
	source := s.backendAt(b.Backend)
	var names []string
	paired := false
	for _, location := range s.reachable(source) {
		names, paired = append(names, location.Name), paired || location.Remote
	}
	// A region that could exist is not at fault when the source's has no partner at all.
	if isRegion && !paired && strings.HasPrefix(named, "oss-") {
		return dialects.Errorf(dialects.NoPairedLocation, "no other location is paired with %q, so %q can't be reached; "+
			"copy within %[1]q, or add a backend for the other location", locationOf(source), named)
	}
	return dialects.Errorf(dialects.UnknownLocation, "there is no location %q; use one of %s", named, strings.Join(names, ", "))
}

// checkRemoteOptions refuses what only exists between two locations.
func (s *Service) checkRemoteOptions(b *bucket, options translate.Options) error {
	if !s.locationsListed() || !isHome(s.backendAt(b.Backend), options.Region) {
		return nil
	}
	if options.TimeControl == translate.On {
		return dialects.Errorf(dialects.NoTimeControl, "RTC is only for copies between locations, and both buckets are in %q; turn it off", options.Region)
	}
	if options.Accelerated {
		return dialects.Errorf(dialects.InvalidArgument,
			"TransferType oss_acc is only for copies between locations, and both buckets are in %q; use internal", options.Region)
	}
	return nil
}
