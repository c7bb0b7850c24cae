package oss

import (
	"cmp"
	"context"
	"slices"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/translate"
)

// rules have one destination bucket each.
type rules []translate.Rule

// held is what a bucket has.
type held struct{ live, closing rules }

func (b *Backend) read(ctx context.Context, bucket string) (held, error) {
	body, err := b.get(ctx, bucket, query{"replication": ""})
	if dialects.KindOf(err) == dialects.NoConfiguration {
		return held{}, nil
	} else if err != nil {
		return held{}, err
	}
	root, err := document.Parse(body)
	if err != nil || root.Name != "ReplicationConfiguration" {
		return held{}, b.account.Unreadable(nil)
	}
	if root.Child("Rule") == nil {
		return held{}, nil
	}
	config, err := oss.New().Decode(root, dialects.DecodeOptions{Stored: true})
	if err != nil {
		return held{}, b.account.Unreadable(err)
	}
	closing, live := rules(config.Rules).split(func(rule translate.Rule) bool { return rule.Disabled })
	return held{live: live, closing: closing}, nil
}

// split gives the rules that pass a test, and the others.
func (r rules) split(test func(translate.Rule) bool) (passed, others rules) {
	for _, rule := range r {
		if test(rule) {
			passed = append(passed, rule)
		} else {
			others = append(others, rule)
		}
	}
	return passed, others
}

func (r rules) to(bucket string) (translate.Rule, bool) {
	if i := slices.IndexFunc(r, func(rule translate.Rule) bool { return rule.Destination.Bucket == bucket }); i >= 0 {
		return r[i], true
	}
	return translate.Rule{}, false
}

// has reports whether one of r is the rule, RTC aside.
func (r rules) has(rule translate.Rule) bool {
	own, found := r.to(rule.Destination.Bucket)
	return found && fixedPart(own).Equal(fixedPart(rule))
}

// hasExactly is like has, and counts RTC.
func (r rules) hasExactly(rule translate.Rule) bool {
	own, _ := r.to(rule.Destination.Bucket)
	return r.has(rule) && timed(own) == timed(rule)
}

// same reports whether OSS would hold both alike.
func (r rules) same(other rules) bool {
	_, missing := other.split(r.hasExactly)
	return len(r) == len(other) && len(missing) == 0
}

// blocks reports whether one of r takes the rule's ID or destination.
func (r rules) blocks(rule translate.Rule) bool {
	return slices.ContainsFunc(r, func(own translate.Rule) bool {
		return own.ID == rule.ID || own.Destination.Bucket == rule.Destination.Bucket
	})
}

func timed(rule translate.Rule) bool { return rule.Options.TimeControl == translate.On }

// fixedPart is what only a replacement can change, in one spelling.
func fixedPart(rule translate.Rule) translate.Rule {
	fixed := translate.Rule{
		ID:          rule.ID,
		Destination: translate.Destination{Bucket: rule.Destination.Bucket},
		Filter: translate.Filter{
			Prefixes: slices.Sorted(slices.Values(rule.Filter.Prefixes)),
			Tags: slices.SortedFunc(slices.Values(rule.Filter.Tags), func(a, b translate.Tag) int {
				return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Value, b.Value))
			}),
			AnyTag: rule.Filter.AnyTag && len(rule.Filter.Tags) > 1,
		},
		Deletes: rule.Deletes & translate.DeleteVersions,
		Options: translate.Options{Role: rule.Options.Role, ReplicaKey: rule.Options.ReplicaKey, Accelerated: rule.Options.Accelerated},
	}
	if rule.Existing == translate.CopyExisting {
		fixed.Existing = translate.CopyExisting
	}
	if rule.Options.EncryptedObjects == translate.On {
		fixed.Options.EncryptedObjects = translate.On
	}
	return fixed
}

// withRoles gives the rules with the roles that they are to have. A role that
// isn't asked to change is no reason to replace a rule that stands.
func (b *Backend) withRoles(config translate.Config, standing rules) rules {
	wanted := rules(config.Clone().Rules)
	for i := range wanted {
		options := &wanted[i].Options
		if old, _ := standing.to(wanted[i].Destination.Bucket); !standing.has(wanted[i]) {
			options.Role = cmp.Or(b.account.Role, options.Role, old.Options.Role)
		}
	}
	return wanted
}

// prepare gives the rules as OSS is to hold them, and refuses all that it can before anything changes.
func (b *Backend) prepare(ctx context.Context, config translate.Config, standing rules) (rules, error) {
	wanted := b.withRoles(config, standing)
	for i := range wanted {
		rule := &wanted[i]
		name := translate.RuleName(rule.ID, i)
		if err := b.account.CheckDestination(*rule, i); err != nil {
			return nil, err
		}
		if rule.ID == "" {
			return nil, dialects.Errorf(dialects.MissingArgument, "%s has no ID; give it one", name)
		}
		if role := rule.Options.Role; role != "" && !b.account.IsRole(role) && !standing.has(*rule) {
			return nil, dialects.Errorf(dialects.InvalidArgument,
				"%s: %.80q is no real SyncRole; create a RAM role for OSS, and set it as the role of backend %q or name it in the rule", name, role, b.Name())
		}
		old, _ := standing.to(rule.Destination.Bucket)
		if rule.Options.Region = old.Options.Region; rule.Options.Region == "" {
			var err error
			if rule.Options.Region, err = b.locate(ctx, rule.Destination); err != nil {
				return nil, about(*rule, err)
			}
		}
		rule.Destination.Location = ""
		if err := b.checkRemoteOptions(*rule); err != nil && !standing.hasExactly(*rule) {
			return nil, about(*rule, err)
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	_, err := oss.Requests(translate.Config{Rules: wanted})
	return wanted, err
}

// checkRemoteOptions foresees a refusal that would otherwise come after the old rule is gone.
func (b *Backend) checkRemoteOptions(rule translate.Rule) error {
	switch at := rule.Options.Region; {
	case at != b.locationOf(b.Name()):
	case timed(rule):
		return dialects.Errorf(dialects.NoTimeControl, "OSS has RTC only between regions, and both buckets are in %s; turn it off", at)
	case rule.Options.Accelerated:
		return dialects.Errorf(dialects.InvalidArgument, "OSS accelerates transfers only between regions, and both buckets are in %s; use internal", at)
	}
	return nil
}

// about says which rule a fault concerns.
func about(rule translate.Rule, err error) error {
	return dialects.Errorf(dialects.KindOf(err), "%s: %s", translate.RuleName(rule.ID, 0), err)
}
