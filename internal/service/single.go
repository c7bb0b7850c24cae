package service

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/internal/state"
	"replgate/translate"
)

// AddRule adds a document's one rule to a bucket's others, and gives its ID.
func (s *Service) AddRule(ctx context.Context, c Caller, name string, root *document.Element) (id string, notes []translate.Note, err error) {
	added, err := c.Dialect.Decode(root, dialects.DecodeOptions{NewID: uuid.NewString})
	if err != nil {
		return "", nil, err
	}
	b, err := s.open(ctx, name)
	if err != nil {
		return "", nil, err
	}
	defer b.unlock()
	rule := &added.Rules[0]
	if rule.Destination.Bucket == name {
		return "", nil, aboutRule(rule.ID, 0, errOwnDestination(name))
	}
	if err := s.resolve(ctx, c.User, b, &added); err != nil {
		return "", nil, err
	}
	into := state.Bucket{Backend: rule.Destination.Location, Name: rule.Destination.Bucket}
	unlock, err := waitFor(ctx, s.store.LockIncoming, into)
	if err != nil {
		return "", nil, err
	}
	defer unlock()
	limit := c.Dialect.Profile().MaxRules
	if err = checkRoom(b, rule, limit); err == nil {
		err = s.checkIncoming(ctx, into, limit)
	}
	if err != nil {
		return "", nil, aboutRule(rule.ID, 0, err)
	}
	notes, err = s.changeDestination(ctx, c, "PutBucketReplication", b, rule.Destination, added.Rules)
	return rule.ID, notes, err
}

func checkRoom(b *bucket, added *translate.Rule, limit int) error {
	written := b.present.Written
	if joined := written.To(added.Destination).Rules; len(joined) > 0 {
		return dialects.Errorf(dialects.AlreadyReplicated, "%s already copies %q to %q; delete it first",
			translate.RuleName(joined[0].ID, 0), b.Name, added.Destination.Bucket)
	}
	if slices.ContainsFunc(written.Rules, func(rule translate.Rule) bool { return rule.ID == added.ID }) {
		return dialects.Errorf(dialects.InvalidArgument, "another rule of bucket %q has this ID; choose another, or leave ID out", b.Name)
	}
	if len(written.Destinations()) >= limit {
		return dialects.Errorf(dialects.TooManyOutgoing, "bucket %q already has %d rules, the most allowed; delete one first", b.Name, limit)
	}
	return nil
}

// checkIncoming counts the rules into a bucket. At the limit it asks the
// backends, as a source may have been removed or changed without us.
func (s *Service) checkIncoming(ctx context.Context, into state.Bucket, limit int) error {
	sources, err := s.store.Sources(ctx, into)
	if err != nil || len(sources) < limit {
		return err
	}
	count := 0
	for _, source := range sources {
		backend, configured := s.backends[source.Backend]
		if !configured {
			continue
		}
		stored, _, err := s.store.Load(ctx, source)
		if err != nil {
			return err
		}
		native, err := backend.Replication(ctx, source.Name)
		if dialects.KindOf(err) == dialects.NoSuchBucket {
			continue
		} else if err != nil {
			return err
		}
		if hasRuleTo(reconcile(stored, native).Written, translate.Destination{Bucket: into.Name, Location: into.Backend}) {
			count++
		}
	}
	if count < limit {
		return nil
	}
	return dialects.Errorf(dialects.TooManyIncoming, "%d rules already copy into bucket %q, the most allowed; choose another destination", limit, into.Name)
}

// RemoveRule deletes the rule that the caller's dialect shows under this ID.
func (s *Service) RemoveRule(ctx context.Context, c Caller, name, id string) error {
	_, err := s.editRule(ctx, c, "DeleteBucketReplication", name, id, func(*bucket, view, int, translate.Rule) ([]translate.Rule, error) {
		return nil, nil
	})
	return err
}

// SetTimeControl turns a rule's replication time control on or off.
func (s *Service) SetTimeControl(ctx context.Context, c Caller, name, id string, on bool) ([]translate.Note, error) {
	return s.editRule(ctx, c, "PutBucketRTC", name, id, func(b *bucket, v view, position int, rule translate.Rule) ([]translate.Rule, error) {
		rule.Options.TimeControl = translate.Off
		if on {
			rule.Options.TimeControl = translate.On
		}
		asked := translate.Options{TimeControl: rule.Options.TimeControl, Region: v.Config.Rules[position].Options.Region}
		if err := s.checkRemoteOptions(b, asked); err != nil {
			return nil, aboutRule(id, 0, err)
		}
		return []translate.Rule{rule}, nil
	})
}

// editRule replaces each written rule behind the one shown under id with what edit makes of it.
func (s *Service) editRule(ctx context.Context, c Caller, call, name, id string,
	edit func(b *bucket, v view, position int, rule translate.Rule) ([]translate.Rule, error),
) ([]translate.Note, error) {
	b, err := s.open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer b.unlock()
	v := s.view(c, b)
	position, err := v.find(id)
	if err != nil {
		return nil, err
	}
	to := v.destination(position)
	var rules []translate.Rule
	for i, rule := range b.present.Written.Rules {
		if slices.Contains(v.Origins[position], i) {
			edited, err := edit(b, v, position, rule)
			if err != nil {
				return nil, err
			}
			rules = append(rules, edited...)
		} else if rule.Destination == to {
			rules = append(rules, rule)
		}
	}
	return s.changeDestination(ctx, c, call, b, to, rules)
}

func (s *Service) changeDestination(ctx context.Context, c Caller, call string, b *bucket, to translate.Destination, rules []translate.Rule) ([]translate.Note, error) {
	p, err := s.planDestination(ctx, c.Dialect.Profile(), b, to, rules)
	if err != nil {
		return nil, err
	}
	return p.notes, s.apply(ctx, b, c.author(call), p.next)
}
