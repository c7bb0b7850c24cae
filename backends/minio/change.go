package minio

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"replgate/dialects"
	"replgate/dialects/s3"
	"replgate/translate"
)

// changeTimeout bounds a change's steps together, and again its cleanup.
const changeTimeout = 2 * time.Minute

// SetReplication replaces a bucket's rules, and makes and removes remote targets to suit.
func (b *Backend) SetReplication(ctx context.Context, bucket string, config translate.Config) error {
	ctx, cancel := context.WithTimeout(ctx, changeTimeout)
	defer cancel()
	old, err := b.readState(ctx, bucket)
	if err != nil {
		return err
	}
	defer b.surveys.forget(bucket)
	b.resyncs.madeUp.Delete(bucket)
	if len(config.Rules) == 0 {
		err = b.clear(ctx, bucket, old, old.uses)
	} else {
		if config, err = b.vet(ctx, bucket, old, config); err != nil {
			return err
		}
		err = b.apply(ctx, bucket, old, config)
	}

	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	if err != nil {
		if b.restore(ctx, bucket, old) != nil {
			// Only this kind keeps the caller's intent open for Settle.
			return dialects.Errorf(dialects.BackendUnavailable, "%s; undoing the change failed too, so read the rules again", err)
		}
		return err
	}
	return b.removeReleased(ctx, bucket, old, config)
}

// removeReleased ends a change. If it fails, the new rules stand, and Settle has to remove the targets.
func (b *Backend) removeReleased(ctx context.Context, bucket string, old bucketState, config translate.Config) error {
	spare := func(t target) bool {
		return (t.own() || old.uses(t)) && !slices.ContainsFunc(config.Destinations(), func(d translate.Destination) bool { return old.standsFor(t, d) })
	}
	if !slices.ContainsFunc(old.targets, spare) {
		return nil
	}
	now, err := b.readState(ctx, bucket)
	if err == nil {
		err = b.removeUnused(ctx, bucket, now, old.uses)
	}
	if err != nil {
		return dialects.Errorf(dialects.BackendUnavailable, "the new rules stand, but the old rules' remote targets aren't removed yet: %s", err)
	}
	return nil
}

// Settle finishes what a change that was cut short left undone. MinIO swaps the
// rules in one step, so that is only ever spare targets and a missed resync.
func (b *Backend) Settle(ctx context.Context, bucket string, before, _ translate.Config) error {
	ctx, cancel := context.WithTimeout(ctx, changeTimeout)
	defer cancel()
	now, err := b.readState(ctx, bucket)
	if err != nil {
		return err
	}
	defer b.surveys.forget(bucket)
	change := sha256.Sum256(fmt.Append(nil, before, now.rules))
	before = before.Clone()
	for i := range before.Rules {
		if t, ok := now.target(b.canonical(before.Rules[i].Destination)); ok {
			before.Rules[i].Destination = t.handle()
		}
	}
	if err := b.removeUnused(ctx, bucket, now, bucketState{rules: before}.uses); err != nil {
		return err
	}
	// A change is settled again and again while the state store can't record it, and a resync walks the whole bucket.
	if done, _ := b.resyncs.madeUp.Load(bucket); done == change {
		return nil
	}
	if err = b.resyncs.startWhereGrown(ctx, bucket, before, now.rules); err == nil {
		b.resyncs.madeUp.Store(bucket, change)
	}
	return err
}

// vet makes every check that needs no write, and gives each destination one name.
func (b *Backend) vet(ctx context.Context, bucket string, old bucketState, config translate.Config) (translate.Config, error) {
	config = config.Clone()
	for i := range config.Rules {
		rule := &config.Rules[i]
		d, err := b.resolve(old, rule.Destination)
		if rule.ID == placeholderID {
			err = dialects.Errorf(dialects.InvalidArgument, "the gateway keeps this ID for itself; choose another")
		}
		if err != nil {
			return config, about(translate.RuleName(rule.ID, i), err)
		}
		rule.Destination = d
	}
	if err := b.checkSource(ctx, bucket, config); err != nil {
		return config, err
	}
	standing := old.named()
	if err := refuseNewSpill(standing, config); err != nil {
		return config, err
	}
	for _, d := range config.Destinations() {
		rules := config.To(d)
		if actAlike(rules, standing.To(d)) {
			continue
		}
		if err := b.checkDestination(ctx, bucket, d, rules); err != nil {
			return config, err
		}
		// A target that stands may hold keys that the gateway doesn't have.
		to := b.server(d.Location)
		if t, stands := old.target(d); to != nil && (!stands || t.Keys.Access == to.Keyring.Keys().Access) {
			if err := to.checkMayReplicate(ctx, d.Bucket, rules); err != nil {
				return config, err
			}
		}
	}
	return config, nil
}

// resolve gives a destination as Replication will name it.
func (b *Backend) resolve(state bucketState, d translate.Destination) (translate.Destination, error) {
	if b.server(d.Location) != nil {
		return b.canonical(d), nil
	}
	t, ok := state.target(d)
	switch name, named := state.names[t.ARN]; {
	case named:
		return name, nil
	case ok:
		return t.handle(), nil
	case s3.IsMinIOARN(d.Location):
		return d, dialects.Errorf(dialects.BadDestination, "%q is no remote target of this bucket; name the destination bucket instead", d.Location)
	default:
		return d, dialects.Errorf(dialects.BadDestination, "backend %q can't copy to %q, which is no MinIO backend", b.Name(), d.Location)
	}
}

