package oss

import (
	"context"
	"net/http"
	"slices"
	"time"

	"replgate/backends/internal/account"
	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/translate"
)

const firstPoll, slowestPoll = 20 * time.Millisecond, 2 * time.Second

// change takes one bucket from rules to other rules, a request at a time.
type change struct {
	*Backend
	bucket string
	// held is the bucket as last read.
	held held
	// added and removed are the rules whose requests took effect, or may have.
	added, removed rules
}

// moveTo makes the wanted rules the live ones. Steps that interrupt no copying come first.
func (c *change) moveTo(ctx context.Context, wanted rules, patience time.Duration) error {
	deadline := time.Now().Add(patience)
	kept, fresh := wanted.split(c.held.live.has)
	_, retimed := kept.split(c.held.live.hasExactly)
	_, stale := c.held.live.split(wanted.has)
	inTheWay, dropped := stale.split(fresh.blocks)
	replacing, free := fresh.split(stale.blocks)
	if len(c.held.live)+len(free) > oss.MaxRules {
		inTheWay, dropped, replacing, free = stale, nil, fresh, nil
	}
	// An earlier change's closing rules are awaited before anything is removed.
	await := func(ctx context.Context, rule translate.Rule) error { return c.awaitRoom(ctx, rule, deadline) }
	addWhenFree := func(ctx context.Context, rule translate.Rule) error {
		if err := await(ctx, rule); err != nil {
			return err
		}
		return c.add(ctx, rule)
	}
	remove := func(attempt attempts) func(context.Context, translate.Rule) error {
		return func(ctx context.Context, rule translate.Rule) error { return c.remove(ctx, attempt, rule) }
	}
	blocked, _ := fresh.split(c.held.closing.blocks)
	for _, step := range []struct {
		rules rules
		do    func(context.Context, translate.Rule) error
	}{{blocked, await}, {free, addWhenFree}, {retimed, c.retime}, {inTheWay, remove(once)}, {replacing, addWhenFree}, {dropped, remove(account.Retry)}} {
		for _, rule := range step.rules {
			if err := step.do(ctx, rule); err != nil {
				return about(rule, err)
			}
		}
	}
	return nil
}

// awaitRoom waits until no closing rule keeps the rule from being added.
func (c *change) awaitRoom(ctx context.Context, rule translate.Rule, deadline time.Time) error {
	full := func() bool { return len(c.held.closing) > 0 && len(c.held.live)+len(c.held.closing) >= oss.MaxRules }
	for pause := firstPoll; c.held.closing.blocks(rule) || full(); pause = min(2*pause, slowestPoll) {
		if left := time.Until(deadline); left <= 0 || !account.Pause(ctx, min(pause, left)) {
			return dialects.Errorf(dialects.BackendUnavailable,
				"OSS backend %q is still closing a deleted rule whose place this one needs; try again in a few minutes", c.Name())
		}
		if err := c.look(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *change) look(ctx context.Context) error {
	now, err := c.read(ctx, c.bucket)
	if err == nil {
		c.held = now
	}
	return err
}

func (c *change) add(ctx context.Context, rule translate.Rule) error {
	bodies, err := oss.Requests(translate.Config{Rules: rules{rule}})
	if err != nil {
		return err
	}
	sent, err := c.write(ctx, account.Retry, http.MethodPost, query{"replication": "", "comp": "add"}, bodies[0], func() bool {
		own, found := c.held.live.to(rule.Destination.Bucket)
		return found && own.ID == rule.ID
	})
	if sent {
		c.added = append(c.added, rule)
	}
	if err == nil && !c.held.live.blocks(rule) {
		c.held.live = append(slices.Clip(c.held.live), rule)
	}
	return err
}

func (c *change) remove(ctx context.Context, attempt attempts, rule translate.Rule) error {
	sent, err := c.write(ctx, attempt, http.MethodPost, query{"replication": "", "comp": "delete"}, oss.EncodeRuleID(rule.ID), func() bool {
		return !c.held.live.blocks(rule)
	})
	if sent {
		c.removed = append(c.removed, rule)
	}
	if err == nil {
		closing, live := c.held.live.split(rules{rule}.blocks)
		c.held = held{live: live, closing: slices.Concat(c.held.closing, closing)}
	}
	return err
}

func (c *change) retime(ctx context.Context, rule translate.Rule) error {
	_, err := c.write(ctx, account.Retry, http.MethodPut, query{"rtc": ""}, oss.EncodeTimeControl(rule.ID, timed(rule)), func() bool {
		return c.held.live.hasExactly(rule)
	})
	return err
}

// attempts makes a call as often as it sees fit.
type attempts func(context.Context, func() ([]byte, error)) ([]byte, error)

// once is for the delete of a rule whose ID may be used next. If a second attempt let the change
// succeed, the first could still arrive and delete the new rule, with no intent left to notice it.
func once(_ context.Context, call func() ([]byte, error)) ([]byte, error) { return call() }

// write makes a request that isn't safe to repeat blindly. After a failure it
// reads the bucket, and tries again only if done says that nothing happened.
// It reports whether the request took effect or may have.
func (c *change) write(ctx context.Context, attempt attempts, method string, q query, body *document.Element, done func() bool) (sent bool, err error) {
	_, err = attempt(ctx, func() ([]byte, error) {
		_, err := c.send(ctx, method, c.bucket, q, body)
		if err == nil {
			return nil, nil
		}
		if c.look(context.WithoutCancel(ctx)) != nil {
			sent = account.MayPass(err)
			return nil, dialects.Errorf(dialects.KindOf(err), "%s", err)
		}
		if done() {
			return nil, nil
		}
		return nil, err
	})
	return sent || err == nil, err
}
