package oss

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"replgate/dialects"
	"replgate/translate"
)

// SetReplication changes the rules that differ, and puts the old ones back if a step fails.
func (b *Backend) SetReplication(ctx context.Context, bucket string, config translate.Config) error {
	c := &change{Backend: b, bucket: bucket}
	if err := c.look(ctx); err != nil {
		return err
	}
	old := c.held.live
	wanted, err := b.prepare(ctx, config, old)
	if err != nil {
		return err
	}
	if err = c.moveTo(ctx, wanted, b.closeTime); err == nil {
		return nil
	}

	ctx = context.WithoutCancel(ctx)
	undo := &change{Backend: b, bucket: bucket}
	undoErr := undo.look(ctx)
	if undoErr == nil {
		undoErr = undo.moveTo(ctx, undo.goal(old, wanted), b.undoTime)
	}
	if undoErr != nil {
		// Only this kind keeps the caller's intent open for Settle.
		return dialects.Errorf(dialects.BackendUnavailable, "%s. The old rules may not all stand, so some objects may go uncopied "+
			"until the gateway has put them back; putting them back failed: %s", err, undoErr)
	}
	return dialects.Errorf(dialects.KindOf(err), "%s", strings.Join(append([]string{err.Error()}, c.traces()...), ". "))
}

// traces says what a change that was undone did to the objects.
func (c *change) traces() []string {
	var all []string
	for _, rule := range c.removed {
		all = append(all, fmt.Sprintf("The old %s was deleted and put back: %s", translate.RuleName(rule.ID, 0), gap(rule)))
	}
	for _, rule := range c.added {
		all = append(all, fmt.Sprintf("The new %s stood for a while, and what it did in %q stays", translate.RuleName(rule.ID, 0), rule.Destination.Bucket))
	}
	return all
}

// gap says what it means that a rule is added some time after its forerunner was deleted.
func gap(added translate.Rule) string {
	if added.Existing == translate.CopyExisting {
		return "deletes made in between aren't repeated, and the copying of existing objects starts over"
	}
	return "objects written in between aren't copied, nor are deletes repeated; copy them by hand, or have the rule copy existing objects"
}

// Cautions names each destination that would be without a rule for a while if
// the rules before, as Replication gave them, were replaced.
func (b *Backend) Cautions(before, after translate.Config) []translate.Note {
	var notes []translate.Note
	old := rules(before.Rules)
	for i, rule := range b.withRoles(after, old) {
		if _, found := old.to(rule.Destination.Bucket); found && !old.has(rule) {
			notes = append(notes, translate.Note{
				Rule:    translate.RuleName(rule.ID, i),
				Message: "OSS can't edit a rule, so the old one is deleted and this one added once that has closed: " + gap(rule),
			})
		}
	}
	return notes
}

// Settle takes a half-made change back to the old rules, since its caller never
// heard of success, or on to the new ones if OSS refuses the old.
func (b *Backend) Settle(ctx context.Context, bucket string, before, attempted translate.Config) error {
	c := &change{Backend: b, bucket: bucket}
	if err := c.look(ctx); err != nil {
		return err
	}
	old := rules(before.Clone().Rules)
	for i := range old {
		old[i].Destination.Location = ""
	}
	next := b.withRoles(attempted, old)
	if c.held.live.same(c.goal(next, old)) {
		return nil
	}
	backErr := c.moveTo(ctx, c.goal(old, next), b.undoTime)
	if backErr == nil || dialects.KindOf(backErr) == dialects.BackendUnavailable {
		return backErr
	}
	next, err := b.prepare(ctx, attempted, old)
	if err == nil {
		err = c.look(ctx)
	}
	if err == nil {
		err = c.moveTo(ctx, c.goal(next, old), b.undoTime)
	}
	if err == nil {
		return nil
	}
	return dialects.Errorf(dialects.KindOf(err), "a change to the rules of bucket %q was cut short, and OSS takes neither the old rules (%s) nor the new (%s); "+
		"remove either cause, or add a rule to that destination on OSS itself", bucket, backErr, err)
}

// goal gives the live rules with one side of a change in place of the other.
// What the change doesn't touch, or someone else has made since, stays as found.
func (c *change) goal(side, other rules) rules {
	_, coming := side.split(other.hasExactly)
	_, going := other.split(side.hasExactly)
	_, untouched := c.held.live.split(func(rule translate.Rule) bool { return coming.has(rule) || going.has(rule) })
	_, coming = coming.split(untouched.blocks)
	return slices.Concat(untouched, coming)
}
