package service

import (
	"cmp"
	"context"
	"slices"

	"replgate/dialects"
	"replgate/internal/config"
	"replgate/translate"
)

// resolve gives each rule's destination a bucket and the name of the backend
// that holds it, and checks that the caller may copy there.
func (s *Service) resolve(ctx context.Context, user config.User, b *bucket, written *translate.Config) error {
	checked := map[translate.Destination]bool{}
	for i := range written.Rules {
		rule := &written.Rules[i]
		rule.Destination.Bucket = cmp.Or(rule.Destination.Bucket, b.Name)
		named, err := s.locate(b, rule)
		if err == nil && !checked[rule.Destination] {
			checked[rule.Destination] = true
			err = s.checkDestination(ctx, user, b, rule.Destination, named)
		}
		if err == nil {
			err = s.checkRemoteOptions(b, rule.Options)
		}
		if err != nil {
			return aboutRule(rule.ID, i, err)
		}
	}
	return nil
}

func aboutRule(id string, position int, err error) error {
	kind := dialects.KindOf(err)
	if kind == dialects.Internal {
		return err
	}
	return dialects.Errorf(kind, "%s: %v", translate.RuleName(id, position), err)
}

func (s *Service) checkDestination(ctx context.Context, user config.User, b *bucket, to translate.Destination, namedLocation string) error {
	if !user.MayUse(to.Bucket) {
		return dialects.Errorf(dialects.BadDestination, "the destination bucket %q is not one of yours; choose one that is", to.Bucket)
	}
	if to.Location == b.Backend && to.Bucket == b.Name {
		return errOwnDestination(b.Name)
	}
	holder, configured := s.backends[to.Location]
	if !configured {
		return nil // only the source's backend knows its own handles
	}
	_, err := holder.Versioning(ctx, to.Bucket)
	if dialects.KindOf(err) != dialects.NoSuchBucket {
		return err
	}
	if namedLocation != "" {
		if actual := s.findBucket(ctx, to.Bucket, b); actual != nil {
			return dialects.Errorf(dialects.WrongLocation, "the destination bucket %q is not in location %q; it is in %q",
				to.Bucket, namedLocation, locationOf(actual))
		}
	}
	return dialects.Errorf(dialects.BadDestination, "the destination bucket %q doesn't exist in %q; create it first", to.Bucket, to.Location)
}

func errOwnDestination(name string) error {
	return dialects.Errorf(dialects.BadDestination, "the destination bucket %q is the source itself; name another bucket", name)
}

// findBucket looks on every backend for a bucket, other than the source, of this name.
func (s *Service) findBucket(ctx context.Context, name string, source *bucket) *config.Backend {
	at := slices.IndexFunc(s.config.Backends, func(candidate config.Backend) bool {
		if candidate.Name == source.Backend && name == source.Name {
			return false
		}
		_, err := s.backends[candidate.Name].Versioning(ctx, name)
		return err == nil
	})
	if at < 0 {
		return nil
	}
	return &s.config.Backends[at]
}
