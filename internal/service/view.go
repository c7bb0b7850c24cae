package service

import (
	"cmp"
	"slices"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/translate"
)

// view is a bucket's rules in the nearest form that a dialect has.
type view struct {
	translate.Fitted
	bucket *bucket
}

func (s *Service) view(c Caller, b *bucket) view {
	profile := c.Dialect.Profile()
	// A dialect that repeats the destination's region can name a backend that way.
	byRegion := profile.Options&translate.OptionRegion != 0
	if byRegion {
		profile.Locations = true
		profile.Reaches = func(location string) bool { return s.backends[location] != nil || s3.IsMinIOARN(location) }
	}

	shown := b.present.Written.Clone()
	for i := range shown.Rules {
		to, options := &shown.Rules[i].Destination, &shown.Rules[i].Options
		if backend := s.backendAt(to.Location); backend != nil {
			options.Region = cmp.Or(options.Region, locationOf(backend))
		} else {
			options.Region = to.Location
		}
		if to.Location == s.config.Holder(to.Bucket).Name {
			to.Location = ""
		}
	}
	v := view{Fitted: translate.Fit(shown, profile), bucket: b}
	for i := range v.Config.Rules {
		rule := &v.Config.Rules[i]
		if byRegion {
			rule.Destination.Location = ""
		}
		// Only a dialect that adds rules one by one has no document to give back, so it gets its own filter.
		if original := shown.Rules[v.Origins[i][0]]; profile.Layout == translate.PerDestination && len(v.Origins[i]) == 1 &&
			len(original.Filter.Prefixes) <= profile.MaxPrefixes && len(v.misstated(i)) == 0 {
			rule.Filter = original.Filter
		}
	}
	return v
}

// destination gives where the view's rule at a position really copies to.
func (v view) destination(position int) translate.Destination {
	return v.bucket.present.Written.Rules[v.Origins[position][0]].Destination
}

// misstated gives the losses of keys, tags or destination: of the view's rule
// at a position, or of all rules for -1.
func (v view) misstated(position int) []translate.Loss {
	return slices.DeleteFunc(slices.Clone(v.Losses), func(loss translate.Loss) bool {
		return loss.Event != translate.Put || position >= 0 && loss.Destination.Bucket != v.destination(position).Bucket
	})
}

// check fails if the view is empty, or would mislead a reader who wrote it back.
func (v view) check() error {
	if err := v.errMisstated(-1); err != nil {
		return err
	}
	if len(v.Config.Rules) == 0 {
		return dialects.Errorf(dialects.NoConfiguration, "bucket %q has no replication rules", v.bucket.Name)
	}
	return nil
}

func (v view) errMisstated(position int) error {
	losses := v.misstated(position)
	if len(losses) == 0 {
		return nil
	}
	return dialects.Errorf(dialects.WouldMisstate, "the rules of bucket %q can't be shown in this dialect; read them in the one that wrote them. %s",
		v.bucket.Name, describe(losses))
}

// find gives the position of the view's rule with this ID.
func (v view) find(id string) (int, error) {
	hasID := func(rule translate.Rule) bool { return rule.ID == id }
	if position := slices.IndexFunc(v.Config.Rules, hasID); position >= 0 {
		return position, v.errMisstated(position)
	}
	if len(v.bucket.present.Written.Rules) == 0 {
		return 0, v.check()
	}
	if err := v.errMisstated(-1); err != nil && slices.ContainsFunc(v.bucket.present.Written.Rules, hasID) {
		return 0, err
	}
	return 0, dialects.Errorf(dialects.NoSuchRule, "bucket %q has no rule with the ID %q; read its rules to see their IDs", v.bucket.Name, id)
}
