package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"replgate/internal/config"
	"replgate/internal/service"
	"replgate/internal/state"
	"replgate/translate"
)

// Request says which rules to move where, and how names change on the way.
type Request struct {
	From, To Place
	// Exclude leaves out source buckets.
	Exclude config.Patterns
	// Buckets renames source and destination buckets alike.
	Buckets Names
	// Locations gives the backend, or the target's own location, for a destination's old location.
	Locations Names
	// Roles and Keys rename roles and KMS keys. An empty new name drops one.
	Roles, Keys Names
	// Role is for the rules that Roles doesn't cover.
	Role      string
	AllowLoss bool
	// UseMover gives the mover what the target can't carry out by itself.
	UseMover bool
}

// planner plans one Request.
type planner struct {
	*Migrator
	Request
	from, to store
}

// Plan reads both sides and makes every check that needs no write. What is
// wrong with a single bucket is in the Plan, and no error.
func (m *Migrator) Plan(ctx context.Context, request Request) (*Plan, error) {
	from, fromErr := m.store(request.From.Backend)
	to, toErr := m.store(request.To.Backend)
	if err := errors.Join(fromErr, toErr); err != nil {
		return nil, err
	}
	if request.UseMover && m.Service.Mover() == nil {
		return nil, errors.New("the config turns the mover off; set mover.enabled to true, or leave --use-mover out")
	}
	p := planner{Migrator: m, Request: request, from: from, to: to}
	if fixed := to.settings.Role; fixed != "" && cmp.Or(request.Role, fixed) != fixed {
		return nil, fmt.Errorf("backend %q writes every rule with the role %q from the config; change it there, or leave --role out", to.Name(), fixed)
	}
	names, err := p.sources(ctx)
	if err != nil {
		return nil, err
	}
	plan := &Plan{From: request.From, To: request.To, Buckets: []*Bucket{}}
	for _, name := range names {
		plan.Buckets = append(plan.Buckets, &Bucket{Source: Place{from.Name(), name}, Target: Place{to.Name(), p.bucketName(name)}})
	}
	err = m.each(ctx, Checking, plan.Buckets, func(b *Bucket) {
		if err := p.plan(ctx, b); err != nil {
			b.block("%v", err)
		}
	})
	p.checkTogether(plan)
	return plan, err
}

func (p planner) sources(ctx context.Context) ([]string, error) {
	if p.From.Bucket != "" {
		return []string{p.From.Bucket}, nil
	}
	// Asked once, so that a target which is down doesn't time out for every bucket.
	if _, err := p.to.Buckets(ctx); err != nil {
		return nil, err
	}
	names, err := p.from.Buckets(ctx)
	slices.Sort(names)
	return slices.DeleteFunc(names, p.Exclude.Match), err
}

func (p planner) bucketName(source string) string {
	renamed, _ := p.Buckets.Map(source)
	return cmp.Or(p.To.Bucket, renamed)
}

func (p planner) plan(ctx context.Context, b *Bucket) error {
	source, err := p.Service.Record(ctx, b.Source.stateBucket())
	if err != nil {
		return err
	}
	carried := service.Carried(source)
	if len(carried.Rules) == 0 {
		b.Status = NoRules
		return nil
	}
	rules := source.Written
	if !translate.Compare(rules, carried).Same() {
		rules = carried
		b.note("", "the source carries out only part of what was written through the gateway, and that part is what moves; "+
			"to have the rest, write the rules again afterwards")
	}
	rules = withIDs(rules)
	routed := p.route(b, rules)
	p.mapIdentities(b, rules)
	if !routed {
		return nil
	}

	d, err := p.Service.Divide(ctx, b.Target.stateBucket(), rules, p.UseMover)
	if err != nil {
		return err
	}
	b.next, b.meaning = state.Record{Written: rules, Native: d.Native.Config, Moved: d.Moved}, rules
	b.Rules, b.Losses, b.Notes = service.Carried(b.next).Rules, d.Native.Losses, slices.Concat(b.Notes, d.Notes, d.Native.Notes)
	if len(b.Losses) > 0 {
		b.meaning = service.Carried(b.next)
	}
	if len(b.Rules) == 0 && len(b.Losses) == 0 && b.Status != Blocked {
		b.Status = NoRules
		return nil
	}
	if err := p.examine(ctx, p.to, b); err != nil {
		return err
	}
	p.warn(b)
	p.judgeLosses(b)
	return nil
}

// judgeLosses marks a bucket whose losses aren't accepted.
func (p planner) judgeLosses(b *Bucket) {
	kept := service.Carried(b.next)
	if b.Status == Blocked || service.Accepts(b.Losses, kept, p.AllowLoss) {
		return
	}
	b.Status, b.Proof = Refused, ""
	if !service.Accepts(b.Losses, kept, true) {
		b.Problems = append(b.Problems, "no rule would be left to copy anything, which --allow-loss doesn't accept; change the rules, or --exclude the bucket")
	}
}

// withIDs gives a copy in which every rule has an ID, the same on every run.
func withIDs(c translate.Config) translate.Config {
	c = c.Clone()
	taken := map[string]bool{"": true}
	for _, rule := range c.Rules {
		taken[rule.ID] = true
	}
	for i := range c.Rules {
		if c.Rules[i].ID != "" {
			continue
		}
		id := ""
		for n := i + 1; taken[id]; n++ {
			id = fmt.Sprintf("rule-%d", n)
		}
		c.Rules[i].ID, taken[id] = id, true
	}
	return c
}