func (b *Backend) apply(ctx context.Context, bucket string, old bucketState, config translate.Config) error {
	wire, err := b.withTargets(ctx, bucket, old, config)
	if err != nil {
		return err
	}
	body, err := encodeRules(wire)
	if err != nil {
		return err
	}
	sent, err := decodeRules(body)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return b.self.unreachable(err)
	}
	// From here on the change is seen through, whether or not its caller still waits.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	if err = b.self.putRules(ctx, bucket, body); codeOf(err) == codeDestinationCheck {
		if err = b.repairTargets(ctx, bucket, old, config); err == nil {
			err = b.self.putRules(ctx, bucket, body)
		}
	}
	if err != nil {
		return err
	}
	stored, _, err := b.self.rules(ctx, bucket)
	if err != nil {
		return err
	}
	if !actAlike(sent, stored) {
		return dialects.Errorf(dialects.WouldLose, "backend %q stored other rules than it was sent, so the change was not kept", b.Name())
	}
	return b.resyncs.startWhereGrown(ctx, bucket, old.rules, stored)
}

// withTargets gives the rules with ARNs as locations, making the targets that are missing.
func (b *Backend) withTargets(ctx context.Context, bucket string, old bucketState, config translate.Config) (translate.Config, error) {
	handles := map[translate.Destination]translate.Destination{}
	targets := slices.Clone(old.targets)
	for _, d := range config.Destinations() {
		t, ok := old.target(d)
		if !ok {
			err := ctx.Err()
			if err != nil {
				return config, b.self.unreachable(err)
			}
			if t, err = b.self.addTarget(ctx, bucket, b.server(d.Location), d.Bucket, targets); err != nil {
				return config, about(firstRule(config.To(d)), err)
			}
			targets = append(targets, t)
		}
		handles[d] = t.handle()
	}
	wire := config.Clone()
	for i := range wire.Rules {
		wire.Rules[i].Destination = handles[wire.Rules[i].Destination]
	}
	return wire, nil
}

// repairTargets follows MinIO's refusal of some destination, which it doesn't
// name. It finds the one at fault, or else renews keys that may have been rotated.
func (b *Backend) repairTargets(ctx context.Context, bucket string, old bucketState, config translate.Config) error {
	for _, d := range config.Destinations() {
		if err := b.checkDestination(ctx, bucket, d, config.To(d)); err != nil {
			return err
		}
		if t, ok := old.target(d); ok && t.own() && b.server(d.Location) != nil {
			if err := b.self.renewKeys(ctx, t, b.server(d.Location)); err != nil {
				return about(firstRule(config.To(d)), err)
			}
		}
	}
	return nil
}

// clear removes all rules. MinIO's delete takes every target with it, and
// someone else's can't be made again without its secret key. So while there is
// one that isn't released, a disabled placeholder rule replaces the rules instead.
func (b *Backend) clear(ctx context.Context, bucket string, now bucketState, released func(target) bool) error {
	if now.document == nil {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return b.self.unreachable(err)
	}
	spare := slices.DeleteFunc(slices.Clone(now.targets), func(t target) bool { return t.own() || released(t) })
	if len(spare) == 0 {
		return b.self.deleteRulesAndTargets(ctx, bucket)
	}
	var err error
	for _, t := range spare {
		var body []byte
		rule := translate.Rule{ID: placeholderID, Disabled: true, Priority: 1, Destination: t.handle(), Existing: translate.DeferExisting}
		if body, err = encodeRules(translate.Config{Rules: []translate.Rule{rule}}); err != nil {
			return err
		}
		if err = b.self.putRules(ctx, bucket, body); codeOf(err) != codeDestinationCheck {
			return err
		}
	}
	return dialects.Errorf(dialects.InvalidRequest, "removing the last rule would also remove the remote target %s, which no rule uses and which is out of reach; "+
		"remove both with mc replicate rm --all --force", spare[0].ARN)
}

// restore puts the old rules back if others stand, and removes the targets that the change made.
func (b *Backend) restore(ctx context.Context, bucket string, old bucketState) error {
	now, err := b.readState(ctx, bucket)
	if err == nil && slices.Equal(now.document, old.document) {
		return b.removeUnused(ctx, bucket, now, noTarget)
	}
	// Rules that can't be read are among those to replace.
	if err != nil && dialects.KindOf(err) != dialects.Internal {
		return err
	}
	if old.document != nil {
		err = b.self.putRules(ctx, bucket, old.document)
	} else {
		err = b.clear(ctx, bucket, bucketState{document: []byte{}, targets: old.targets}, noTarget)
	}
	if err != nil {
		return err
	}
	if now, err = b.readState(ctx, bucket); err != nil {
		return err
	}
	return b.removeUnused(ctx, bucket, now, noTarget)
}

// removeUnused removes the targets without a rule that the gateway made, or that are released.
func (b *Backend) removeUnused(ctx context.Context, bucket string, now bucketState, released func(target) bool) error {
	var failures []error
	for _, t := range now.targets {
		if !now.uses(t) && (t.own() || released(t)) && ctx.Err() == nil {
			failures = append(failures, b.self.removeTarget(ctx, bucket, t.ARN))
		}
	}
	if err := ctx.Err(); err != nil {
		return b.self.unreachable(err)
	}
	return errors.Join(failures...)
}

func noTarget(target) bool { return false }
